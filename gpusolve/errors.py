"""Everything gpusolve raises or warns."""

from collections.abc import Sequence
from typing import Any


class GpusolveError(Exception):
    """The base of every error that gpusolve raises on purpose."""


class InputError(GpusolveError, ValueError):
    """An instance, tour or file that cannot be used, with its place where that is known."""

    def __init__(self, cause: str, line: int | None = None, source: str | None = None) -> None:
        super().__init__(cause, line, source)
        self.cause = cause
        self.line = line
        self.source = source

    def __str__(self) -> str:
        place = [self.source] if self.source else []
        place += [f"line {self.line}"] if self.line else []
        return f"{', '.join(place)}: {self.cause}" if place else self.cause

    def at(self, line: int | None = None, source: str | None = None) -> "InputError":
        """The same error, with the parts of its place that it lacked."""
        return type(self)(self.cause, self.line or line, self.source or source)


class SettingsError(GpusolveError, ValueError):
    """An option that is out of range, or options that do not go together."""


class BackendError(GpusolveError):
    """A back end or cluster that cannot be used. The message says what to do."""


class StoreError(GpusolveError):
    """A results file that cannot be written, resumed or read."""


class UnsolvedError(GpusolveError):
    """Some instance has no tour. `results` has a Solution or a Failure for every instance."""

    def __init__(self, message: str, results: Sequence[Any] = ()) -> None:
        super().__init__(message)
        self.results = list(results)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C. `results` has the best tour so far of each instance that was started."""

    def __init__(self, results: Sequence[Any] = ()) -> None:
        super().__init__()
        self.results = list(results)


class GpusolveWarning(UserWarning):
    """The run goes on, but perhaps not as the user meant."""
