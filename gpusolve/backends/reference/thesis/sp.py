"""Solution perturbation: vertices leave the current solution, and come back elsewhere."""

import math

import numpy as np

from gpusolve.backends.reference.platform.random import Random
from gpusolve.backends.reference.problem.tour import detours, following, length, partner
from gpusolve.backends.reference.thesis.round import Round, Steps
from gpusolve.headers import SP1_DELTA, SP1_THETA, SP2_DELTA_PERCENT, SP2_THETA_PERCENT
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
    """The first `cut` vertices of `head`, then the others in the order of `rest`."""
    return np.concatenate((head[:cut], rest[~np.isin(rest, head[:cut])]))


def remove_and_reinsert(this: Round, tour: Ints, delta: int, theta: int, cheapest: bool) -> Ints:
    """The user's delta and theta come before the table's, and both are clamped to the tour."""
    given = this.parameters
    most = min(max(given.theta or max(theta, given.delta or 0), 1), len(tour) - 1)
    count = this.stream(0).between(min(max(given.delta or delta, 1), most), most)
    tour, removed = remove_vertices(tour, count, this.stream(1))
    for stop in removed:
        tour = reinsert_vertex(this.instance.c, tour, stop, cheapest, this.stream(2 + len(tour)))
    return tour


def sp1(this: Round, tour: Ints) -> Steps:
    """The vertices come back in random, feasible positions."""
    return this.four_opt(remove_and_reinsert(this, tour, SP1_DELTA, SP1_THETA, cheapest=False))


def sp2(this: Round, tour: Ints) -> Steps:
    """They come back where they add the least length."""
    delta, theta = ((it * len(tour) + 50) // 100 for it in (SP2_DELTA_PERCENT, SP2_THETA_PERCENT))
    return this.four_opt(remove_and_reinsert(this, tour, delta, theta, cheapest=True))


def cross_over_position(share: float, n: int) -> int:
    """The ceiling of share * n, but not for a hair: 0.3 * 10 is one above 3."""
    return max(1, math.ceil(round(share * n * 1e9) / 1e9))


def sp3(this: Round, tour: Ints) -> Steps:
    """SP1's solution S1 is crossed with the best one, S2, both ways. The better child goes on."""
    s1, s2 = remove_and_reinsert(this, tour, SP1_DELTA, SP1_THETA, cheapest=False), this.best
    shares = this.parameters.pi, this.parameters.sigma
    u = this.stream(2).between(*(cross_over_position(share, len(tour)) for share in shares))
    first = yield from this.four_opt(cross_over(s1, s2, u))
    second = yield from this.four_opt(cross_over(s2, s1, u))
    return min(first, second, key=lambda child: length(this.instance.c, child))
