"""Solves waves on a Dask cluster. Dask itself runs again any wave whose worker dies."""

import math
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from typing import Any

import gpusolve
from gpusolve import backends
from gpusolve.backends.clock import Clock
from gpusolve.backends.cpu import usable_cores
from gpusolve.backends.protocol import Backend
from gpusolve.engine.cutting import Batch, Batcher, Capacity
from gpusolve.errors import BackendError, GpusolveError
from gpusolve.problem.solution import Answer, Failure
from gpusolve.search.waves import Task, solve_wave
from gpusolve.settings import Settings

CONNECT_SECONDS = 4
WORKERLESS_SECONDS = 60  # how long a run waits with no worker at all


def waves(
    cluster: Any,
    items: Iterable[Task | Failure],
    count: int,
    settings: Settings,
    deadline: float,
    total_stops: int,
    on_ready: Callable[[], None],
) -> Iterator[list[Answer]]:
    """As Pipeline.waves. `cluster` is a client or an address; there are at least `count` items."""
    with _connected(cluster) as client:
        capacity = _result(client, client.submit(_capacity, _Job(settings, count), pure=False))
        on_ready()
        slots = max(1, sum(client.nthreads().values()))
        batcher = Batcher(settings, capacity, deadline, total_stops, durable=True, workers=slots)
        running: deque[tuple[Batch, Any]] = deque()

        def oldest() -> list[Answer]:
            results, seconds = _result(client, running[0][1])
            batcher.measured(running.popleft()[0], seconds)
            return results

        try:
            for batch in batcher.batches(items):
                job = _Job(settings, count, batch.items, batcher.allot(batch))
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", "Sending large graph")
                    running.append((batch, client.submit(_solve, job, pure=False)))
                # A wave must not spend its share of a time limit in a queue.
                while len(running) >= (slots if deadline < math.inf else _backlog(client)):
                    yield oldest()
            while running:
                yield oldest()
        finally:
            for _, future in running:
                future.release()


class _Job:
    """A plain object, which Dask passes whole instead of searching it for futures."""

    def __init__(
        self,
        settings: Settings,
        count: int,
        items: list[Task | Failure] | None = None,
        seconds: tuple[float, float] = (math.inf, math.inf),
    ) -> None:
        self.settings, self.count, self.items, self.seconds = settings, count, items or [], seconds
        self.version = gpusolve.__version__

    def backend(self) -> Backend:
        from distributed import get_worker

        if self.version != gpusolve.__version__:
            raise BackendError(f"a worker has gpusolve {gpusolve.__version__}, not {self.version}")
        threads = self.settings.threads or max(1, usable_cores() // get_worker().state.nthreads)
        return _backend(replace(self.settings, threads=threads), self.count)


_backend = lru_cache(maxsize=4)(backends.choose)


def _capacity(job: _Job) -> Capacity:
    return Capacity.of(job.backend())


def _solve(job: _Job) -> tuple[list[Answer], float]:
    began, clock = time.monotonic(), Clock.lasting(*job.seconds)
    return solve_wave(job.items, job.settings, job.backend(), clock), time.monotonic() - began


def _backlog(client: Any) -> int:
    """Waves in flight: enough for every worker there is now, while an earlier wave is awaited."""
    return 3 * max(1, sum(client.nthreads().values()))


@contextmanager
def _connected(cluster: Any) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise BackendError(
            'Dask is not installed: pip install ".[dask]" in a gpusolve checkout'
        ) from None
    client = cluster
    if isinstance(cluster, str):
        try:
            client = Client(cluster, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise BackendError(f"cannot reach a Dask scheduler at {cluster}: {error}") from None
    try:
        yield client
    except GpusolveError:
        raise
    except Exception as error:  # a lost scheduler, or anything a worker raised
        raise BackendError(f"the Dask cluster failed: {type(error).__name__}: {error}") from error
    finally:
        if client is not cluster:
            client.close(timeout=CONNECT_SECONDS)


def _result(client: Any, future: Any) -> Any:
    staffed_at = time.monotonic()
    while True:
        try:
            return future.result(timeout=1)
        except TimeoutError:
            if client.nthreads():
                staffed_at = time.monotonic()
            elif time.monotonic() - staffed_at > WORKERLESS_SECONDS:
                raise BackendError(
                    "the Dask scheduler has no workers: start `dask worker`"
                ) from None
