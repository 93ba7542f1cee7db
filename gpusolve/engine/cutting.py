"""Cuts a stream of instances into waves, and shares a time limit among them.

No result depends on where the cuts fall, so they are free to follow the measured speed.
"""

import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from gpusolve.backends.layout import NEAR
from gpusolve.backends.protocol import Backend
from gpusolve.problem.solution import Failure
from gpusolve.search import perturbation, schedule
from gpusolve.search.population import TOUR_SPACE
from gpusolve.search.waves import Task
from gpusolve.settings import DEFAULT_PATIENCE, Settings

WAVE_SECONDS = 2.0  # what a kill can lose, and how long results wait to be printed
TOGETHER = 256  # instances that start at once unless results are being stored
GRACE = 0.025  # seconds past a limit in which to give instances a first tour
FINISHING_SECONDS_PER_STOP = 3e-7  # to check a tour and hand it over
ARCS_PER_STEP = 400  # 4-opt** looks at this many in the time of a memetic step
EXACT_STATES_PER_STEP = 30  # and the exact solver at this many


@dataclass(frozen=True)
class Capacity:
    """What one process can take on: see backends.protocol.Backend."""

    width: int
    step_rate: float
    wave_bytes: int

    @classmethod
    def of(cls, backend: Backend) -> "Capacity":
        return cls(backend.width, backend.step_rate, backend.wave_bytes())


@dataclass
class Batch:
    items: list[Task | Failure]
    stops: int
    work: float  # in memetic steps, or their equivalent


class Batcher:
    """`workers` waves are solved at once. `total_stops` is needed only with a time limit."""

    def __init__(
        self,
        settings: Settings,
        capacity: Capacity,
        deadline: float,
        total_stops: int,
        *,
        durable: bool,
        workers: int = 1,
    ) -> None:
        self._settings, self._capacity, self._workers = settings, capacity, workers
        self._deadline, self._stops_left = deadline, total_stops
        self._rate = capacity.step_rate
        jobs_each = settings.restarts or (8 if settings.memetic else 1)
        self._fewest = max(math.ceil(capacity.width / jobs_each), 1 if durable else TOGETHER)
        self._most = max(4096, 16 * capacity.width)
        self._needs = lru_cache(maxsize=None)(self._estimate)

    def batches(self, items: Iterable[Task | Failure]) -> Iterator[Batch]:
        batch, size = Batch([], 0, 0.0), 0.0
        stops_wanted = self._stops_wanted()
        for item in items:
            n = item.instance.stop_count if isinstance(item, Task) else 0
            work, needed = self._needs(n)
            if batch.stops and size + needed > self._capacity.wave_bytes:
                yield batch
                batch, size, stops_wanted = Batch([], 0, 0.0), 0.0, self._stops_wanted()
            batch.items.append(item)
            batch.stops, batch.work, size = batch.stops + n, batch.work + work, size + needed
            long_enough = batch.work >= self._rate * WAVE_SECONDS or batch.stops >= stops_wanted
            if len(batch.items) >= (self._fewest if long_enough else self._most):
                yield batch
                batch, size, stops_wanted = Batch([], 0, 0.0), 0.0, self._stops_wanted()
        if batch.items:
            yield batch

    def allot(self, batch: Batch) -> tuple[float, float]:
        """The seconds that a batch may search, and those after which it must have tours."""
        if self._deadline == math.inf:
            return math.inf, math.inf
        finishing = self._stops_left * FINISHING_SECONDS_PER_STOP
        left = self._deadline - time.monotonic()
        share = min(1.0, self._workers * batch.stops / max(1, self._stops_left))
        self._stops_left -= batch.stops
        return (left - finishing) * share, left - finishing + GRACE

    def measured(self, batch: Batch, seconds: float) -> None:
        if batch.work and seconds:
            # Bounded, so that one odd wave does not set the length of the next.
            self._rate = min(4 * self._rate, max(0.7 * self._rate, batch.work / seconds))

    def _stops_wanted(self) -> float:
        """The stops in a wave, such that the time left divides into whole, equal waves."""
        if self._deadline == math.inf:
            return math.inf
        rounds = max(1, round((self._deadline - time.monotonic()) / WAVE_SECONDS))
        return self._stops_left / (rounds * self._workers)

    def _estimate(self, n: int) -> tuple[float, float]:
        """The work and the bytes that an instance takes. Work that fits the clock counts as 0."""
        settings, sizes = self._settings, np.array([max(1, n)])
        tables = 8 * n * n + 2 * NEAR * n
        if not settings.memetic:
            restarts, patience = settings.restarts or 1, settings.patience or DEFAULT_PATIENCE
            work = restarts * (patience + 5) * 30 * n * n / ARCS_PER_STEP
            return work, tables + restarts * (4 * int(perturbation.tour_space(n)) + 256)
        if n <= schedule.MOST_EXACT_STOPS:
            return 2 + 3 ** (n // 2) / EXACT_STATES_PER_STEP, tables
        timed = settings.iterations is None and self._deadline < math.inf
        if timed:
            seconds = max(0, self._deadline - time.monotonic()) * self._workers
            steps = self._rate * seconds * n / max(1, self._stops_left)
        else:
            steps = settings.iterations or int(schedule.default_steps(sizes)[0])
        one = np.ones(1)
        widths = schedule.Widths.for_budget(sizes, steps * one, settings.restarts, one, one)
        return 0 if timed else steps, tables + int(widths.capacity[0]) * (4 * TOUR_SPACE * n + 256)
