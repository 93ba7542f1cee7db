"""The main loop: instances come in, wave after wave is solved, results go out in order."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any

from gpusolve import backends
from gpusolve.batching import Batcher, Capacity
from gpusolve.clock import Clock
from gpusolve.errors import InputError
from gpusolve.instance import Instance
from gpusolve.search.waves import Task, solve_wave
from gpusolve.settings import Settings
from gpusolve.solution import Failure, Result

LOOKAHEAD = 1024  # instances; enough to know whether the work can fill a GPU


@dataclass
class Pipeline:
    """One run. Its time limit counts from `began`."""

    settings: Settings
    cluster: Any = None  # a Dask client, or a scheduler's address
    began: float = field(default_factory=time.monotonic)
    durable: bool = False  # keep waves short, since each is stored when it ends
    on_progress: Callable[[float], None] = lambda instances: None  # within the current wave

    def waves(
        self, items: Iterable[Task | Failure], total_stops: int | None = None
    ) -> Iterator[list[Result]]:
        """The results, a wave at a time. Ctrl-C gives the wave in hand, and then raises.

        A time limit is shared by size. Without `total_stops`, that means reading `items` first.
        """
        limit = self.settings.time_limit
        deadline = math.inf if limit is None else self.began + limit
        if limit is not None and total_stops is None:
            items = list(items)
            total_stops = sum(item.instance.stop_count for item in items if isinstance(item, Task))
        if self.cluster is None:
            return self._local(iter(items), deadline, total_stops or 0)
        from gpusolve import distribution  # loads Dask

        return distribution.waves(self.cluster, items, self.settings, deadline, total_stops or 0)

    def _local(
        self, items: Iterator[Task | Failure], deadline: float, total_stops: int
    ) -> Iterator[list[Result]]:
        first = _look_ahead(items)
        backend = backends.choose(self.settings, len(first))
        capacity = Capacity(backend.width, backend.step_rate, backend.wave_bytes())
        batcher = Batcher(self.settings, capacity, deadline, total_stops, durable=self.durable)
        items = chain(iter(first), items)
        del first
        for batch in batcher.batches(items):
            began, count = time.monotonic(), len(batch.items)
            clock = Clock.lasting(*batcher.allot(batch))
            clock.on_progress = lambda share, count=count: self.on_progress(share * count)  # type: ignore[misc]
            with clock.catching_interrupt():
                results = solve_wave(batch.items, self.settings, backend, clock)
            batcher.measured(batch, time.monotonic() - began)
            yield results
            if clock.interrupted:
                raise KeyboardInterrupt


def _look_ahead(items: Iterator[Task | Failure]) -> list[Task | Failure]:
    first, entries = [], 0
    for item in islice(items, LOOKAHEAD):
        first.append(item)
        if isinstance(item, Task) and item.instance.matrix is not None:
            entries += item.instance.matrix.size
            if entries > 1 << 24:
                break
    return first


def as_tasks(instances: Iterable[Any]) -> Iterator[Task | Failure]:
    if isinstance(instances, Instance | str) or not isinstance(instances, Iterable):
        raise InputError("expected several instances, as a list or from gpusolve.read_all")
    for item in instances:
        if not isinstance(item, Instance | Failure):
            raise InputError(f"expected an Instance, as from gpusolve.read, not {item!r:.60}")
        yield Task(item) if isinstance(item, Instance) else item
