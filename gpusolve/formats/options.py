"""What a user can say about a file that the file does not say itself."""

import codecs
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np

from gpusolve.errors import InputError, SettingsError
from gpusolve.problem.metrics import ROUNDINGS
from gpusolve.problem.rules import NO_PAIRS, Rules

Point = tuple[float, float]


class ReadKeywords(TypedDict, total=False):
    rounding: str | None
    depot: Point | None
    end: Point | int | None
    open_route: bool
    free_start: bool
    encoding: str | None
    capacity: float | Sequence[float] | None
    speed: float | None
    matrix: str | os.PathLike[str] | None
    by: str | None
    ignore: str | Sequence[str] | None
    strict: bool


@dataclass(frozen=True)
class ReadOptions:
    rounding: str | None = None  # in place of the format's rule
    depot: Point | None = None  # of a CSV
    end: Point | int | None = None  # a new point, or the index of a location
    open_route: bool = False
    free_start: bool = False
    encoding: str | None = None  # of a file without a byte-order mark
    capacity: Any = None
    speed: float | None = None
    matrix: str | os.PathLike[str] | None = None
    by: str | None = None
    ignore: Any = ()
    strict: bool = False

    def __post_init__(self) -> None:
        if self.rounding not in (None, *ROUNDINGS):
            raise SettingsError(f"rounding must be one of {', '.join(ROUNDINGS)}")
        if self.open_route and self.end is not None:
            raise SettingsError("a route cannot both be open and have an end")
        for point in self.depot, self.end:
            if point is not None and not isinstance(point, int) and np.shape(point) != (2,):
                raise SettingsError(f"a point is two numbers, not {point!r}")
        try:
            codecs.encode("", self.encoding or "utf-8").decode(self.encoding or "utf-8")
        except (LookupError, TypeError, AttributeError):
            raise SettingsError(f"there is no text encoding {self.encoding!r}") from None
        try:
            Rules.of(NO_PAIRS, {"capacity": self.capacity, "speed": self.speed})
        except InputError as error:
            raise SettingsError(error.cause) from None
        if self.by and self.matrix:
            raise SettingsError("a matrix is for one instance, so it does not go with --by")
        names = [self.ignore] if isinstance(self.ignore, str) else self.ignore or ()
        object.__setattr__(self, "ignore", tuple(names))
