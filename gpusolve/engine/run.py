"""The main loop: work comes in, wave after wave is solved, answers go out in order."""

import math
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

from gpusolve.backends import plan
from gpusolve.backends.choice import Workload, create
from gpusolve.backends.clock import Clock
from gpusolve.engine.cluster import Cluster
from gpusolve.engine.cutting import Cutter, census
from gpusolve.engine.wave import Answer, Item, Task, Wave, solve_wave
from gpusolve.engine.workers import Local, Workers
from gpusolve.errors import BackendError, GpusolveWarning, InputError
from gpusolve.problem.batch import Batch, Series, Size
from gpusolve.problem.instance import Instance
from gpusolve.problem.solution import Failure
from gpusolve.settings import Settings

LOOKAHEAD = 1024  # items; enough to know whether the work can fill a GPU
LOOKAHEAD_BYTES = 32 << 20
BRIEF_STEPS = 1000  # or their like: over before anyone could press Ctrl-C
LONG_STREAM = 16  # one that goes on past that is taken to be this many times as long


@dataclass
class Run:
    """One call. Its time limit counts from `began`."""

    settings: Settings
    cluster: Any = None  # a Dask client, or a scheduler's address
    began: float = field(default_factory=time.monotonic)
    histories: bool = True  # whether answers have their iterations and improvements
    durable: bool = False  # keep waves short, since each is stored when it ends
    on_progress: Callable[[float], None] | None = None  # given instances, within the current wave
    on_ready: Callable[[], None] = lambda: None  # once the back end or cluster is known to work
    interrupted: bool = False  # whether Ctrl-C cut the latest wave short
    _announced: set[str] = field(default_factory=set)

    def waves(self, items: Iterable[Item], total_stops: int | None = None) -> Iterator[Wave]:
        """Each wave, with its answers. Ctrl-C gives the wave in hand, and then raises.

        A time limit is shared by size. Without `total_stops`, that means reading `items` first.
        """
        if self.settings.time_limit is not None and total_stops is None:
            total_stops = _stops_in(census(items := list(items)))
        sizes, whole, items = _look_ahead(iter(items))
        workers = self._workers(sizes, _stops_in(sizes) if whole else total_stops)
        try:
            cutter = self._cutter(workers, workers.get_ready(sizes), total_stops or 0)
            self.on_ready()
            running: deque[tuple[Wave, Any]] = deque()
            for wave in chain(cutter.waves(items), [None]):
                if wave:
                    cutter.postpone(workers.get_ready(wave.sizes))
                    seconds = cutter.allot(wave, workers.queued_seconds())
                    running.append((wave, workers.start(wave, seconds)))
                while len(running) >= (workers.backlog() if wave else 1):
                    yield self._finish(*running.popleft(), workers, cutter)
                    if self.interrupted:
                        raise KeyboardInterrupt
        finally:
            workers.close()

    def at_once(self, items: list[Item]) -> list[Answer] | None:
        """The answers, if the work is so brief that it needs no cutting, clock or GPU."""
        settings, counts = self.settings, census(items)
        if settings.backend not in ("auto", "cpu"):
            return None
        steps = sum(count * plan.work_for(size, settings) for size, count in counts.items())
        elsewhere = self.cluster is not None or settings.device is not None
        if steps > BRIEF_STEPS or settings.time_limit is not None or elsewhere:
            return None
        try:
            backend = create("cpu", settings.threads)
        except BackendError:
            return None
        return solve_wave(items, settings, backend, Clock(), self.histories).answers

    def _workers(self, sizes: dict[Size, int], total_stops: int | None) -> Workers:
        """The rest of the work is taken to be like its start, of which `sizes` is the census."""
        steps = {size: count * plan.work_for(size, self.settings) for size, count in sizes.items()}
        times = LONG_STREAM if total_stops is None else total_stops / max(1, _stops_in(sizes))
        heaviest = max(steps, key=steps.__getitem__, default=Size(1))
        workload = Workload(int(times * sum(sizes.values())), heaviest, times * sum(steps.values()))
        if self.cluster is not None:
            return Cluster(self.cluster, self.settings, workload, self.histories, self._announce)
        return Local(self.settings, workload, self.histories, self._announce)

    def _cutter(self, workers: Workers, waited: float, total_stops: int) -> Cutter:
        limit, durable = self.settings.time_limit, self.durable or self.cluster is not None
        deadline = math.inf if limit is None else self.began + waited + limit
        return Cutter(
            self.settings,
            workers.capacity,
            deadline,
            total_stops,
            durable=durable,
            slots=workers.slots,
        )

    def _finish(self, wave: Wave, ticket: Any, workers: Workers, cutter: Cutter) -> Wave:
        report = self.on_progress
        solved = workers.finish(
            ticket, (lambda share: report(share * wave.count)) if report else None
        )
        wave.answers, self.interrupted = solved.answers, workers.interrupted
        cutter.measured(wave, solved.seconds)
        for notice in solved.notices:
            self._announce(notice)
        return wave

    def _announce(self, notice: str) -> None:
        if notice not in self._announced:
            self._announced.add(notice)
            warnings.warn(notice, GpusolveWarning, stacklevel=2)


def _stops_in(sizes: dict[Size, int]) -> int:
    return sum(size.n * count for size, count in sizes.items())


def _look_ahead(items: Iterator[Item]) -> tuple[dict[Size, int], bool, Iterator[Item]]:
    """A census of the first few items, whether there are no more, and all the items."""
    first, size = [], 0
    for item in items:
        first.append(item)
        if isinstance(item, Batch):
            size += item.count * item.row_bytes
        elif isinstance(item, Task):
            size += item.instance.matrix_bytes
        if len(first) >= LOOKAHEAD or size > LOOKAHEAD_BYTES:
            return census(first), False, chain(iter(first), items)
    return census(first), True, iter(first)


def as_items(instances: Iterable[Any]) -> Iterator[Item]:
    if isinstance(instances, Instance | str) or not isinstance(instances, Iterable):
        raise InputError("expected several instances, as a list or from gpusolve.read_all")
    for item in instances:
        if isinstance(item, Instance):
            yield Task(item)
        elif isinstance(item, Failure | Series):
            yield item
        else:
            raise InputError(f"expected an Instance, as from gpusolve.read, not {item!r:.60}")
