"""Recreate: put requests back, each beside its stops' neighbours, or anywhere if that is dear."""

import numpy as np

from gpusolve.backends.reference.memetic.chain import Chain
from gpusolve.backends.reference.memetic.placement import (
    Request,
    cheapest_anywhere,
    cheapest_placement,
)
from gpusolve.backends.reference.memetic.ruin import Places
from gpusolve.backends.reference.platform.random import Random
from gpusolve.backends.reference.problem.tour import length
from gpusolve.headers import DEAR_EDGES, NEVER, OUT_OF_BOUNDS, STOPS_PER_DEAR_EDGE
from gpusolve.problem.arrays import Ints


def is_dear(added: int, good: int, n: int) -> bool:
    """Whether a request adds too much, for a place in a tour that should cost about `good`."""
    return added > OUT_OF_BOUNDS // 2 or added * n > good * (DEAR_EDGES + n // STOPS_PER_DEAR_EDGE)


def recreate(
    chain: Chain, c: Ints, places: Places, random: Random, good: int, hopeless: int = NEVER
) -> int:
    """Puts the removed requests back in random order, and returns the tour's cost.

    Gives up, with a cost above `hopeless`, as soon as it has one.
    """
    random.shuffle(chain.removed)
    cost = length(c, np.array(chain.stops))
    for stop in chain.removed:
        if cost > hopeless or stop not in chain.out:
            continue
        request = Request(chain, stop)
        placement = cheapest_placement(chain, c, places, request)
        if is_dear(placement.added, good, len(c)):
            placement = cheapest_anywhere(c, request)
        chain.insert(request.p, placement.pickup_after)
        if request.d != request.p:
            chain.insert(request.d, placement.delivery_after)
        cost += placement.added
    return cost
