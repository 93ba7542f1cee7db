"""The main loop: instances come in, wave after wave is solved, results go out in order."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any

from gpusolve import backends
from gpusolve.backends.clock import Clock
from gpusolve.backends.protocol import Backend
from gpusolve.engine import cluster as distribution
from gpusolve.engine.cutting import Batch, Batcher, Capacity
from gpusolve.errors import InputError
from gpusolve.problem.instance import Instance
from gpusolve.problem.solution import Answer, Failure
from gpusolve.search.waves import Task, solve_wave
from gpusolve.settings import Settings

LOOKAHEAD = 1024  # instances; enough to know whether the work can fill a GPU
LOOKAHEAD_ENTRIES = 1 << 24  # of matrices


@dataclass
class Pipeline:
    """One run. Its time limit counts from `began`."""

    settings: Settings
    cluster: Any = None  # a Dask client, or a scheduler's address
    began: float = field(default_factory=time.monotonic)
    durable: bool = False  # keep waves short, since each is stored when it ends
    on_progress: Callable[[float], None] = lambda instances: None  # within the current wave
    on_ready: Callable[[], None] = lambda: None  # once the back end or cluster is known to work
    interrupted: bool = False  # whether Ctrl-C cut the latest wave short

    def waves(
        self, items: Iterable[Task | Failure], total_stops: int | None = None
    ) -> Iterator[list[Answer]]:
        """The results, a wave at a time. Ctrl-C gives the wave in hand, and then raises.

        A time limit is shared by size. Without `total_stops`, that means reading `items` first.
        """
        limit = self.settings.time_limit
        deadline = math.inf if limit is None else self.began + limit
        if limit is not None and total_stops is None:
            items = list(items)
            total_stops = sum(item.instance.stop_count for item in items if isinstance(item, Task))
        count, items = _look_ahead(iter(items))
        if self.cluster is not None:
            yield from distribution.waves(
                self.cluster, items, count, self.settings, deadline, total_stops or 0, self.on_ready
            )
            return

        backend = backends.choose(self.settings, count)
        self.on_ready()
        batcher = Batcher(
            self.settings, Capacity.of(backend), deadline, total_stops or 0, durable=self.durable
        )
        for batch in batcher.batches(items):
            yield self._solve(batch, batcher, backend)
            if self.interrupted:
                raise KeyboardInterrupt

    def _solve(self, batch: Batch, batcher: Batcher, backend: Backend) -> list[Answer]:
        began, clock = time.monotonic(), Clock.lasting(*batcher.allot(batch))
        clock.on_progress = lambda share: self.on_progress(share * len(batch.items))
        with clock.catching_interrupt():
            results = solve_wave(batch.items, self.settings, backend, clock)
        batcher.measured(batch, time.monotonic() - began)
        self.interrupted = clock.interrupted
        return results


def _look_ahead(items: Iterator[Task | Failure]) -> tuple[int, Iterator[Task | Failure]]:
    """At least how many items there are, and all of them."""
    first, entries = [], 0
    for item in islice(items, LOOKAHEAD):
        first.append(item)
        if isinstance(item, Task) and item.instance.matrix is not None:
            entries += item.instance.matrix.size
            if entries > LOOKAHEAD_ENTRIES:
                break
    return len(first), chain(iter(first), items)


def as_tasks(instances: Iterable[Any]) -> Iterator[Task | Failure]:
    if isinstance(instances, Instance | str) or not isinstance(instances, Iterable):
        raise InputError("expected several instances, as a list or from gpusolve.read_all")
    for item in instances:
        if not isinstance(item, Instance | Failure):
            raise InputError(f"expected an Instance, as from gpusolve.read, not {item!r:.60}")
        yield Task(item) if isinstance(item, Instance) else item
