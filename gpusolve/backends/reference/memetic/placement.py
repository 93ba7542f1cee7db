"""Where a request goes back: in the cheapest slots beside its stops' neighbours, or of all."""

from typing import NamedTuple

import numpy as np

from gpusolve.backends.reference.memetic.chain import Chain
from gpusolve.backends.reference.memetic.ruin import Places
from gpusolve.backends.reference.problem.tour import detours, following
from gpusolve.headers import NEVER, OUT_OF_BOUNDS, SLOTS
from gpusolve.problem.arrays import Ints


class Placement(NamedTuple):
    added: int  # to the tour's cost
    pickup_after: int
    delivery_after: int


class Request:
    """A pickup and a delivery that are out, or one stop twice. Their twins in the tour bound them.

    The pickup must follow a position below `high`, and the delivery one from `low`.
    """

    def __init__(self, chain: Chain, stop: int) -> None:
        """That of a stop, and of its last twin that is out too, if there is one."""
        twins, is_pickup = chain.ties.twins, chain.ties.is_pickup
        self.tour = np.array(chain.stops)
        self.at = at = np.full(len(twins), -1)
        at[self.tour] = np.arange(len(self.tour))
        other = [stop, *(twin for twin in twins[stop] if twin in chain.out)][-1]
        self.p, self.d = (stop, other) if is_pickup[stop] else (other, stop)
        bounds = [twin for twin in twins[stop] + twins[other] if twin not in chain.out]
        self.low = max((at[twin] for twin in bounds if is_pickup[twin]), default=0)
        self.high = min((at[twin] for twin in bounds if not is_pickup[twin]), default=len(at))


def slots(chain: Chain, at: Ints, places: Places, stop: int) -> Ints:
    """The edges into which `stop` may go, as positions.

    They are on each side of its nearest neighbours in the tour, where it came from, and last.
    """
    near = at[places.near[stop]]
    near = near[near >= 0][: SLOTS // 2 - 1]
    while stop in chain.out:
        stop = chain.out[stop]
    edges = np.zeros((SLOTS // 2, 2), dtype=int)
    edges[: len(near)] = near[:, None]
    edges[-1, 0] = at[stop]
    return (edges - [0, 1]).T.ravel() % len(chain.stops)


def side_by_side(c: Ints, request: Request, edges: Ints, barred: int) -> Ints:
    """What the request adds with both its stops in each of these edges."""
    p, d, a, b = request.p, request.d, request.tour[edges], following(request.tour)[edges]
    added = c[a, p].astype(np.int64) + c[p, d] + c[d, b] - c[a, b]
    return np.where((edges >= request.low) & (edges < request.high), added, barred)


def cheapest_placement(chain: Chain, c: Ints, places: Places, request: Request) -> Placement:
    p, d, tour, after = request.p, request.d, request.tour, following(request.tour)
    p_slots = slots(chain, request.at, places, p)
    if p == d:
        costs = side_by_side(c, request, p_slots, OUT_OF_BOUNDS)
        return Placement(int(costs.min()), int(tour[p_slots[costs.argmin()]]), p)
    d_slots = slots(chain, request.at, places, d)
    p_costs = np.where(
        p_slots < request.high, detours(c, p, tour[p_slots], after[p_slots]), OUT_OF_BOUNDS
    )
    d_costs = np.where(
        d_slots >= request.low, detours(c, d, tour[d_slots], after[d_slots]), OUT_OF_BOUNDS
    )
    i, j = int(p_costs.argmin()), int(d_costs.argmin())

    # The two may also go side by side, in the best slot of either.
    favourites = np.array([p_slots[i], d_slots[j]])
    together = side_by_side(c, request, favourites, OUT_OF_BOUNDS)
    totals = np.where(p_slots[:, None] < d_slots, p_costs[:, None] + d_costs, NEVER)
    if totals[i, j] == NEVER:  # the best slots are in the wrong order
        i, j = divmod(int(totals.argmin()), SLOTS)
    if together.min() < totals[i, j]:
        return Placement(int(together.min()), int(tour[favourites[together.argmin()]]), p)
    return Placement(int(totals[i, j]), int(tour[p_slots[i]]), int(tour[d_slots[j]]))


def cheapest_anywhere(c: Ints, request: Request) -> Placement:
    """The same, among all edges. A tie goes to the first delivery, and then the first pickup."""
    p, d, tour, after = request.p, request.d, request.tour, following(request.tour)
    edges, barred = np.arange(len(tour)), NEVER // 4
    pickups = np.where((edges < request.high) & (p != d), detours(c, p, tour, after), barred)
    earlier = np.append(barred, np.minimum.accumulate(pickups)[:-1])
    apart = np.where(edges >= request.low, earlier + detours(c, d, tour, after), barred)
    together = side_by_side(c, request, edges, barred)
    at = np.minimum(apart, together).argmin()
    if together[at] < apart[at]:
        return Placement(int(together[at]), int(tour[at]), p)
    return Placement(int(apart[at]), int(tour[pickups[:at].argmin()]), int(tour[at]))
