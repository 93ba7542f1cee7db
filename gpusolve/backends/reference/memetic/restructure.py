"""Restructure: reverse or swap long pieces of the tour, and take out the requests this breaks."""

from collections.abc import Iterator

import numpy as np

from gpusolve import headers as tuning
from gpusolve.backends.reference.memetic.chain import Chain
from gpusolve.backends.reference.memetic.ruin import Places, cut_string
from gpusolve.backends.reference.platform.random import MASK, Random, mix
from gpusolve.backends.reference.problem.tour import positions
from gpusolve.headers import GOLDEN, REVERSAL, SWAP
from gpusolve.problem.arrays import Ints


def sample_cuts(
    tour: list[int], at: Ints, places: Places, focused: bool, kind: int, bits: int
) -> list[int]:
    """The positions after which a move cuts, in order: two or three, or none for a futile move."""
    n, coin = len(tour), bits & 1

    def near(position: int, shift: int) -> int:
        rank = (bits >> shift & 0xFFF) * tuning.CUT_NEIGHBOURS >> 12
        return int(at[places.near[tour[position % n], rank]])

    i = int(at[places.pick(bits >> 32, focused)])
    j = near(i, 20)
    if (j - i) % n in (1, n - 1):
        return []
    if kind == REVERSAL:
        cuts = [i - coin, j - coin]
    elif kind == SWAP:
        cuts = [i, j - 1, near(j - 1, 8) - 1]
    else:
        cuts = [i, j, near(j + 1, 8) - coin]
    return sorted(cut % n for cut in cuts)


def forms(tour: list[int], cuts: list[int], kind: int) -> Iterator[list[list[int]]]:
    """The ways in which this kind of move may lay the pieces between its cuts."""
    x, y = tour[cuts[0] + 1 : cuts[1] + 1], tour[cuts[1] + 1 : cuts[-1] + 1]
    if kind == REVERSAL:
        yield [x[::-1]]
    elif kind == SWAP:
        yield [y, x]
    else:
        yield from ([y[::-1], x], [y, x[::-1]], [x[::-1], y[::-1]])


def added_at_cuts(c: Ints, tour: list[int], cuts: list[int], pieces: list[list[int]]) -> int:
    ends = [tour[cuts[0]], *(piece[-1] for piece in pieces)]
    beginnings = [*(piece[0] for piece in pieces), tour[(cuts[-1] + 1) % len(tour)]]
    added = sum(c.item(a, b) for a, b in zip(ends, beginnings, strict=True))
    return added - sum(c.item(tour[cut], tour[(cut + 1) % len(tour)]) for cut in cuts)


def restructure(
    chain: Chain, c: Ints, places: Places, focused: bool, allowance: int, random: Random
) -> bool:
    """Makes the first sampled move that adds less than `allowance` and can be repaired, if any."""
    tour, n = chain.settled, len(chain.settled)
    at = positions(np.array(tour))
    kind, key = random.below(3), random.bits32()
    shortest = min(tuning.SHORTEST_PIECE, 1 + n // 16)
    for attempt in range(tuning.TRIES):
        cuts = sample_cuts(tour, at, places, focused, kind, mix((key + attempt * GOLDEN) & MASK))
        if not cuts or np.diff(cuts).min() < shortest:
            continue
        pieces = min(forms(tour, cuts, kind), key=lambda form: added_at_cuts(c, tour, cuts, form))
        if added_at_cuts(c, tour, cuts, pieces) >= allowance:
            continue
        rearranged = np.concatenate((tour[: cuts[0] + 1], *pieces, tour[cuts[-1] + 1 :])).astype(
            int
        )
        broken = chain.ties.broken_pickups(rearranged)
        if len(broken) <= tuning.MOST_BROKEN:
            chain.stops = rearranged.tolist()
            for pickup in broken[np.argsort(at[broken])].tolist():
                chain.remove_request(pickup)
            loosen(chain, cuts, random)
            return True
    return False


def loosen(chain: Chain, cuts: list[int], random: Random) -> None:
    """Takes out a few stops by each cut."""
    n = len(chain.settled)
    for cut in cuts:
        stop = chain.settled[cut if random.below(2) else (cut + 1) % n]
        length = random.between(0, tuning.LOOSENED)
        if stop != 0 and length > 0:
            cut_string(chain, stop, length, n, random)
