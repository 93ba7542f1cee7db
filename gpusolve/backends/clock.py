"""When a search must stop: at a deadline, or on Ctrl-C."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import TypeVar

T = TypeVar("T")


def awaited(future: Future[T]) -> T:
    """Its result. A plain wait would miss a Ctrl-C that reaches another thread, or on Windows."""
    while not future.done():
        with suppress(TimeoutError):
            future.exception(timeout=0.05)
    return future.result()


class Clock:
    def __init__(self, deadline: float = math.inf, last_call: float = math.inf) -> None:
        self.deadline = deadline  # on time.monotonic
        self.last_call = last_call  # a first tour is worth overrunning the deadline until this
        self.interrupted = False
        self.on_progress: Callable[[float], None] | None = None
        self.await_turn: Callable[[], object] = lambda: None  # until the device is free to search
        self._began, self._share = time.monotonic(), 0.0
        self._span = max(1e-9, deadline - self._began)

    @classmethod
    def lasting(cls, seconds: float, last_call_seconds: float) -> "Clock":
        now = time.monotonic()
        return cls(now + seconds, now + last_call_seconds)

    @property
    def limited(self) -> bool:
        return self.deadline < math.inf

    def remaining(self) -> float:
        return 0.0 if self.interrupted else max(0.0, self.deadline - time.monotonic())

    def report(self, share: float = 0.0) -> None:
        """Tells `on_progress` how much is done: `share` of the work, or more of the time."""
        if on_progress := self.on_progress:
            elapsed = (time.monotonic() - self._began) / self._span
            self._share = min(1.0, max(self._share, share, elapsed))
            on_progress(self._share)

    def expired(self) -> bool:
        return self.remaining() == 0

    def overtime(self, seconds: float = math.inf) -> AbstractContextManager[None]:
        """Leaves at least `seconds`, up to the last call, in which to get a first tour."""
        if not self.limited:
            return nullcontext()
        return self._until(max(self.deadline, min(self.last_call, time.monotonic() + seconds)))

    @contextmanager
    def _until(self, moment: float) -> Iterator[None]:
        deadline, self.deadline = self.deadline, moment
        try:
            yield
        finally:
            self.deadline = deadline

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """Makes the first Ctrl-C expire this clock. A second one raises as usual."""
        if (
            threading.current_thread() is not threading.main_thread()
            or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
        ):
            yield
            return

        def interrupt(*_: object) -> None:
            self.interrupted = True
            signal.signal(signal.SIGINT, signal.default_int_handler)

        signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
