"""Requests of one stop or two, and the numbers that their stops get."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gpusolve import headers
from gpusolve.backends.reference.problem.instance import Instance
from gpusolve.headers import DELIVERY, DEPOT, PICKUP
from gpusolve.problem.arrays import Bools, Floats


class Refused(Exception):
    """Its arguments are a Fault, and the request that has it."""


class Breach(NamedTuple):
    position: int
    fault: int
    stop: int


class Requests:
    """Stops are numbered request by request. A request is known by its head, the first of them."""

    def __init__(self, instance: Instance) -> None:
        batch, given = instance.batch, instance.own(instance.batch.pairs).astype(float).ravel()
        absent = ((given == -1) | np.isnan(given)).tolist()
        self.instance, self.ends, self.parts = instance, [0], [DEPOT]
        labels, named = [0], {-1, 0, batch.end}
        for end, label in enumerate(instance.pairs.ravel().tolist()):
            if absent[end] and not absent[end ^ 1]:
                continue
            if label in named:
                raise Refused(headers.BAD_PAIR, end // 2)
            named.add(label)
            labels.append(label)
            self.ends.append(end)
            self.parts.append((DELIVERY if end % 2 else PICKUP) + absent[end ^ 1])
        if len(labels) < batch.n:
            raise Refused(headers.BAD_PAIR, len(instance.pairs) - 1)
        instance.labels = np.array(labels)
        self.delivers = [part >= DELIVERY for part in self.parts]
        self.head = [stop - (part == DELIVERY) for stop, part in enumerate(self.parts)]
        self.tail = [stop + (part == PICKUP) for stop, part in enumerate(self.parts)]
        self.heads = sorted(set(self.head) - {0})

    def given(self, name: str) -> Any:
        """One of the user's arrays, or None."""
        assert self.instance.batch.rules
        array = self.instance.own(self.instance.batch.rules.arrays.get(name))
        return None if array is None else array.astype(float)

    def by_stop(self, name: str, otherwise: float, sided: bool = False) -> Floats:
        """What it says of each stop's request, or if `sided` of the stop itself."""
        if (array := self.given(name)) is None:
            return np.full(len(self.ends), otherwise)
        ends = np.array(self.ends[1:], int)
        values = array.ravel()[ends] if sided else array[ends // 2]
        return np.concatenate((np.full((1, *values.shape[1:]), otherwise), values))

    def demand(self, fault: int, holds: Bools) -> None:
        for stop in np.flatnonzero(~holds[1:])[:1]:
            raise Refused(fault, self.ends[stop + 1] // 2)

    def first_unpaired(self, stops: list[int], place: dict[int, int]) -> Breach | None:
        def is_unpaired(stop: int) -> bool:
            return not 0 <= place.get(self.head[stop], -1) <= place.get(self.tail[stop], -1)

        return first_breach(headers.UNPAIRED, stops, is_unpaired)


def first_breach(fault: int, stops: list[int], breaks: Callable[[int], bool]) -> Breach | None:
    return next((Breach(at, fault, it) for at, it in enumerate(stops) if at and breaks(it)), None)
