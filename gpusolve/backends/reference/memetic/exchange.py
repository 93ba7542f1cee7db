"""Exchange: swap two adjacent pieces, reversing nothing and breaking no request."""

import numpy as np

from gpusolve import headers as tuning
from gpusolve.backends.reference.memetic.chain import Chain
from gpusolve.backends.reference.memetic.ruin import Places
from gpusolve.backends.reference.platform.random import MASK, Random, mix
from gpusolve.backends.reference.problem.tour import following, positions
from gpusolve.problem.arrays import Ints


def make_exchange(
    chain: Chain,
    c: Ints,
    places: Places,
    onward: Ints,
    focused: bool,
    allowance: int,
    random: Random,
) -> None:
    """Makes the first sampled exchange that adds less than `allowance`, if any.

    It cuts after a, b and e. The stops after b and e are among those that suit a and b next.
    """
    tour, key = np.array(chain.settled), random.bits32()
    n, at = len(tour), positions(tour)
    before, after = tour[at - 1], following(tour)[at]
    edge = c[np.arange(n), after].astype(np.int64)

    # A row for each try, and a column for each e.
    draws = [
        mix((key + attempt * tuning.GOLDEN) & MASK) for attempt in range(tuning.EXCHANGE_TRIES)
    ]
    a = np.array([[places.pick(bits >> 32, focused)] for bits in draws])
    b = before[onward[a, [[(bits & 0xFFF) * tuning.EXCHANGE_NEIGHBOURS >> 12] for bits in draws]]]
    e = before[onward[b[:, 0]]]
    left = min(allowance, 1 << 30) + edge[a] + edge[b] - c[a, after[b]] - c[b, after[e]]
    good = np.logical_and.accumulate(left > 0, axis=1) & (c[e, after[a]] - edge[e] < left)
    good &= (b != a) & ((at[e] - at[a]) % n > (at[b] - at[a]) % n)

    for row, column in np.argwhere(good):
        i, j, k = sorted(at[[a[row, 0], b[row, 0], e[row, column]]] + 1)
        exchanged = np.concatenate((tour[:i], tour[j:k], tour[i:j], tour[k:]))
        if not len(chain.ties.broken_pickups(exchanged)):
            chain.stops = exchanged.tolist()
            return
