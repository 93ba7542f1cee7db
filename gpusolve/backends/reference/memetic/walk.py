"""One tour of the memetic search: it is built or bred, and then annealed, perhaps many times."""

from collections.abc import Iterator, Sequence

import numpy as np

from gpusolve import headers as tuning
from gpusolve.backends.reference.memetic.chain import Chain
from gpusolve.backends.reference.memetic.cooling import exponential, temperature
from gpusolve.backends.reference.memetic.crossover import (
    list_differences,
    remove_damage,
    rival_of,
    splice,
)
from gpusolve.backends.reference.memetic.exchange import make_exchange
from gpusolve.backends.reference.memetic.merge import Merge
from gpusolve.backends.reference.memetic.recreate import recreate
from gpusolve.backends.reference.memetic.restructure import restructure
from gpusolve.backends.reference.memetic.ruin import Places, ruin
from gpusolve.backends.reference.memetic.schedule import RoundPlan
from gpusolve.backends.reference.platform.random import MASK, Random, derive, stream
from gpusolve.backends.reference.problem.instance import Instance
from gpusolve.backends.reference.problem.tour import length, successors
from gpusolve.headers import ALL_DEAR, ANNEAL, BREED, BUILD, FIXED_ONE, MERGE, NEVER
from gpusolve.problem.arrays import Ints


class Walk:
    """Its methods yield often, so that the caller can stop them. `best` is then up to date."""

    def __init__(self, instance: Instance, tour: Ints | None = None, rival: int = 0) -> None:
        self.instance, self.c, self.ties = instance, instance.c, instance.ties
        self.best = self.current = np.empty(0, int) if tour is None else tour
        self.cost = NEVER if tour is None else length(self.c, tour)  # of the best
        self.rival = rival  # the member that a child competes with

    def build(self, key: int) -> Iterator[None]:
        """In parts drawn by lot: those of a skeleton go anywhere, and the last by neighbours."""
        n, places = len(self.c), Places(self.instance.near, [])
        self.best = np.append(0, 1 + np.argsort(~self.ties.is_pickup[1:], kind="stable"))
        self.cost = length(self.c, self.best)
        tour, last = self.best[:1], 1 + n // (tuning.SKELETON_SHARE * tuning.PART_STOPS)
        for part in range(last + 1):
            yield
            share, good = (tuning.PART_STOPS, ALL_DEAR) if part < last else (n, NEVER)
            chain, lots = Chain(tour, self.ties), derive(derive(key, BUILD), part)
            chain.out = dict.fromkeys(np.setdiff1d(np.arange(n), tour).tolist(), 0)
            chain.removed = [it for it in chain.out if Random(derive(lots, it)).below(n) < share]
            recreate(chain, self.c, places, Random(lots), good)
            tour = np.array(chain.stops)
        self.best = self.current = tour
        self.cost = length(self.c, tour)

    def breed(
        self, key: int, steps: int, plan: RoundPlan, members: Sequence["Walk"], mate_rank: int
    ) -> Iterator[None]:
        """Anneals the best repaired splice that is neither of its parents, or else the parent."""
        c, parent, mate = self.c, members[self.rival], members[mate_rank]
        long_edge = tuning.LONG_EDGE * parent.cost // len(c)
        for index in range(0 if parent is mate else tuning.SPLICES):
            random = stream(key, BREED, index)
            chain = Chain(splice(parent.best, mate.best, random), self.ties)
            remove_damage(chain, c, parent.best, mate.best, long_edge)
            cost = recreate(chain, c, Places(self.instance.near, []), random, parent.cost)
            if cost < self.cost and cost not in (parent.cost, mate.cost):
                self.cost, self.best = cost, np.array(chain.stops)
            yield
        if self.cost == NEVER:
            self.cost, self.best = parent.cost, parent.best
        self.current, focus = self.best, list_differences(self.best, parent.best)
        steps = min(steps, plan.least_steps + plan.steps_per_difference * len(focus))
        yield from self.anneal(key, steps, plan, focus)
        if len(members) > 1:
            yield from self.merge(key, parent)
        self.rival = rival_of(
            successors(self.best), np.array([each.best for each in members]), self.rival
        )

    def merge(self, key: int, parent: "Walk") -> Iterator[None]:
        """Takes what is better in the parent. If that is not enough, it is the other way round."""
        yield from self.take_from(parent.best, key, 0, parent.cost)
        if self.cost >= parent.cost:
            twin = Walk(self.instance, parent.best)
            yield from twin.take_from(self.best, key, len(self.c), parent.cost)
            self.cost, self.best = twin.cost, twin.best

    def take_from(self, other: Ints, key: int, cursor: int, good: int) -> Iterator[None]:
        c, places = self.c, Places(self.instance.near, [])
        cycles = Merge(c, self.best, other)
        for stop in range(len(c)):
            if cycles.gains(stop) and (chain := cycles.graft(stop, self.ties)):
                random = stream(key, MERGE, cursor + stop)
                if (cost := recreate(chain, c, places, random, good)) < self.cost:
                    self.cost, self.best = cost, np.array(chain.stops)
                    cycles = Merge(c, self.best, other)
                yield

    def anneal(self, key: int, steps: int, plan: RoundPlan, focus: list[int]) -> Iterator[None]:
        c, places = self.c, Places(self.instance.near, focus)
        cooling = ((plan.first_heat - plan.last_heat) << 24) // max(steps, 1)
        cost = length(c, self.current)
        for step in range(steps):
            random = stream(key, ANNEAL, step)
            places.move_window(MASK ^ derive(key, ANNEAL), step)
            edge = self.cost * (1 / len(c))
            exchanging = self.instance.is_rough and random.below(100) < tuning.EXCHANGE_PERCENT
            heat = plan.first_heat - (cooling * step >> 24)
            heat = (heat >> 1) - int(tuning.EXCHANGE_COOLER * FIXED_ONE) if exchanging else heat
            threshold = int(edge * temperature(heat) * exponential(random))
            focused = random.below(100) < tuning.FOCUS_PERCENT and bool(focus)

            chain = Chain(self.current, self.ties)
            allowance = threshold + int(edge * tuning.SLACK_EDGES)
            if exchanging:
                make_exchange(
                    chain, c, places, self.instance.onward, focused, threshold + 1, random
                )
            elif not (
                random.below(100) < tuning.RESTRUCTURE_PERCENT
                and restructure(chain, c, places, focused, allowance, random)
            ):
                ruin(chain, places, focused, random)
            # Where no detour is negative, a tour that is too dear with requests missing stays so.
            hopeless = cost + threshold if self.instance.is_metric else NEVER
            trial = recreate(chain, c, places, random, self.cost, hopeless)

            if trial <= cost + threshold:
                cost, self.current = trial, np.array(chain.stops)
            if trial <= self.cost:
                self.cost, self.best = trial, self.current
            self.instance.iterations += 1
            yield
