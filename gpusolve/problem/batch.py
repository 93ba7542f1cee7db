"""A batch is instances of one size and kind, as arrays. Each instance is solved as a row of one."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import lru_cache
from typing import Any, NamedTuple, Self

import numpy as np

from gpusolve.problem.arrays import Floats, Ints, is_on_gpu, on_host, starts
from gpusolve.problem.instance import Instance
from gpusolve.problem.rule_arrays import RuleArrays, kind_of_rules
from gpusolve.problem.rules import ABSENT

ARRAYS = ("coords", "matrix", "locations", "pairs", "initial")


class Size(NamedTuple):
    """All that decides which search an instance gets."""

    n: int
    requests: int | None = None  # only if it has rules

    @property
    def ruled(self) -> bool:
        return self.requests is not None

    @classmethod
    def of(cls, instance: Instance) -> "Size":
        return cls(instance.stop_count, len(instance.pairs) if instance.ruled else None)


@dataclass
class Batch:
    """Arrays are NumPy's or CuPy's. The first axis of each is the instance, or 1 if all share it.

    Stop 0 is the start. Each other stop is in one pair, or is the end.
    """

    count: int
    pairs: Any  # (pickup, delivery) stops
    coords: Any = None  # of each location
    matrix: Any = None  # between locations; if there is one, `coords` do not set the costs
    locations: Any = None  # of each stop; by default, its own number
    initial: Any = None  # a tour to start from, in stops
    end: int | None = 0  # the stop at which a route ends; None if it is open
    free_start: bool = False
    metric: str = "euclidean"
    rounding: str = "none"
    valid: bool = False  # whether the matrices are known to hold no NaN or negative cost
    shares_matrix: bool = False  # whether `matrix` serves every wave of the run
    draft: bool = False  # whether tours with forbidden arcs are wanted too
    rules: RuleArrays | None = None  # with them, a pair may have -1 for a stop

    @classmethod
    def of(cls, instances: Sequence[Instance], initial: Sequence[Ints] = ()) -> "Batch":
        """Instances of one `kind_of`. Their stops are numbered request by request."""
        it, count = instances[0], len(instances)
        n, own_end = it.stop_count, it.end is not None and it.end != it.start
        locations = np.empty((count, n + own_end), np.int64)
        locations[:, 0] = [each.start or 0 for each in instances]
        places, pairs = _stacked([each.pairs for each in instances]), _in_turn(n | 1)
        if rules := RuleArrays.of(instances) if it.ruled else None:
            present = places != ABSENT
            numbers = present.reshape(count, -1).cumsum(axis=1).reshape(places.shape)
            places, pairs = places[present], np.where(present, numbers, ABSENT)
        locations[:, 1:n] = places.reshape(count, n - 1)
        if own_end:
            locations[:, n] = [each.end or 0 for each in instances]
        tours = None
        if len(initial):
            tours = np.full(locations.shape, -1)
            for tour, order in zip(tours, initial, strict=True):
                tour[: len(order)], tour[len(order) : len(order) + own_end] = order, n
        return cls(
            count,
            pairs,
            None if it.coords is None else _stacked([each.coords for each in instances]),
            None if it.matrix is None else _stacked([each.matrix for each in instances]),
            locations,
            tours,
            n if own_end else None if it.end is None else 0,
            it.start is None,
            it.metric,
            it.rounding,
            valid=True,
            rules=rules,
        )

    @property
    def n(self) -> int:
        """A stop for each pickup and each delivery, and one for the depot."""
        return self.rules.n if self.rules else 2 * self.pairs.shape[1] + 1

    @property
    def size(self) -> Size:
        return Size(self.n, self.pairs.shape[1] if self.rules else None)

    def arrays(self) -> dict[str, Any]:
        """All that it has, by name."""
        own = {name: array for name in ARRAYS if (array := getattr(self, name)) is not None}
        return own | self.rules.arrays if self.rules else own

    def holding(self, arrays: dict[str, Any], **changes: Any) -> Self:
        """The same, with these in place of some of its arrays."""
        if self.rules:
            others = {name: arrays.get(name, it) for name, it in self.rules.arrays.items()}
            changes["rules"] = self.rules._replace(arrays=others)
        return replace(self, **{name: arrays[name] for name in ARRAYS if name in arrays}, **changes)

    @property
    def stops(self) -> int:
        return self.n + bool(self.end)

    @property
    def closed(self) -> bool:
        """Whether the way back to stop 0 costs what the way out of it does, on symmetric costs."""
        return self.end is None if self.free_start else self.end == 0

    @property
    def on_gpu(self) -> bool:
        return is_on_gpu(self.coords) or is_on_gpu(self.matrix) or is_on_gpu(self.locations)

    @property
    def shape(self) -> Hashable:
        """All that decides how it is laid out on a device."""
        tables = (None if it is None else it.shape[1:] for it in (self.coords, self.matrix))
        kind = self.end, self.free_start, self.metric, self.rounding, self.valid, self.draft
        return (
            self.count,
            self.pairs.shape[1],
            self.locations is None,
            self.initial is None,
            kind,
            self.rules and self.rules.shape,
            *tables,
        )

    @property
    def row_bytes(self) -> int:
        """Of the arrays that instances do not share."""
        return sum(each.nbytes for each in self.arrays().values() if len(each) > 1) // self.count

    def rows(self, first: int, last: int) -> Self:
        own = {name: it[first:last] for name, it in self.arrays().items() if len(it) > 1}
        return self.holding(own, count=min(last, self.count) - first)

    def visits(self, tours: Ints) -> Ints:
        """Tours of stops as tours of locations."""
        if len(self.locations) == 1:
            visited = self.locations[0].take(tours)
        else:
            visited = np.take_along_axis(self.locations, tours, axis=1)
        return visited[:, 1:] if self.free_start else visited


@dataclass
class Series(Batch):
    """Rows of a file of batches: instances that differ from `sample` in name and points alone."""

    _: KW_ONLY
    sample: Instance
    first: int  # the number of the first in the file

    @classmethod
    def like(cls, sample: Instance, coords: Floats, first: int) -> Self:
        fields: dict[str, Any] = vars(Batch.of([sample])) | {"count": len(coords), "coords": coords}
        return cls(**fields, sample=sample, first=first)

    def rows(self, first: int, last: int) -> Self:
        return replace(super().rows(first, last), first=self.first + first)

    def names(self) -> list[str]:
        stem = self.sample.name
        return [f"{stem}-{index}" for index in range(self.first, self.first + self.count)]

    def instances(self) -> Iterator[Instance]:
        it = self.sample
        for name, xy in zip(self.names(), self.coords, strict=True):
            yield Instance(it.pairs, xy, None, it.start, it.end, it.metric, it.rounding, name)


@dataclass
class Tours:
    """The answer to a batch. A row in `errors` has the tour -1 and the cost NaN."""

    tours: Any  # of stops
    costs: Any
    errors: dict[int, str]
    backend: str = ""
    notice: str = ""  # what the user should know of how they were solved
    seconds: float = 0.0  # of the wall clock, for each row
    # With rules:
    penalties: Any = None
    blame: dict[int, tuple[int, int]] = field(
        default_factory=dict
    )  # a row's Fault, and its request
    # These are filled only if histories were asked for.
    iterations: Any = None
    history: Any = None  # (iteration, cost) for each new best, row after row
    history_offsets: Any = None

    @classmethod
    def failed(cls, batch: Batch, cause: str) -> "Tours":
        count = batch.count
        found = cls(
            np.full((count, batch.stops), -1, np.int32),
            np.full(count, np.nan),
            dict.fromkeys(range(count), cause),
        )
        found.iterations, found.history_offsets = np.zeros(count, int), np.zeros(count + 1, int)
        found.history = np.empty((0, 2))
        found.penalties = np.full(count, np.nan) if batch.rules else None
        return found

    @classmethod
    def joined(cls, parts: Sequence["Tours"]) -> "Tours":
        def column(name: str) -> Any:
            return np.concatenate([on_host(getattr(part, name)) for part in parts])

        firsts = starts(np.array([len(part.costs) for part in parts])).tolist()

        def by_row(name: str) -> dict[int, Any]:
            placed = zip(firsts, parts, strict=False)
            return {at + row: it for at, part in placed for row, it in getattr(part, name).items()}

        backend = max(part.backend for part in parts)  # a failed part names none
        notice = max(part.notice for part in parts)
        found = cls(column("tours"), column("costs"), by_row("errors"), backend, notice)
        if parts[0].penalties is not None:
            found.penalties, found.blame = column("penalties"), by_row("blame")
        if all(part.history is not None for part in parts):
            found.iterations, found.history = column("iterations"), column("history")
            lengths = [np.diff(part.history_offsets) for part in parts]
            found.history_offsets = starts(np.concatenate(lengths))
        return found


def kind_of(it: Instance) -> Hashable:
    """Instances of one kind fit in one batch."""
    return (
        len(it.pairs),
        None if it.coords is None else it.coords.shape,
        None if it.matrix is None else len(it.matrix),
        it.start is None,
        it.end is None,
        it.start == it.end,
        it.metric,
        it.rounding,
        it.rules and kind_of_rules(it),
    )


def _stacked(arrays: list[Any]) -> Any:
    first = arrays[0]
    return first[None] if len(arrays) == 1 else np.array(arrays)


@lru_cache(maxsize=64)
def _in_turn(n: int) -> Ints:
    return np.arange(1, n).reshape(1, -1, 2)
