"""Who solves the waves. These are the workers of this process; cluster.py has Dask's."""

import time
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import partial
from typing import Any, NamedTuple, Protocol

from gpusolve.backends.choice import Announce, Workload, choose
from gpusolve.backends.clock import Clock, awaited
from gpusolve.backends.protocol import Capacity
from gpusolve.engine.wave import Solved, Wave, solve_wave
from gpusolve.problem.batch import Size
from gpusolve.settings import Settings


class Workers(Protocol):
    slots: int  # waves that are searched at once
    interrupted: bool  # whether Ctrl-C cut the latest wave short

    @property
    def capacity(self) -> Capacity:
        """Of the least of them."""

    def get_ready(self, sizes: Iterable[Size]) -> float:
        """Compiles what instances of these sizes need. Returns the seconds that were lost."""

    def backlog(self) -> int:
        """How many waves should be under way."""

    def queued_seconds(self) -> float:
        """Under a time limit: how long a wave that starts now must wait to be searched."""

    def start(self, wave: Wave, seconds: tuple[float, float]) -> Any:
        """Returns a ticket for `finish`. The seconds are those of Cutter.allot."""

    def finish(self, ticket: Any, on_progress: Callable[[float], None] | None) -> Solved: ...

    def close(self) -> None:
        """Drops the waves that are still under way."""


class _Ticket(NamedTuple):
    result: Callable[[], Solved]
    clock: Clock


class Local:
    """One back end. If it can, it prepares the next wave on another thread while one runs."""

    slots = 1

    def __init__(
        self, settings: Settings, workload: Workload, histories: bool, announce: Announce
    ) -> None:
        began = time.monotonic()
        self._backend = backend = choose(settings, workload, announce)
        self._settings, self._announce, self._idle = settings, announce, time.monotonic() - began
        self.interrupted = False
        self._solve = partial(solve_wave, settings=settings, backend=backend, histories=histories)
        self._threads = ThreadPoolExecutor(2, "gpusolve") if backend.overlaps else None
        self._ahead: list[tuple[Future[Solved], Clock]] = []

    @property
    def capacity(self) -> Capacity:
        return self._backend.capacity

    def get_ready(self, sizes: Iterable[Size]) -> float:
        if not self._backend.overlaps:
            return 0
        began, self._idle = time.monotonic() - self._idle, 0
        self._backend.get_ready(sizes, self._settings, self._announce)
        return time.monotonic() - began

    def backlog(self) -> int:
        return 2 if self._threads else 1

    def queued_seconds(self) -> float:
        running = [clock for future, clock in self._ahead if not future.done()]
        return max(0.0, running[-1].deadline - time.monotonic()) if running else 0.0

    def start(self, wave: Wave, seconds: tuple[float, float]) -> _Ticket:
        clock = Clock.lasting(*seconds)
        if self._threads is None:
            return _Ticket(partial(self._solve, wave.items, clock=clock), clock)
        clock.await_turn = partial(wait, [future for future, _ in self._ahead[-1:]])
        future = self._threads.submit(self._solve, wave.items, clock=clock)
        self._ahead = [*self._ahead[-1:], (future, clock)]
        return _Ticket(partial(awaited, future), clock)

    def finish(self, ticket: _Ticket, on_progress: Callable[[float], None] | None) -> Solved:
        ticket.clock.on_progress = on_progress
        with ticket.clock.catching_interrupt():
            solved = ticket.result()
        self.interrupted = ticket.clock.interrupted
        return solved

    def close(self) -> None:
        for _, clock in self._ahead:
            clock.interrupted = True
        if self._threads:
            self._threads.shutdown()
