"""From the user's costs to the kernels' integers.

Every scale is a power of two, so whole-number costs below 2^25 stay exact.
"""

import math

import numpy as np

from gpusolve.headers import FORBIDDEN, HEADROOM, HUGE_ARC, LOG_SHIFT, ORDINARY_BITS
from gpusolve.problem.arrays import Floats, Ints


def scale_for(largest: float) -> float:
    """The power of two that brings `largest` just below 2^ORDINARY_BITS."""
    return math.ldexp(1, min(ORDINARY_BITS - math.frexp(largest)[1], 1000))


def scaled_matrix(costs: Floats, all_served: bool = True) -> tuple[Ints, float]:
    """A matrix of stops in integers, and its scale. Overwrites `costs`.

    A few huge entries, such as 2147483647 for "no road", would round the others away. So the scale
    follows the ordinary entries, and the huge ones only keep their order.
    """
    largest = costs.max()
    if largest > HUGE_ARC * _least_needed(costs) and not _exact(costs, largest):
        if all_served:  # a stop that is left out pays no toll
            _remove_tolls(costs)
        ordinary = costs <= HUGE_ARC * max(
            _bottleneck(costs), _bottleneck(costs.T), _tiniest(costs)
        )
        ordinary &= np.isfinite(costs)
        largest = costs.max(where=ordinary, initial=0) * (1 if ordinary.all() else HEADROOM)
    scale = scale_for(largest) if 0 < largest < np.inf else 1.0
    return scaled(costs, scale), scale


def scaled(costs: Floats, scale: float) -> Ints:
    """Overwrites `costs`."""
    forbidden = np.isinf(costs)
    with np.errstate(over="ignore"):
        costs *= scale
    knee = np.float64(1 << ORDINARY_BITS)
    huge = costs > knee
    # A double's bits rise with its logarithm.
    costs[huge] = knee + ((costs[huge].view(np.int64) - knee.view(np.int64)) >> LOG_SHIFT)
    costs[forbidden] = FORBIDDEN
    return np.rint(costs, out=costs).astype(np.int32)


def _exact(costs: Floats, largest: float) -> bool:
    return largest < 2 ** (ORDINARY_BITS - 1) and bool((costs == np.floor(costs)).all())


def _tiniest(costs: Floats) -> float:
    return costs.min(where=costs > 0, initial=np.inf)


def _cheapest_exits(costs: Floats) -> Floats:
    """The cheapest arc out of each stop; zero if it has none."""
    exits = costs.min(axis=1, where=~np.eye(len(costs), dtype=bool), initial=np.inf)
    return np.where(np.isinf(exits), 0, exits)


def _least_needed(costs: Floats) -> float:
    """A quick lower bound on the dearest arc of any tour, ignoring a few remote stops."""
    middle = len(costs) // 2
    return np.partition(_cheapest_exits(costs), middle)[middle]


def _remove_tolls(costs: Floats) -> None:
    """Takes out a huge cost that a stop adds to every tour, which changes no tour's rank."""
    usual = max(_least_needed(costs), _least_needed(costs.T), _tiniest(costs))
    for side in costs, costs.T:
        exits = _cheapest_exits(side)
        side -= np.where(exits > HUGE_ARC**3 * usual, exits, 0)[:, None]
        np.fill_diagonal(side, 0)


def _bottleneck(costs: Floats) -> float:
    """The least cost such that no dearer arcs are needed to get from one stop to all (Prim).

    The depot is left out, since a free start would reach everything at no cost.
    """
    waiting = np.ones(len(costs), dtype=bool)
    waiting[0] = False
    nearest = np.full(len(costs), np.inf)
    stop, dearest = len(costs) - 1, 0.0
    for _ in range(len(costs) - 2):
        waiting[stop] = False
        nearest = np.where(waiting, np.minimum(nearest, costs[stop]), np.inf)
        stop = int(nearest.argmin())
        if np.isinf(nearest[stop]):
            stop = int(waiting.argmax())
        else:
            dearest = max(dearest, nearest[stop])
    return dearest
