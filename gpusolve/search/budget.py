"""How many memetic steps each instance of a wave may take."""

import time

import numpy as np

from gpusolve.backends.clock import Clock
from gpusolve.problem.arrays import Floats, Ints
from gpusolve.search import schedule

SHORTEST_ROUND = 1e-3  # seconds; the host's part of a round is a fraction of this
FIRST_ROUND_SHARE = 0.2  # of the time, or FIRST_ROUND_SECONDS if that is more
FIRST_ROUND_SECONDS = 0.25


class Budget:
    """A fixed number of steps, or as many as fit the clock at the rate measured so far."""

    def __init__(self, n: Ints, iterations: int | None, clock: Clock, rate: float) -> None:
        # A step on a long tour is slower, since its costs do not fit the cache.
        self._clock, self._rate = clock, rate / max(1.0, float(n.mean()) / schedule.LONG_TOUR)
        searched = n > schedule.MOST_EXACT_STOPS
        default = np.inf if clock.limited else schedule.default_steps(n)
        self._most: Floats = np.where(searched, default if iterations is None else iterations, 0.0)
        self._shares = n * searched / max(1, n[searched].sum())
        self._measured_at = time.monotonic()
        self._recent_steps = self._recent_seconds = 0.0
        self.spent = np.zeros(len(n), dtype=np.int64)
        self.progress = np.zeros(len(n))
        self.steps = self._most
        self.timed = clock.limited and iterations is None
        self.record(np.zeros_like(self.spent))

    def share_of(self, hardware: int) -> Floats:
        """Each instance's part of the hardware. A repeatable run must not depend on that."""
        return np.maximum(1, self._shares * hardware * self.timed)

    @property
    def least_round(self) -> Floats:
        return self._shares * self._rate * SHORTEST_ROUND * self.timed

    @property
    def longest_round(self) -> float:
        """Seconds. Until a round has measured it, the rate is a guess that may be far too high."""
        if self._recent_steps:
            return np.inf
        return max(FIRST_ROUND_SECONDS, FIRST_ROUND_SHARE * self._clock.remaining())

    def record(self, steps: Ints) -> None:
        """Counts a round's steps, and fits the budgets to the time that is left."""
        self.spent += steps
        now = time.monotonic()
        if steps.any():
            self._recent_steps = self._recent_steps / 2 + float(steps.sum())
            self._recent_seconds = self._recent_seconds / 2 + now - self._measured_at
            self._rate = self._recent_steps / self._recent_seconds
        self._measured_at = now
        if self._clock.limited:
            self.steps = np.minimum(self._most, self._affordable())
        self.progress = np.maximum(self.progress, self.spent / np.maximum(1, self.steps))

    def cut_short(self, steps: Ints) -> None:
        """Goes on to the end of the schedule, with only `steps` more."""
        self._clock, self.timed = Clock(), False
        self.steps = self._most = np.minimum(self._most, self.spent + steps)
        self.progress[:] = 1

    def _affordable(self) -> Floats:
        to_come = self._rate * self._clock.remaining()
        if not self.timed and to_come >= (self._most - self.spent).sum() / 4:
            return self._most  # a run by iterations keeps its plan, unless it is far out of reach
        # What the instances that have had enough leave over goes to the others.
        open_shares = self._shares * (self.spent < self._most)
        total = to_come + self.spent[open_shares > 0].sum()
        fair = np.ceil(total * open_shares / max(open_shares.sum(), 1e-300))
        return np.where(open_shares > 0, fair, self._most)
