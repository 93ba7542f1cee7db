"""Cuts a stream of work into waves, and shares a time limit among them.

No result depends on where the cuts fall, so they are free to follow the measured speed.
"""

import math
import time
from collections.abc import Iterable, Iterator

from gpusolve.backends import layout, plan
from gpusolve.backends.protocol import Capacity
from gpusolve.engine.wave import Item, Task, Wave
from gpusolve.problem.batch import Batch, Size
from gpusolve.settings import Settings

NOTHING = Size(0)  # that of a Failure
WAVE_SECONDS = 2.0  # what a kill can lose, and how long results wait to be printed
TOGETHER = 256  # instances that start at once unless results are being stored
MOST_ITEMS = 4096  # in a wave, unless the back end is wider
GRACE = 0.025  # seconds past a limit in which to give instances a first tour
FINISHING_SECONDS_PER_STOP = 1.5e-7  # to check a tour and hand it over


class Cutter:
    """`slots` waves are solved at once. `total_stops` is needed only with a time limit."""

    def __init__(
        self,
        settings: Settings,
        capacity: Capacity,
        deadline: float,
        total_stops: int,
        *,
        durable: bool,
        slots: int = 1,
    ) -> None:
        self._settings, self._capacity, self._slots = settings, capacity, slots
        self._deadline, self._stops_left = deadline, total_stops
        self._rate = capacity.step_rate
        jobs_each = settings.restarts or (8 if settings.memetic else 1)
        self._fewest = max(math.ceil(capacity.width / jobs_each), 1 if durable else TOGETHER)
        self._most_items = max(MOST_ITEMS, 16 * capacity.width)
        self._estimates: dict[Size, tuple[float, float]] = {NOTHING: (0, 0)}

    def waves(self, items: Iterable[Item]) -> Iterator[Wave]:
        wave, stops_wanted = Wave(), self._stops_wanted()
        for item in items:
            kind, count, own_bytes = _size_of(item)
            n, (work, size) = kind.n, self._estimates.get(kind) or self._estimate(kind)
            size += own_bytes
            taken = 0
            while taken < count:
                fitting = (self._capacity.wave_bytes - wave.bytes) // max(1, size)
                wanted = self._wanted(wave, stops_wanted, n, work, size)
                rows = int(min(count - taken, wanted, max(fitting, not wave.stops)))
                if rows > 0:
                    part = item.rows(taken, taken + rows) if rows < count else item  # type: ignore[union-attr]
                    wave.items.append(part)
                    wave.sizes.update([kind] if n else ())
                    wave.count, wave.stops = wave.count + rows, wave.stops + rows * n
                    wave.work, wave.bytes = wave.work + rows * work, wave.bytes + rows * size
                    taken += rows
                if taken < count or rows >= wanted or len(wave.items) >= self._most_items:
                    yield wave
                    wave, stops_wanted = Wave(), self._stops_wanted()
        if wave.items:
            yield wave

    def allot(self, wave: Wave, queued: float = 0) -> tuple[float, float]:
        """The seconds until a wave must end its search, and until it must have tours.

        Its search starts once the waves ahead of it have had their `queued` seconds.
        """
        if self._deadline == math.inf:
            return math.inf, math.inf
        left = self._deadline - time.monotonic() - self._stops_left * FINISHING_SECONDS_PER_STOP
        share = min(1.0, self._slots * wave.stops / max(1, self._stops_left))
        self._stops_left -= wave.stops
        return queued + (left - queued) * share, left + GRACE

    def postpone(self, seconds: float) -> None:
        self._deadline += seconds

    def measured(self, wave: Wave, seconds: float) -> None:
        if wave.work and seconds:
            # Bounded, so that one odd wave does not set the length of the next.
            self._rate = min(4 * self._rate, max(0.7 * self._rate, wave.work / seconds))

    def _wanted(self, wave: Wave, stops_wanted: float, n: int, work: float, size: float) -> float:
        """How many more such instances complete a wave."""
        enough = math.inf
        if work:
            by_memory = (self._capacity.ample_bytes - wave.bytes) / size
            enough = min(by_memory, (self._rate * WAVE_SECONDS - wave.work) / work)
        if n:
            enough = min(enough, (stops_wanted - wave.stops) / n)
        return max(1, self._fewest - wave.count, math.ceil(min(enough, 1e18)))

    def _stops_wanted(self) -> float:
        """The stops in a wave, such that the time left divides into whole, equal waves."""
        if self._deadline == math.inf:
            return math.inf
        rounds = max(1, round((self._deadline - time.monotonic()) / WAVE_SECONDS))
        return self._stops_left / (rounds * self._slots)

    def _estimate(self, size: Size) -> tuple[float, float]:
        """The work and the bytes that an instance takes. Work that fits the clock counts as 0."""
        n, settings = size.n, self._settings
        search, work = plan.search_for(size, settings), plan.work_for(size, settings)
        width = settings.restarts or 1
        if search == "population":
            seconds = max(0, self._deadline - time.monotonic()) * self._slots
            affordable = self._rate * seconds * n / max(1, self._stops_left)
            width = plan.widths_for(
                size, settings, min(work, affordable) / plan.step_time(size)
            ).capacity
        for_rules = layout.rule_tables(n) if size.ruled else ()
        tables = layout.tables_for(n, search, width, False, True, settings.moves_points, for_rules)
        self._estimates[size] = 0 if work == math.inf else work, tables.bytes
        return self._estimates[size]


def _size_of(item: Item) -> tuple[Size, int, int]:
    """The size of each instance, the instances, and the bytes of each that a batch copies."""
    if isinstance(item, Task):
        return Size.of(item.instance), 1, item.instance.matrix_bytes
    return (item.size, item.count, item.row_bytes) if isinstance(item, Batch) else (NOTHING, 1, 0)


def census(items: Iterable[Item]) -> dict[Size, int]:
    """How many instances have each size."""
    counts: dict[Size, int] = {}
    for size, count, _ in map(_size_of, items):
        counts[size] = counts.get(size, 0) + count
    counts.pop(NOTHING, None)
    return counts
