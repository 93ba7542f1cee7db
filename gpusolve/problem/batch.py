"""A batch is instances of one size and kind, as arrays. Each instance is solved as a row of one."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import lru_cache
from typing import Any, Self

import numpy as np

from gpusolve.problem.arrays import Floats, Ints, is_on_gpu, on_host, starts
from gpusolve.problem.instance import Instance

ARRAYS = ("coords", "matrix", "locations", "pairs", "initial")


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

    @classmethod
    def of(cls, instances: Sequence[Instance], initial: Sequence[Ints] = ()) -> "Batch":
        """Instances of one `kind_of`. Request r has the stops 2r + 1 and 2r + 2."""
        it, count = instances[0], len(instances)
        n, own_end = it.stop_count, it.end is not None and it.end != it.start
        locations = np.empty((count, n + own_end), np.int64)
        locations[:, 0] = [each.start or 0 for each in instances]
        locations[:, 1:n] = _stacked([each.pairs for each in instances]).reshape(count, n - 1)
        if own_end:
            locations[:, n] = [each.end or 0 for each in instances]
        tours = None
        if len(initial):
            tours = np.full(locations.shape, n)
            tours[:, :n] = initial
        return cls(
            count,
            _in_turn(n),
            None if it.coords is None else _stacked([each.coords for each in instances]),
            None if it.matrix is None else _stacked([each.matrix for each in instances]),
            locations,
            tours,
            n if own_end else None if it.end is None else 0,
            it.start is None,
            it.metric,
            it.rounding,
            valid=True,
        )

    @property
    def n(self) -> int:
        """A stop for each pickup and each delivery, and one for the depot."""
        return 2 * self.pairs.shape[1] + 1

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
            *tables,
        )

    @property
    def row_bytes(self) -> int:
        """Of the arrays that instances do not share."""
        arrays = [getattr(self, name) for name in ARRAYS]
        return (
            sum(each.nbytes for each in arrays if each is not None and len(each) > 1) // self.count
        )

    def rows(self, first: int, last: int) -> Self:
        arrays = {name: getattr(self, name) for name in ARRAYS}
        own = {key: it[first:last] for key, it in arrays.items() if it is not None and len(it) > 1}
        return replace(self, count=min(last, self.count) - first, **own)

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
        return found

    @classmethod
    def joined(cls, parts: Sequence["Tours"]) -> "Tours":
        def column(name: str) -> Any:
            return np.concatenate([on_host(getattr(part, name)) for part in parts])

        firsts = starts(np.array([len(part.costs) for part in parts])).tolist()
        errors = {
            first + row: error
            for first, part in zip(firsts, parts, strict=False)
            for row, error in part.errors.items()
        }
        backend = max(part.backend for part in parts)  # a failed part names none
        notice = max(part.notice for part in parts)
        found = cls(column("tours"), column("costs"), errors, backend, notice)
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
    )


def _stacked(arrays: list[Any]) -> Any:
    first = arrays[0]
    return first[None] if len(arrays) == 1 else np.array(arrays)


@lru_cache(maxsize=64)
def _in_turn(n: int) -> Ints:
    return np.arange(1, n).reshape(1, -1, 2)
