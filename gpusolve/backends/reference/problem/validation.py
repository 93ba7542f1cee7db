"""Whether an instance's arrays make a problem, and whether a list of its stops is a tour."""

import numpy as np

from gpusolve import headers
from gpusolve.backends.reference.problem.instance import Instance
from gpusolve.problem.arrays import Bools, Ints


def first_misplaced(instance: Instance, tour: Ints) -> int | None:
    """The first position at which `tour` is not feasible."""
    at, end = np.arange(len(tour)), instance.batch.end
    repeated = (tour > 0) & (np.bincount(tour + 1)[tour + 1] > 1)
    misplaced = (tour < 0) | ((tour == 0) != (at == 0)) | repeated
    if end:
        misplaced |= (tour == end) != (at == at[-1])
    if not misplaced.any():
        picked, delivered = np.argsort(tour)[instance.pairs].T
        misplaced[delivered[delivered < picked]] = True
    return _first(misplaced)


def first_fault(instance: Instance) -> tuple[int, int]:
    """A Fault, and the request, stop or position that has it."""
    if (at := first_misplaced(instance, instance.in_turn)) is not None:
        return headers.BAD_PAIR, (at - 1) // 2
    if (found := first_bad_place(instance))[0]:
        return found
    if instance.given is not None and (at := first_misplaced(instance, instance.given)) is not None:
        return headers.BAD_INITIAL, at
    return headers.NONE, 0


def first_bad_place(instance: Instance) -> tuple[int, int]:
    """Whether the stops are somewhere, with costs between them."""
    batch, locations = instance.batch, instance.locations
    if (at := _first(locations[batch.free_start :] < 0)) is not None:
        return headers.BAD_LOCATION, at + batch.free_start
    if instance.coords is not None:
        limits = (90, 360) if batch.metric == "haversine" else headers.LARGEST_COORDINATE
        usable = np.abs(instance.coords[locations].astype(float)) <= limits
        if (at := _first(~usable.all(axis=1))) is not None:
            return headers.BAD_POINT, at
    if instance.matrix is not None and not batch.valid:
        usable = (instance.matrix[np.ix_(locations, locations)] >= 0) | (
            locations[:, None] == locations
        )
        if (at := _first(~usable.all(axis=1))) is not None:
            return headers.BAD_COST, at
    return headers.NONE, 0


def _first(found: Bools) -> int | None:
    return int(found.argmax()) if found.any() else None
