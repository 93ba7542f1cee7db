"""Recreate: put requests back, each beside its stops' neighbours, or anywhere if that is dear."""

import numpy as np

from gpusolve.backends.reference.memetic.chain import Chain
from gpusolve.backends.reference.memetic.ruin import Places
from gpusolve.backends.reference.platform.random import Random
from gpusolve.backends.reference.problem.tour import detours, following, length
from gpusolve.backends.reference.thesis.construction import best_request
from gpusolve.headers import ALPHA_ONE, DEAR_EDGES, NEVER, SLOTS, STOPS_PER_DEAR_EDGE
from gpusolve.problem.arrays import Ints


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


def cheapest_placement(chain: Chain, c: Ints, places: Places, p: int) -> tuple[int, int, int]:
    """What the request of pickup p adds, and the stops that its pickup and delivery follow."""
    d, tour = int(chain.twins[p]), np.array(chain.stops)
    after, at = following(tour), np.full(len(c), -1)
    at[tour] = np.arange(len(tour))
    p_slots, d_slots = slots(chain, at, places, p), slots(chain, at, places, d)
    p_costs = detours(c, p, tour[p_slots], after[p_slots])
    d_costs = detours(c, d, tour[d_slots], after[d_slots])

    i, j = favourites = int(p_costs.argmin()), int(d_costs.argmin())
    totals = np.where(p_slots[:, None] < d_slots, p_costs[:, None] + d_costs, NEVER)
    if totals[i, j] == NEVER:  # the best slots are in the wrong order
        i, j = divmod(int(totals.argmin()), SLOTS)
    options = [(int(totals[i, j]), int(tour[p_slots[i]]), int(tour[d_slots[j]]))]

    # The two may also go side by side, in the best slot of either.
    for slot in p_slots[favourites[0]], d_slots[favourites[1]]:
        a, b = int(tour[slot]), int(after[slot])
        options.append((c.item(a, p) + c.item(p, d) + c.item(d, b) - c.item(a, b), a, p))
    return min(options, key=lambda option: option[0])


def cheapest_anywhere(chain: Chain, c: Ints, p: int) -> tuple[int, int, int]:
    """The same, among all the edges of the tour."""
    d, tour = int(chain.twins[p]), np.array(chain.stops)
    _, p_at, d_at = best_request(c, tour, [(p, d)], ALPHA_ONE)
    added = length(c, np.insert(tour, [p_at + 1, d_at + 1], [p, d])) - length(c, tour)
    return added, chain.stops[p_at], p if d_at == p_at else chain.stops[d_at]


def is_dear(added: int, good: int, n: int) -> bool:
    """Whether a request adds too much, for a place in a tour that should cost about `good`."""
    return added * n > good * (DEAR_EDGES + n // STOPS_PER_DEAR_EDGE)


def recreate(
    chain: Chain, c: Ints, places: Places, random: Random, good: int, hopeless: int = NEVER
) -> int:
    """Puts the removed requests back in random order, and returns the tour's cost.

    Gives up, with a cost above `hopeless`, as soon as it has one.
    """
    random.shuffle(chain.removed)
    cost = length(c, np.array(chain.stops))
    for p in chain.removed:
        if cost > hopeless:
            break
        added, pickup_after, delivery_after = cheapest_placement(chain, c, places, p)
        if is_dear(added, good, len(c)):
            added, pickup_after, delivery_after = cheapest_anywhere(chain, c, p)
        chain.insert(p, pickup_after)
        chain.insert(int(chain.twins[p]), delivery_after)
        cost += added
    return cost
