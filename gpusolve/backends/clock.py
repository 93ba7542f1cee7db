"""When a search must stop: at a deadline, or on Ctrl-C."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field


@dataclass
class Clock:
    deadline: float = math.inf  # on time.monotonic
    last_call: float = math.inf  # a first tour is worth overrunning the deadline until this
    on_progress: Callable[[float], None] = lambda fraction: None
    interrupted: bool = False
    _began: float = field(default_factory=time.monotonic)
    _share: float = 0.0

    def __post_init__(self) -> None:
        self._span = max(1e-9, self.deadline - self._began)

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
        elapsed = (time.monotonic() - self._began) / self._span
        self._share = min(1.0, max(self._share, share, elapsed))
        self.on_progress(self._share)

    def expired(self) -> bool:
        return self.remaining() == 0

    def overtime(self, seconds: float = math.inf) -> AbstractContextManager[None]:
        """Leaves at least `seconds`, up to the last call, in which to get a first tour."""
        return self._until(max(self.deadline, min(self.last_call, time.monotonic() + seconds)))

    def at_most(self, seconds: float) -> AbstractContextManager[None]:
        return self._until(min(self.deadline, time.monotonic() + seconds))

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
