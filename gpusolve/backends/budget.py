"""Fits the memetic search of a wave to the clock. Without a time limit it has nothing to say."""

import math
import time
from collections.abc import Sequence
from typing import Any

from gpusolve.backends import plan
from gpusolve.backends.clock import Clock
from gpusolve.backends.protocol import Capacity
from gpusolve.headers import FOUNDING_TURNS, Allowance
from gpusolve.problem.batch import Batch, Size
from gpusolve.settings import Settings

SHORTEST_ROUND = 1e-3  # seconds; ranking takes a fraction of this
FIRST_ROUND_SHARE = 0.2  # of the time, or FIRST_ROUND_SECONDS if that is more
FIRST_ROUND_SECONDS = 0.25
MEMORY_SHARE = 0.05  # of the time: a measured rate loses half its weight in this
QUENCH_SECONDS = 0.2  # at most, after Ctrl-C


class Budget:
    """Keeps `allowance` to the steps that fit the time left, at the rate measured so far."""

    def __init__(
        self, batches: Sequence[Batch], settings: Settings, clock: Clock, capacity: Capacity
    ) -> None:
        self.clock, self._settings, self._capacity = clock, settings, capacity
        self.allowance = Allowance(math.inf)
        self.timed = clock.limited and settings.iterations is None
        # (the most steps for each stop, stops) of each batch
        self._needs = sorted(
            (plan.most_steps(it.size, settings) / it.n, it.n * it.count) for it in batches
        )
        self._stops = sum(stops for _, stops in self._needs)
        self._wanted = sum(steps * stops for steps, stops in self._needs)
        # A step on a long tour is slower, since its costs do not fit the cache.
        mean_stops = self._stops / sum(it.count for it in batches)
        step_time = sum(plan.step_time(it.size) * it.n * it.count for it in batches) / self._stops
        self._rate = capacity.step_rate / max(step_time, mean_stops / plan.LONG_TOUR)
        self._half_life = max(SHORTEST_ROUND, MEMORY_SHARE * clock.remaining())
        self._spent, self._recent_steps, self._recent_seconds = 0, 0.0, 0.0
        self._measured_at, self._cut_at = time.monotonic(), math.inf
        self._fit()

    def widths(self, size: Size) -> Any:
        """A timed search widens to fill the hardware. A repeatable one must not depend on it."""
        share = size.n / self._stops * self.timed
        steps = min(plan.most_steps(size, self._settings), self.allowance.steps_per_stop * size.n)
        teams, width = (max(1, share * each) for each in self._capacity[:2])
        return plan.widths_for(size, self._settings, steps, teams, width)

    def record(self, steps: int, turns: int) -> None:
        """Takes note that the wave has had this many steps, and has been ranked this many times."""
        self.clock.report(steps / max(1, self._wanted))
        if self.clock.interrupted:  # the tours may still be hot: quench the best of each
            self.clock = Clock.lasting(QUENCH_SECONDS, 0)
            self.allowance.quenching = True
            self.allowance.cuts += 1
        elif self.clock.limited and not self.allowance.quenching:
            self._measure(steps)
            self._cut_a_wild_guess(turns)
            self._fit()

    def _measure(self, steps: int) -> None:
        now = time.monotonic()
        if steps > self._spent:
            kept = 0.5 ** ((now - self._measured_at) / self._half_life)
            self._recent_steps = kept * self._recent_steps + steps - self._spent
            self._recent_seconds = kept * self._recent_seconds + now - self._measured_at
            self._rate = self._recent_steps / max(self._recent_seconds, 1e-6)
        if steps > self._spent or not steps:
            self._spent, self._measured_at = steps, now

    def _cut_a_wild_guess(self, turns: int) -> None:
        """The first round of the race was sized before any rate was measured."""
        if self.timed and turns == FOUNDING_TURNS + 1:
            longest = max(FIRST_ROUND_SECONDS, FIRST_ROUND_SHARE * self.clock.remaining())
            self._cut_at = min(self._cut_at, time.monotonic() + longest)
            self.allowance.cuts = time.monotonic() >= self._cut_at

    def _fit(self) -> None:
        to_come = self._rate * self.clock.remaining()
        self.allowance.least_steps_per_stop = self.timed * self._rate * SHORTEST_ROUND / self._stops
        self.allowance.steps_per_stop = math.inf
        if not self.timed and to_come >= (self._wanted - self._spent) / 4:
            return  # a run by iterations keeps its plan, unless it is far out of reach
        # What the instances that need less leave over goes to the others.
        steps, stops = to_come + self._spent, self._stops
        for most, its_stops in self._needs:
            if most * stops > steps:
                self.allowance.steps_per_stop = steps / stops
                return
            steps, stops = steps - most * its_stops, stops - its_stops
