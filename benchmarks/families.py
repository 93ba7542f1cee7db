"""Seeded matrices unlike the public sets. Odd locations are pickups, and the next one delivers."""

from collections.abc import Callable
from itertools import product

import numpy as np
from scipy.sparse.csgraph import dijkstra

from gpusolve.problem.arrays import Floats

Random = np.random.Generator
SIDE = 40  # crossings along the edge of the town
RIVER = SIDE // 2  # it runs between this row and the next


def _between(points: Floats) -> Floats:
    return np.floor(np.linalg.norm(points[None] - points[:, None], axis=2) + 0.5)


def _in_turn(depot: float, pickups: Floats, deliveries: Floats) -> Floats:
    points = np.full((2 * len(pickups) + 1, 2), depot)
    points[1::2], points[2::2] = pickups, deliveries
    return points


def road(random: Random, n: int) -> Floats:
    """One-way streets, two-way avenues, and a river with three bridges."""
    streets = np.zeros((SIDE, SIDE, SIDE, SIDE))
    for line, block, northward, onward in product(range(SIDE), range(SIDE - 1), (0, 1), (0, 1)):
        is_avenue = line % 8 == 0 or line == SIDE - 1
        by_river = northward and abs(block - RIVER) <= 1
        if northward and block == RIVER and line not in (0, RIVER, SIDE - 1):
            continue
        if is_avenue or by_river or onward == line % 2:
            a, b = (block, block + 1) if onward else (block + 1, block)
            street = (a, line, b, line) if northward else (line, a, line, b)
            streets[street] = random.integers(*(15, 30) if is_avenue else (25, 70))
    times = dijkstra(streets.reshape(SIDE**2, -1))
    stops = random.choice(np.flatnonzero(times[0] + times[:, 0] < np.inf), n, replace=False)
    return times[stops][:, stops]


def hubs(random: Random, n: int) -> Floats:
    """Everything comes from a few kitchens."""
    kitchens = 1e4 * random.random((max(3, n // 30), 2))
    pickups = kitchens[random.integers(len(kitchens), size=n // 2)]
    return _between(_in_turn(5e3, pickups, 1e4 * random.random((n // 2, 2))))


def shuttle(random: Random, n: int) -> Floats:
    """Eight stops share each site, on average."""
    sites = 1e4 * random.random((max(5, n // 8), 2))
    return _between(sites[[0, *random.integers(len(sites), size=n - 1)]])


def towns(random: Random, n: int) -> Floats:
    """Eight tight clusters."""
    centres = 1e5 * random.random((8, 2))
    return _between(centres[random.integers(8, size=n)] + 1500 * random.normal(size=(n, 2)))


def taxi(random: Random, n: int) -> Floats:
    """Short trips round a dense centre, with no way home."""
    pickups = random.normal(size=(n // 2, 2)) * random.exponential(2000, size=(n // 2, 1))
    deliveries = pickups + 900 * random.normal(size=(n // 2, 2))
    return _between(_in_turn(0.0, pickups, deliveries)) * (np.arange(n) > 0)


def setups(random: Random, n: int) -> Floats:
    """Change-over costs, with no geometry."""
    return random.integers(1, 1000, (n, n)) * (1 - np.eye(n))


FAMILIES: dict[str, Callable[[Random, int], Floats]] = {
    it.__name__: it for it in (road, shuttle, setups, hubs, towns, taxi)
}


def matrix_of(family: str, stops: int, seed: int) -> Floats:
    return FAMILIES[family](np.random.default_rng([seed, stops, *family.encode()]), stops)
