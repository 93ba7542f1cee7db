"""A pickup-and-delivery problem in the user's own terms."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from gpusolve.errors import InputError
from gpusolve.headers import ANYWHERE, LARGEST_COORDINATE, LARGEST_COST, MOST_STOPS
from gpusolve.problem.arrays import Floats, Ints, table
from gpusolve.problem.metrics import METRICS, ROUNDINGS, distance, rounded


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Instance:
    """Locations, the costs between them, and requests to carry from one to another.

    Make one with `from_coords`, `from_matrix` or `gpusolve.read`, which check their input.
    """

    pairs: Ints  # (pickup, delivery) locations, a row for each request
    coords: Floats | None = None
    matrix: Floats | None = None  # if there is one, `coords` do not set the costs
    start: int | None = 0
    end: int | None = 0
    metric: str = "euclidean"
    rounding: str = "none"
    name: str = "instance"
    request_ids: Sequence[str] | None = None
    location_ids: Sequence[str] | None = None
    best_known: float | None = None

    @classmethod
    def from_coords(
        cls,
        xy: Any,
        pairs: Any,
        start: int | None = 0,
        end: int | None = 0,
        *,
        metric: str = "euclidean",
        rounding: str = "none",
        name: str = "instance",
    ) -> "Instance":
        """Locations as points; (latitude, longitude) if `metric` is "haversine".

        `end=None` is an open route, and `start=None` starts at any pickup.
        """
        coords = table(xy, "the coordinates")
        return cls(
            as_pairs(pairs), coords, None, *as_ends(start, end), metric, rounding, name
        ).checked()

    @classmethod
    def from_matrix(
        cls,
        matrix: Any,
        pairs: Any,
        start: int | None = 0,
        end: int | None = 0,
        *,
        rounding: str = "none",
        name: str = "instance",
    ) -> "Instance":
        """Costs from row to column. None or inf forbids an arc, and the diagonal is ignored."""
        costs = as_costs(matrix)
        return cls(
            as_pairs(pairs), None, costs, *as_ends(start, end), "euclidean", rounding, name
        ).checked()

    @property
    def location_count(self) -> int:
        table = self.coords if self.matrix is None else self.matrix
        return 0 if table is None else len(table)

    @property
    def stop_count(self) -> int:
        """A stop for each pickup and each delivery, and one for the depot."""
        return 2 * len(self.pairs) + 1

    def costs(self, origins: Any, destinations: Any) -> Floats:
        """The costs between locations, broadcast as NumPy does. Staying put is free."""
        origins, destinations = np.broadcast_arrays(origins, destinations)
        if self.matrix is not None:
            costs = self.matrix[origins, destinations]
        else:
            assert self.coords is not None
            points = self.coords.T
            costs = distance(points[:, origins], points[:, destinations], self.metric)
        free = (origins == destinations) | (origins == ANYWHERE) | (destinations == ANYWHERE)
        return np.where(free, 0.0, rounded(costs, self.rounding))

    def location_id(self, location: int) -> str:
        """What the user's file calls a location."""
        return self.location_ids[location] if self.location_ids else str(location)

    def checked(self) -> "Instance":
        """This instance, or an InputError that says what is wrong with it."""
        check_names(self.metric, self.rounding)
        check_size(self.stop_count)
        if self.location_count == 0:
            raise InputError("there are no locations")
        if self.coords is not None:
            check_coords(self.coords, self.metric)
        if self.matrix is not None:
            _check_matrix(self.matrix)
        self._check_use()
        return self

    def _check_use(self) -> None:
        count = self.location_count
        ends = [end for end in (self.start, self.end) if end is not None]
        used = np.concatenate((self.pairs.ravel(), np.array(ends, dtype=np.int64)))
        if missing := used[(used < 0) | (used >= count)].tolist():
            raise InputError(
                f"location {missing[0]} does not exist: they run from 0 to {count - 1}"
            )
        if unused := np.flatnonzero(np.bincount(used, minlength=count) == 0).tolist():
            raise InputError(
                f"location {self.location_id(unused[0])} is in no pair, and is not the start or end"
            )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and all(
            np.array_equal(getattr(self, field.name), getattr(other, field.name))
            for field in fields(self)
        )

    def __hash__(self) -> int:
        return hash((self.name, self.stop_count))

    def __repr__(self) -> str:
        return (
            f"<Instance {self.name!r}: {len(self.pairs)} requests, {self.location_count} locations>"
        )


def check_names(metric: Any, rounding: Any) -> None:
    for name, value, known in ("metric", metric, METRICS), ("rounding", rounding, ROUNDINGS):
        if not isinstance(value, str) or value not in known:
            raise InputError(f"{name} {value!r:.40} is not one of {', '.join(known)}")


def check_axes(axes: int, metric: str) -> None:
    if axes not in ((2, 3) if metric in ("euclidean", "manhattan", "chebyshev") else (2,)):
        raise InputError(f"a point needs 2 coordinates, not {axes}")


def check_size(stops: int, line: int | None = None) -> None:
    if stops > MOST_STOPS + 1:  # a fixed end may be listed too
        raise InputError(f"{stops:,} stops are more than the limit of {MOST_STOPS:,}", line)


def check_coords(coords: Floats, metric: str, noun: str = "") -> None:
    check_axes(coords.shape[1], metric)
    limits = (90, 360) if metric == "haversine" else LARGEST_COORDINATE
    usable = np.abs(coords) <= limits
    if not usable.all():
        location = int(usable.all(axis=1).argmin())
        kind = "a latitude and longitude" if metric == "haversine" else "finite and below 1e150"
        noun = noun or f"location {location}"
        raise InputError(f"{noun} is at {coords[location].tolist()}, which is not {kind}")


def _check_matrix(matrix: Floats) -> None:
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"the matrix has {matrix.shape[0]} rows but {matrix.shape[1]} columns")
    if not matrix.min() >= 0:
        a, b = np.argwhere(~(matrix >= 0))[0]
        raise InputError(
            f"the cost from location {a} to {b} is {matrix[a, b]}: "
            "a cost is zero or more, and null or inf forbids an arc"
        )


def as_costs(matrix: Any) -> Floats:
    costs = table(matrix, "the matrix", blank=np.inf)
    np.fill_diagonal(costs, 0)
    costs[costs > LARGEST_COST] = np.inf
    return costs


def as_pairs(pairs: Any) -> Ints:
    if isinstance(pairs, zip | map | set) or hasattr(pairs, "__next__"):
        pairs = list(pairs)
    values = table(pairs, "the pairs")
    if len(values) and values.shape[1] != 2:
        raise InputError(f"a pair is (pickup, delivery), not {values.shape[1]} numbers")
    if wrong := values[~(np.abs(values) < 2**53) | (values != np.floor(values))].tolist():
        raise InputError(f"the pairs hold {wrong[0]}, which is not the index of a location")
    return values.astype(np.int64).reshape(-1, 2)


def as_ends(start: Any, end: Any) -> tuple[int | None, int | None]:
    def index(value: Any, what: str) -> int | None:
        if value is None:
            return None
        whole = isinstance(value, int | float | np.integer | np.floating) and value % 1 == 0
        if isinstance(value, bool) or not whole or abs(value) > 2**53:
            raise InputError(f"the {what} must be the index of a location, not {value!r:.40}")
        return int(value)

    return index(start, "start"), index(end, "end")
