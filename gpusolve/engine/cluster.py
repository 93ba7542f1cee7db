"""Solves waves on a Dask cluster. Dask itself runs again any wave whose worker dies."""

import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import chain
from typing import Any

import gpusolve
from gpusolve.backends.choice import Announce, Workload, choose
from gpusolve.backends.clock import Clock
from gpusolve.backends.cpu import usable_cores
from gpusolve.backends.protocol import Backend, Capacity
from gpusolve.engine.wave import Solved, Wave, solve_wave
from gpusolve.errors import BackendError, GpusolveError
from gpusolve.problem.batch import Batch, Size
from gpusolve.settings import Settings

CONNECT_SECONDS = 4
WORKERLESS_SECONDS = 60  # how long a run waits with no worker at all


class Cluster:
    """See workers.Workers. `cluster` is a client or an address."""

    interrupted = False

    def __init__(
        self,
        cluster: Any,
        settings: Settings,
        workload: Workload,
        histories: bool,
        announce: Announce,
    ) -> None:
        self._client, self._own_client = _connected(cluster), isinstance(cluster, str)
        self._order = _Order(settings, workload, histories, gpusolve.__version__)
        self._announce, self._sizes = announce, set[Size]()
        self._futures: set[Any] = set()
        self._matrices: dict[int, tuple[Any, Any]] = {}  # id: (matrix, its future)
        self.slots = 0

    def get_ready(self, sizes: Iterable[Size]) -> float:
        """Asks every worker, since any of them may get a wave."""
        if self.slots and self._sizes.issuperset(sizes):
            return 0
        self._sizes.update(sizes)
        parcel = _Parcel((self._order, self._sizes))
        with _reporting():
            addresses: list[Any] = [[address] for address in self._client.nthreads()]
        futures = [
            self._submit(_get_ready, parcel, workers=each, allow_other_workers=bool(each))
            for each in addresses or [None]
        ]
        capacities, seconds, notices = zip(*map(self.finish, futures), strict=True)
        for notice in chain(*notices):
            self._announce(notice)
        self.capacity = Capacity(*map(min, zip(*capacities, strict=True)))
        self.slots = self.slots or self._threads()
        return max(seconds)

    def backlog(self) -> int:
        """Enough for every worker there is now. But a wave must not spend its time in a queue."""
        return 3 * self._threads() if self._order.settings.time_limit is None else self.slots

    def queued_seconds(self) -> float:
        return 0

    def start(self, wave: Wave, seconds: tuple[float, float]) -> Any:
        items, matrix = wave.items, None
        if isinstance(first := items[0], Batch) and first.shares_matrix:  # it travels only once
            if id(first.matrix) not in self._matrices:
                future = self._submit(_opened, _Parcel(first.matrix))
                self._matrices[id(first.matrix)] = first.matrix, future
            items, matrix = (
                [replace(first, matrix=None), *items[1:]],
                self._matrices[id(first.matrix)][1],
            )
        return self._submit(_solve, _Parcel((self._order, items, wave.sizes, seconds)), matrix)

    def finish(self, ticket: Any, on_progress: Callable[[float], None] | None = None) -> Any:
        staffed_at = time.monotonic()
        with _reporting():
            while True:
                try:
                    result = ticket.result(timeout=1)
                except TimeoutError:
                    staffed_at = time.monotonic() if self._client.nthreads() else staffed_at
                    if time.monotonic() - staffed_at > WORKERLESS_SECONDS:
                        cause = "the Dask scheduler has no workers: start `dask worker`"
                        raise BackendError(cause) from None
                else:
                    self._futures.discard(ticket)
                    return result

    def close(self) -> None:
        for future in self._futures:
            future.release()
        if self._own_client:
            self._client.close(timeout=CONNECT_SECONDS)

    def _threads(self) -> int:
        with _reporting():
            return max(1, sum(self._client.nthreads().values()))

    def _submit(self, function: Callable[..., Any], *arguments: Any, **where: Any) -> Any:
        with _reporting(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            future = self._client.submit(function, *arguments, pure=False, **where)
        self._futures.add(future)
        return future


class _Parcel:
    """A plain object, which Dask passes whole instead of searching it for futures."""

    def __init__(self, content: Any) -> None:
        self.content = content


@dataclass(frozen=True)
class _Order:
    settings: Settings
    workload: Workload
    histories: bool
    version: str

    def backend(self, sizes: Iterable[Size]) -> tuple[Backend, list[str]]:
        """This worker's, ready for these sizes, and what the user should know of it."""
        from distributed import get_worker

        if self.version != gpusolve.__version__:
            raise BackendError(f"a worker has gpusolve {gpusolve.__version__}, not {self.version}")
        threads = self.settings.threads or max(1, usable_cores() // get_worker().state.nthreads)
        backend, notices = _chosen(replace(self.settings, threads=threads), self.workload)
        notices = notices.copy()
        backend.get_ready(sizes, self.settings, notices.append)
        return backend, notices


@lru_cache(maxsize=4)
def _chosen(settings: Settings, workload: Workload) -> tuple[Backend, list[str]]:
    notices: list[str] = []
    return choose(settings, workload, notices.append), notices


def _opened(parcel: _Parcel) -> Any:
    return parcel.content


def _get_ready(parcel: _Parcel) -> tuple[Capacity, float, list[str]]:
    (order, sizes), began = parcel.content, time.monotonic()
    backend, notices = order.backend(sizes)
    return backend.capacity, (time.monotonic() - began) * backend.overlaps, notices


def _solve(parcel: _Parcel, matrix: Any) -> Solved:
    order, items, sizes, seconds = parcel.content
    if matrix is not None:
        items = [replace(items[0], matrix=matrix), *items[1:]]
    backend, notices = order.backend(sizes)  # a worker that has just joined may compile here
    solved = solve_wave(items, order.settings, backend, Clock.lasting(*seconds), order.histories)
    return solved._replace(notices=notices + solved.notices)


def _connected(cluster: Any) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise BackendError(
            'Dask is not installed: pip install ".[dask]" in a gpusolve checkout'
        ) from None
    if not isinstance(cluster, str):
        return cluster
    try:
        return Client(cluster, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise BackendError(f"cannot reach a Dask scheduler at {cluster}: {error}") from None


@contextmanager
def _reporting() -> Iterator[None]:
    try:
        yield
    except GpusolveError:
        raise
    except Exception as error:  # a lost scheduler, or anything a worker raised
        raise BackendError(f"the Dask cluster failed: {type(error).__name__}: {error}") from error
