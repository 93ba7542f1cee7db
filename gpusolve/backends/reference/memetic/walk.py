"""One job of the memetic search: build or breed a tour, or go on from the last; then anneal it."""

from collections.abc import Iterator

import numpy as np

from gpusolve.backends.layout import ALPHA_ONE, NEAR, NEVER, Flag, WalkPhase
from gpusolve.backends.reference.memetic import tuning
from gpusolve.backends.reference.memetic.chain import Chain
from gpusolve.backends.reference.memetic.cooling import exponential, temperature
from gpusolve.backends.reference.memetic.crossover import (
    list_differences,
    remove_damage,
    rival_of,
    splice,
)
from gpusolve.backends.reference.memetic.recreate import recreate
from gpusolve.backends.reference.memetic.restructure import restructure
from gpusolve.backends.reference.memetic.ruin import Places, ruin
from gpusolve.backends.reference.platform.random import MASK, Random, derive
from gpusolve.backends.reference.problem.tour import length
from gpusolve.backends.reference.thesis.construction import insert_requests
from gpusolve.backends.wave import Wave
from gpusolve.problem.arrays import Ints, Records


class Walk:
    """`run` yields often, so that the caller can stop it. `job` and `best` are then up to date."""

    def __init__(self, wave: Wave, job: Records, members: Ints, tours: Ints) -> None:
        self.job, self.c = job, wave.matrix(int(job["shape"]))
        shape, n = wave.shapes[job["shape"]], len(self.c)
        self.metric = bool(shape["flags"] & Flag.METRIC)
        tables = wave.neighbours[shape["neighbours"] :][: n * (NEAR + 1)]
        self.places, self.twins = Places(tables[:-n].reshape(n, NEAR), []), tables[-n:]
        self.best, self.current = tours[job["tours"] :][: 2 * n].reshape(2, n)
        self.members = tours[members[job["members"] :][: job["member_count"], None] + np.arange(n)]

    def run(self) -> Iterator[None]:
        job = self.job
        if job["phase"] != WalkPhase.ANNEAL:
            yield from self.build() if job["phase"] == WalkPhase.BUILD else self.breed()
            self.current[:] = self.best
            job["phase"] = WalkPhase.ANNEAL
        yield from self.anneal()
        if len(self.members):
            job["rival"] = rival_of(self.best, self.members, int(job["parent"]))

    def random(self, phase: WalkPhase, index: int) -> Random:
        return Random(derive(derive(int(self.job["key"]), int(phase)), index))

    def build(self) -> Iterator[None]:
        """Inserts the requests in random order: a skeleton anywhere, the rest by neighbours."""
        c, n = self.c, len(self.c)
        requests = [(p, d) for p, d in enumerate(self.twins.tolist()) if d > 0]
        self.random(WalkPhase.BUILD, 0).shuffle(requests)
        count = max(tuning.SMALLEST_SKELETON, n // tuning.SKELETON_SHARE) // 2
        rest = np.array(requests[count:], dtype=int).ravel()
        for skeleton in insert_requests(c, requests[:count], ALPHA_ONE, in_order=True):
            self.best[:] = np.concatenate((skeleton, rest))
            self.job["cost"] = length(c, self.best)
            yield
        chain = Chain(self.best, self.twins)
        for pickup in rest[::2].tolist():
            chain.remove_request(pickup)
        self.job["cost"] = recreate(chain, c, self.places, self.random(WalkPhase.BUILD, 1))
        self.best[:] = chain.stops

    def breed(self) -> Iterator[None]:
        """The best repaired splice that is not one of its parents again, or else the parent."""
        job, c = self.job, self.c
        parent, mate = self.members[job["parent"]], self.members[job["mate"]]
        long_edge = tuning.LONG_EDGE * int(job["parent_cost"]) // len(c)
        for index in range(0 if job["parent"] == job["mate"] else tuning.SPLICES):
            random = self.random(WalkPhase.BREED, index)
            chain = Chain(splice(parent, mate, random), self.twins)
            remove_damage(chain, c, parent, mate, long_edge)
            cost = recreate(chain, c, self.places, random)
            if cost < job["cost"] and cost not in (job["parent_cost"], job["mate_cost"]):
                job["cost"], self.best[:] = cost, chain.stops
            yield
        if job["cost"] == NEVER:
            job["cost"], self.best[:] = job["parent_cost"], parent
        self.places.focus = list_differences(self.best, parent)
        wanted = int(job["least_steps"]) + int(job["steps_per_difference"]) * len(self.places.focus)
        job["steps"] = min(int(job["steps"]), wanted)

    def anneal(self) -> Iterator[None]:
        job, c, places = self.job, self.c, self.places
        steps, first_heat = int(job["steps"]), int(job["first_heat"])
        cooling = ((first_heat - int(job["last_heat"])) << 24) // max(steps, 1)
        cost = length(c, self.current)
        for step in range(steps):
            random = self.random(WalkPhase.ANNEAL, step)
            places.move_window(MASK ^ derive(int(job["key"]), int(WalkPhase.ANNEAL)), step)
            edge = int(job["cost"]) * (1 / len(c))
            heat = first_heat - (cooling * step >> 24)
            threshold = int(edge * temperature(heat) * exponential(random))
            focused = random.below(100) < tuning.FOCUS_PERCENT and bool(places.focus)

            chain, allowance = (
                Chain(self.current, self.twins),
                threshold + int(edge * tuning.SLACK_EDGES),
            )
            tried = random.below(100) < tuning.RESTRUCTURE_PERCENT
            if not (tried and restructure(chain, c, places, focused, allowance, random)):
                ruin(chain, places, focused, random)
            # Where no detour is negative, a tour that is too dear with requests missing stays so.
            trial = recreate(chain, c, places, random, cost + threshold if self.metric else NEVER)

            if trial <= cost + threshold:
                cost, self.current[:] = trial, chain.stops
            if trial <= job["cost"]:
                job["cost"], self.best[:] = trial, chain.stops
            job["cursor"] = step + 1
            yield
