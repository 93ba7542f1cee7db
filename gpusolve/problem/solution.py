"""What solving an instance gives."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from gpusolve.problem.arrays import Floats, Ints
from gpusolve.problem.instance import Instance
from gpusolve.problem.rules import SIDES
from gpusolve.problem.schedule import Schedule

TIMES = ("arrival", "start", "departure")


class _Visit(NamedTuple):
    location: int
    action: str  # "start", "pickup", "delivery" or "end"
    request: int | str | None  # the user's id, or else the index into `pairs`


class Stop(_Visit):
    """One entry of a tour, and what happens there. As a tuple it is its first three fields."""

    arrival = start = departure = np.nan
    load: float | tuple[float, ...] = np.nan  # on leaving; a tuple if it has several measures

    @classmethod
    def at(cls, visit: tuple[Any, ...], times: list[float], load: list[float]) -> "Stop":
        stop = cls(*visit)
        stop.arrival, stop.start, stop.departure = times
        stop.load = load[0] if len(load) == 1 else tuple(load)
        return stop

    def to_json(self) -> dict[str, Any]:
        times = {name: plain_number(getattr(self, name)) for name in TIMES}
        load = (
            [*map(plain_number, self.load)]
            if isinstance(self.load, tuple)
            else plain_number(self.load)
        )
        return self._asdict() | times | {"load": load}


def rows_of(instance: Instance, ends: Ints) -> list[Stop]:
    """The stops of a feasible tour, with its start and its end or return, where it has them."""
    plan = Schedule(instance, ends)
    actions = ["start", *(SIDES[end % 2] for end in ends.tolist()), "end"]
    requests = [None, *(instance.request_id(end // 2) for end in ends.tolist()), None]
    visits = zip(plan.locations.tolist(), actions, requests, strict=True)
    rows = list(map(Stop.at, visits, plan.times().tolist(), plan.loads().tolist()))
    return rows[instance.start is None : len(rows) - (instance.end is None)]


@dataclass(slots=True, eq=False)
class Solution:
    """A feasible tour. It was checked, and its cost computed, from the user's own numbers."""

    instance: Instance
    cost: float
    method: str
    backend: str
    seed: int
    seconds: float  # this instance's share of the wall clock
    iterations: int  # memetic steps, or rounds over all restarts
    history: Floats = field(repr=False)  # (iteration, cost) for each new best
    _order: Ints = field(repr=False)  # stop numbers, as in the kernels
    _locations: Ints = field(repr=False)

    @property
    def name(self) -> str:
        return self.instance.name

    @property
    def tour(self) -> list[int]:
        """The location of each stop, from the start. A closed tour does not repeat the depot."""
        return self._locations.tolist()

    @property
    def stops(self) -> list[Stop]:
        """What happens at each entry of `tour`."""
        return self._rows()[: len(self._locations)]

    @property
    def skipped(self) -> list[int | str]:
        """The ids of the requests that are left out."""
        return self.instance.left_out(self._ends())[1]

    @property
    def penalty(self) -> float:
        """What leaving them out costs. It is not part of `cost`."""
        return self.instance.left_out(self._ends())[0]

    def _ends(self) -> Ints:
        return self.instance.end_of(self._order[1:])

    def _rows(self) -> list[Stop]:
        return rows_of(self.instance, self._ends())


@dataclass(frozen=True, slots=True)
class Failure:
    """An instance that could not be read or solved. It keeps its place in a batch."""

    name: str
    error: str


def closed_route(instance: Instance, tour: Ints | list[int]) -> Ints:
    """`tour`, with the return to the depot if the instance has one."""
    closed = instance.start is not None and instance.start == instance.end
    return np.array([*tour, instance.start] if closed else tour, dtype=np.int64)


def plain_number(value: float) -> int | float:
    """`value` as an int if it is whole, so that it prints without a decimal point."""
    return int(value) if abs(value) < 2**53 and value % 1 == 0 else value
