"""What solving an instance gives."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gpusolve.problem.arrays import Floats, Ints
from gpusolve.problem.instance import Instance


class Stop(NamedTuple):
    """One entry of a tour, and what happens there."""

    location: int
    action: str  # "start", "pickup", "delivery" or "end"
    request: int | str | None  # the user's id, or else the index into `pairs`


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
        instance = self.instance
        ids = instance.request_ids or range(len(instance.pairs))
        stops = [] if instance.start is None else [Stop(instance.start, "start", None)]
        for stop in self._order[1:].tolist():
            request, side = divmod(stop - 1, 2)
            action = "delivery" if side else "pickup"
            stops.append(Stop(int(instance.pairs[request, side]), action, ids[request]))
        if instance.end not in (None, instance.start):
            stops.append(Stop(int(self._locations[-1]), "end", None))
        return stops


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
