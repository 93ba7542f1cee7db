"""The moves of the small search, on one tour as a list."""

import numpy as np

from gpusolve import headers as tuning
from gpusolve.backends.reference.platform.random import Random
from gpusolve.backends.reference.problem.tour import partner
from gpusolve.backends.reference.thesis.construction import best_request
from gpusolve.problem.arrays import Ints


def request_of(stop: int) -> int:
    return (stop - 1) // 2


def recreate(c: Ints, tour: list[int], requests: list[int], random: Random) -> list[int]:
    """Inserts the requests in random order, each in its cheapest pair of slots."""
    while requests:
        p = 2 * requests.pop(random.below(len(requests))) + 1
        _, p_edge, d_edge = best_request(c, np.array(tour), [(p, p + 1)], tuning.ALPHA_ONE)
        tour.insert(d_edge + 1, p + 1)
        tour.insert(p_edge + 1, p)
    return tour


def reverse(tour: list[int], first: int, last: int) -> list[int]:
    """Turns positions [first, last] round. A request within them keeps its order."""
    piece = tour[first : last + 1]
    turned = [partner(stop) if partner(stop) in piece else stop for stop in piece[::-1]]
    return tour[:first] + turned + tour[last + 1 :]


def strings(tour: list[int], first: int, second: int, count: int) -> list[int]:
    """The first `count` requests met on the way outwards from two positions in turn."""
    steps = ((-1) ** index * ((index + 1) // 2) for index in range(len(tour)))
    met = (
        tour[1 + (centre - 1 + step) % (len(tour) - 1)]
        for step in steps
        for centre in (first, second)
    )
    return list(dict.fromkeys(map(request_of, met)))[:count]


def build(c: Ints, random: Random) -> list[int]:
    return recreate(c, [0], list(range(len(c) // 2)), random)


def move(c: Ints, tour: list[int], random: Random) -> list[int]:
    """Perhaps reverses a piece, then takes out one or two strings and puts them back."""
    n = len(tour)
    most = min(tuning.MOST_SMALL_RUINED, n // 2, 3 + n // 4)
    count = random.between(min(tuning.FEWEST_SMALL_RUINED, most), most)
    first, other, kind = random.between(1, n - 1), random.between(1, n - 1), random.below(100)
    if kind < tuning.SMALL_REVERSAL_PERCENT:
        tour = reverse(tour, min(first, other), max(first, other))
    out = strings(tour, first, other if kind < tuning.TWO_STRINGS_PERCENT else first, count)
    return recreate(c, [stop for stop in tour if request_of(stop) not in out], out, random)
