"""A tour is an array of stops that starts at the depot, stop 0.

Request r is picked up at stop 2r + 1 and delivered at stop 2r + 2.
"""

import numpy as np

from gpusolve.problem.arrays import Ints


def partner(stop: int) -> int:
    return stop + 1 if stop % 2 else stop - 1


def following(tour: Ints) -> Ints:
    """The stop after each position, reading the tour as a cycle."""
    return np.concatenate((tour[1:], tour[:1]))


def length(c: Ints, tour: Ints) -> int:
    return int(c[tour, following(tour)].sum(dtype=np.int64))


def positions(tour: Ints) -> Ints:
    """The position of each stop in a whole tour."""
    return np.argsort(tour)


def successors(tour: Ints) -> Ints:
    """The stop after each stop in a whole tour."""
    return following(tour)[positions(tour)]


def detours(c: Ints, stop: int, before: Ints, after: Ints) -> Ints:
    """What it adds to visit `stop` on each of the edges (before, after)."""
    return c[before, stop].astype(np.int64) + c[stop, after] - c[before, after]
