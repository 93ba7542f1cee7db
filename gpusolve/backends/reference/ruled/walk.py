"""One tour of the memetic search with rules: as memetic/walk.py, with a price on being late."""

from collections.abc import Iterator, Sequence

import numpy as np

from gpusolve import headers as tuning
from gpusolve.backends.reference.memetic.cooling import exponential, temperature
from gpusolve.backends.reference.memetic.crossover import rival_of
from gpusolve.backends.reference.memetic.ruin import Places
from gpusolve.backends.reference.memetic.schedule import RoundPlan
from gpusolve.backends.reference.platform.random import Random, derive, stream
from gpusolve.backends.reference.ruled.crossover import followers, splice
from gpusolve.backends.reference.ruled.insertion import Price
from gpusolve.backends.reference.ruled.moves import Mover
from gpusolve.backends.reference.ruled.repair import Repair
from gpusolve.backends.reference.rules.tour import Ruled, Tour
from gpusolve.headers import ANNEAL, BREED, BUILD, BUILT_AT_ONCE, FIXED_ONE, NEVER
from gpusolve.problem.arrays import Ints


class RuledWalk:
    def __init__(self, ruled: Ruled, tour: Ints | None = None, rival: int = 0) -> None:
        self.ruled, self.rival, self.pressure = ruled, rival, 0
        self.current = Tour(ruled, [0]) if tour is None else Tour.of(ruled, tour)
        self.best, self.cost = self.current.padded(), NEVER if tour is None else self.current.score

    @property
    def edge(self) -> int:
        return int(self.current.edges.sum()) // len(self.current.stops)

    @property
    def price(self) -> Price:
        times, windows = _power_of_two(self.pressure), self.ruled.windows
        return Price(
            times * (windows.worth if windows else 0), times * tuning.LATE_FEE * self.edge + 1
        )

    def build(self, key: int) -> Iterator[None]:
        """Inserts the requests in random order: first those that must be served."""
        heads = self.ruled.requests.heads.copy()
        Random(derive(key, BUILD)).shuffle(heads)
        heads.sort(key=self.ruled.penalties.optional.__getitem__)
        for index, first in enumerate(range(0, max(1, len(heads)), BUILT_AT_ONCE)):
            repair = Repair(self.ruled, self.current.stops)
            repair.pending = heads[first : first + BUILT_AT_ONCE]
            self.current = repair.recreate(self.price, stream(key, BUILD, index)) or self.current
            self.best, self.cost = self.current.padded(), self.current.score
            yield

    def breed(
        self, key: int, steps: int, plan: RoundPlan, members: Sequence["RuledWalk"], mate_rank: int
    ) -> Iterator[None]:
        """Anneals the best repaired splice that is neither of its parents, or else the parent."""
        parent, mate = members[self.rival], members[mate_rank]
        tours = Tour.of(self.ruled, parent.best), Tour.of(self.ruled, mate.best)
        self.current, self.pressure = tours[0], parent.pressure
        for index in range(0 if parent is mate else tuning.RULED_SPLICES):
            random = stream(key, BREED, index)
            trial = splice(*tours, tuning.LONG_EDGE * self.edge, random).recreate(
                self.price, random
            )
            is_new = trial and trial.score not in (parent.cost, mate.cost)
            if trial and is_new and (self.current.score == parent.cost or self._accepts(trial, 0)):
                self.current = trial
            yield
        self.best, self.cost = self.current.padded(), self.current.score
        stops, same = self.current.stops, followers(tours[0]) == followers(self.current)
        focus = [stop for at, stop in enumerate(stops[1:]) if not (same[stop] and same[stops[at]])]
        steps = min(steps, plan.least_steps + plan.steps_per_difference * len(focus))
        yield from self.anneal(key, steps, plan, focus)
        after = followers(Tour.of(self.ruled, self.best))
        self.rival = rival_of(after, np.array([each.best for each in members]), self.rival)

    def anneal(self, key: int, steps: int, plan: RoundPlan, focus: list[int]) -> Iterator[None]:
        cooling = ((plan.first_heat - plan.last_heat) << 24) // max(steps, 1)
        for step in range(steps):
            random = stream(key, ANNEAL, step)
            planned = plan.first_heat - (cooling * step >> 24)
            heat = min(planned, planned >> 1) - _fixed(tuning.COOLER)
            heating = _power_of_two(max(self.pressure - _fixed(tuning.HEATING_PRESSURE), 0))
            threshold = int(self.edge * temperature(heat) * heating * exponential(random))
            trial = self._trial(Places(self.ruled.near, focus), threshold, random)
            if trial and trial.score < self.cost:
                self.best, self.cost = trial.padded(), trial.score
            if trial and self._accepts(trial, threshold):
                self.current = trial
            if self.ruled.windows:
                pressure = self.pressure + (1 if self.current.excess else -1) * _fixed(
                    tuning.PRESSURE_STEP
                )
                self.pressure = min(
                    max(pressure, _fixed(tuning.LEAST_PRESSURE)), _fixed(tuning.MOST_PRESSURE)
                )
            self.ruled.instance.iterations += 1
            yield

    def _trial(self, places: Places, threshold: int, random: Random) -> Tour | None:
        """Moves pieces of the tour and mends it, or else ruins it; and then recreates it."""
        tour, loading = self.current, self.ruled.loading
        focused, kind = (
            random.below(100) < tuning.FOCUS_PERCENT and bool(places.focus),
            random.below(100),
        )
        boldness = tuning.BOLD_PERCENT + tuning.BOLD_STOPS // len(self.ruled.c)
        bold = random.below(100) < boldness or bool(tour.flaws and random.below(2))
        sliding, repair = kind < tuning.SLIDE_PERCENT, None
        moving = (
            not loading or loading.lifo
            if sliding
            else kind < tuning.SLIDE_PERCENT + tuning.TURN_PERCENT
        )
        mover = Mover(tour, places, self.price, focused, threshold + 1, self.edge)
        if moving and not bold and (move := mover.find(sliding, random)):
            repair = Repair(self.ruled, move.stops)
            if not repair.mend(tuning.MOST_MENDED) if not sliding or self.ruled.capacity else False:
                repair = None
            for cut in move.cuts if repair and not sliding else ():
                stop = [*tour.stops, 0][cut + random.below(2)]
                if (
                    (length := random.between(0, tuning.TAKEN_BY_CUT))
                    and stop
                    and repair
                    and repair.serves(stop)
                ):
                    repair.take_string(stop, length, len(self.ruled.c), random)
        if repair is None:
            repair = Repair(self.ruled, tour.stops)
            repair.ruin(self._centre(places, focused, random), random)
        limit = NEVER if tour.flaws or bold else self._value(tour) + threshold
        return repair.recreate(self.price, random, limit, bold)

    def _centre(self, places: Places, focused: bool, random: Random) -> int:
        """Half the time, the next request that is missing, if one is."""
        stop = places.pick(random.bits32(), focused)
        if self.current.left_out[1] and random.below(2):
            while stop in self.current.place or self.ruled.penalties.optional[stop]:
                stop = stop % (len(self.ruled.c) - 1) + 1
        return stop

    def _value(self, tour: Tour) -> int:
        return tour.cost + int(self.price(tour.excess))

    def _accepts(self, trial: Tour, threshold: int) -> bool:
        tour = self.current
        if trial.flaws != tour.flaws:
            return trial.flaws < tour.flaws
        # No price of lateness could outweigh every penalty.
        if trial.excess > tour.excess and trial.left_out[0] < tour.left_out[0]:
            return False
        return self._value(trial) <= self._value(tour) + threshold


def _fixed(value: float) -> int:
    return int(value * FIXED_ONE)


def _power_of_two(exponent: int) -> float:
    return temperature(exponent - 8 * FIXED_ONE) * 256
