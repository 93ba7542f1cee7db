"""A pickup-and-delivery problem in the user's own terms."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Unpack

import numpy as np

from gpusolve.errors import InputError
from gpusolve.headers import ANYWHERE, LARGEST_COORDINATE, LARGEST_COST, MOST_STOPS
from gpusolve.problem.arrays import Bools, Floats, Ints, table
from gpusolve.problem.metrics import METRICS, ROUNDINGS, distance, rounded
from gpusolve.problem.rules import ABSENT, NO_RULES, RuleKeywords, Rules


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Instance:
    """Locations, the costs between them, and requests to carry from one to another.

    Make one with `from_coords`, `from_matrix` or `gpusolve.read`, which check their input.
    """

    pairs: Ints  # (pickup, delivery) locations, a row for each request; -1 if it has none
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
    rules: Rules | None = None
    clock: str | None = None  # what its times count, if its file says: see timekeeping.py
    spare_locations: bool = False  # whether its format lets a matrix have rows that no stop uses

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
        **rules: Unpack[RuleKeywords],
    ) -> "Instance":
        """Locations as points; (latitude, longitude) if `metric` is "haversine".

        `end=None` is an open route, and `start=None` starts at any pickup.
        """
        coords, pairs, ends = table(xy, "the coordinates"), as_pairs(pairs), as_ends(start, end)
        return cls(
            pairs, coords, None, *ends, metric, rounding, name, rules=Rules.of(pairs, rules)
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
        **rules: Unpack[RuleKeywords],
    ) -> "Instance":
        """Costs from row to column. None or inf forbids an arc, and the diagonal is ignored."""
        costs, pairs, ends = as_costs(matrix), as_pairs(pairs), as_ends(start, end)
        return cls(
            pairs, None, costs, *ends, "euclidean", rounding, name, rules=Rules.of(pairs, rules)
        ).checked()

    @property
    def location_count(self) -> int:
        table = self.coords if self.matrix is None else self.matrix
        return 0 if table is None else len(table)

    @property
    def stop_count(self) -> int:
        """A stop for each pickup and each delivery, and one for the depot."""
        return 2 * len(self.pairs) + 1 - (self.rules.absent if self.rules else 0)

    @property
    def matrix_bytes(self) -> int:
        durations = (self.rules or NO_RULES).durations
        own = 0 if self.matrix is None else self.matrix.nbytes
        return own if durations is None else own + durations.nbytes

    @property
    def ruled(self) -> bool:
        """Whether some rule limits its tours."""
        return self.rules is not None and bool(self.rules.binding)

    @property
    def optional(self) -> Bools:
        """Whether each request may be left out."""
        if self.rules is None or self.rules.penalties is None:
            return np.zeros(len(self.pairs), bool)
        return np.isfinite(self.rules.penalties)

    def stop_of(self, ends: Ints) -> Ints:
        """The kernels' numbers for these indices into the flattened pairs."""
        return np.cumsum(self.pairs.ravel() != ABSENT)[ends]

    def end_of(self, stops: Ints) -> Ints:
        """The other way round."""
        return np.flatnonzero(self.pairs.ravel() != ABSENT)[stops - 1]

    def left_out(self, ends: Ints) -> tuple[float, list[int | str]]:
        """The penalty and the ids of the requests that a tour of these ends skips."""
        if self.rules is None or self.rules.penalties is None:
            return 0.0, []
        requests = np.setdiff1d(np.arange(len(self.pairs)), ends // 2)
        penalty = float(np.cumsum([0.0, *self.rules.penalties[requests]])[-1])
        return penalty, [self.request_id(request) for request in requests]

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

    def times(self, origins: Any, destinations: Any) -> Floats:
        """The same for travel times."""
        rules = self.rules or NO_RULES
        if rules.durations is None:
            return self.costs(origins, destinations) / (rules.speed or 1)
        free = (np.asarray(origins) == ANYWHERE) | (np.asarray(destinations) == ANYWHERE)
        return np.where(free, 0.0, rules.durations[origins, destinations])

    def request_id(self, request: int) -> int | str:
        """What the user's file calls a request, or else its index."""
        return self.request_ids[request] if self.request_ids else int(request)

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
        durations, count = (self.rules or NO_RULES).durations, self.location_count
        if durations is not None and durations.shape != (count, count):
            rows, columns = durations.shape
            raise InputError(f"the durations are {rows} by {columns}, for {count} locations")
        return self

    def _check_use(self) -> None:
        count = self.location_count
        ends = [end for end in (self.start, self.end) if end is not None]
        stops = self.pairs[self.pairs != ABSENT] if self.rules else self.pairs.ravel()
        used = np.concatenate((stops, np.array(ends, dtype=np.int64)))
        if missing := used[(used < 0) | (used >= count)].tolist():
            raise InputError(
                f"location {missing[0]} does not exist: they run from 0 to {count - 1}"
            )
        unused = np.flatnonzero(np.bincount(used, minlength=count) == 0).tolist()
        if unused and not self.spare_locations:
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
    values, absent = table(pairs, "the pairs", blank=-np.inf), None
    if values.min(initial=0) < 0:
        absent = values == -np.inf
        for request in np.flatnonzero(absent.all(axis=1))[:1]:
            raise InputError(f"pair {request} has neither a pickup nor a delivery")
        values[absent] = ABSENT
    if len(values) and values.shape[1] != 2:
        raise InputError(f"a pair is (pickup, delivery), not {values.shape[1]} numbers")
    if wrong := values[~(np.abs(values) < 2**53) | (values != np.floor(values))].tolist():
        raise InputError(f"the pairs hold {wrong[0]}, which is not the index of a location")
    if absent is not None and (wrong := values[(values < 0) & ~absent].tolist()):
        raise InputError(f"location {wrong[0]:.0f} does not exist: they run from 0")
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
