"""What a user can say about a file that the file does not say itself."""

import codecs
from dataclasses import dataclass, replace
from typing import TypedDict

import numpy as np

from gpusolve.errors import InputError, SettingsError
from gpusolve.problem.instance import Instance
from gpusolve.problem.metrics import ROUNDINGS

Point = tuple[float, float]


class ReadKeywords(TypedDict, total=False):
    rounding: str | None
    depot: Point | None
    end: Point | int | None
    open_route: bool
    free_start: bool
    encoding: str | None


@dataclass(frozen=True)
class ReadOptions:
    rounding: str | None = None  # in place of the format's rule
    depot: Point | None = None  # of a CSV
    end: Point | int | None = None  # a new point, or the index of a location
    open_route: bool = False
    free_start: bool = False
    encoding: str | None = None  # of a file without a byte-order mark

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

    @property
    def alters(self) -> bool:
        return bool(self.rounding or self.open_route or self.free_start or self.end is not None)

    def applied_to(self, instance: Instance) -> Instance:
        """A best-known cost belongs to the problem as the file states it, so a change drops it."""
        changed = replace(
            instance,
            rounding=self.rounding or instance.rounding,
            start=None if self.free_start else instance.start,
            end=None if self.open_route else instance.end,
        )
        if isinstance(self.end, int):
            changed = replace(changed, end=self.end)
        elif self.end is not None:
            if (
                instance.matrix is not None
                or instance.coords is None
                or instance.coords.shape[1] != 2
            ):
                raise InputError("the end of this instance must be the index of a location")
            ids = instance.location_ids and (*instance.location_ids, "end")
            coords = np.vstack((instance.coords, self.end))
            changed = replace(changed, coords=coords, end=len(coords) - 1, location_ids=ids)
        same = all(
            getattr(changed, it) == getattr(instance, it) for it in ("rounding", "start", "end")
        )
        return changed if same else replace(changed, best_known=None)
