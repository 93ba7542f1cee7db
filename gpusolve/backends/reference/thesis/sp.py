"""Solution perturbation: the removal and reinsertion of SP1 and SP2, and SP3's crossover."""

import numpy as np

from gpusolve.backends.reference.platform.random import Random
from gpusolve.backends.reference.problem.tour import detours, following, partner
from gpusolve.problem.arrays import Ints


def remove_vertices(tour: Ints, count: int, random: Random) -> tuple[Ints, list[int]]:
    """The tour without `count` random vertices, and those vertices."""
    removed: dict[int, None] = {}
    while len(removed) < count:
        removed[1 + random.below(len(tour) - 1)] = None
    return tour[~np.isin(tour, list(removed))], list(removed)


def reinsert_vertex(c: Ints, tour: Ints, stop: int, cheapest: bool, random: Random) -> Ints:
    """Puts `stop` in a feasible position: the cheapest (SP2), or a random one (SP1)."""
    first, last = 0, len(tour)
    for mate in np.flatnonzero(tour == partner(stop)).tolist():
        first, last = (0, mate) if stop % 2 else (mate, last)
    if cheapest:
        edge = first + int(detours(c, stop, tour, following(tour))[first:last].argmin())
    else:
        edge = first + random.below(last - first)
    return np.insert(tour, edge + 1, stop)


def cross_over(head: Ints, rest: Ints, cut: int) -> Ints:
    """SP3: the first `cut` vertices of `head`, then the others in the order of `rest`."""
    return np.concatenate((head[:cut], rest[~np.isin(rest, head[:cut])]))
