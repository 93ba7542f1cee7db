"""Instance perturbation: IP1 and IP2."""

import math

import numpy as np

from gpusolve.backends.layout import Flag
from gpusolve.backends.reference.platform.random import Random, derive
from gpusolve.problem.arrays import Ints


def distance(a: Ints, b: Ints) -> float:
    return math.sqrt(np.square(a - b).sum())


def move_vertices(
    points: Ints, tour: Ints, in_crown: bool, beta: float, gamma: float, key: int
) -> Ints:
    """Step 1. IP1 moves a vertex within a circle round it, IP2 in a crown round its predecessor."""
    moved = points.copy()
    for previous, stop in zip(tour[:-1].tolist(), tour[1:].tolist(), strict=True):
        random = Random(derive(key, stop))
        if random.uniform() >= beta:
            continue
        share = gamma * random.uniform()
        if in_crown:
            centre, radius = (
                points[previous],
                (1 + share) * distance(points[previous], points[stop]),
            )
        else:
            centre, radius = points[stop], share * distance(points[0], points[stop])
        vertical = radius * random.uniform()
        quadrant = random.below(4)
        dx = int(math.sqrt(radius * radius - vertical * vertical)) * (-1 if quadrant & 1 else 1)
        dy = int(vertical) * (-1 if quadrant & 2 else 1)
        moved[stop] = centre + np.array([dx, dy])
    return moved


def moved_costs(points: Ints, flags: int) -> Ints:
    """The thesis's C'. The last point is where the route ends."""
    origins, destinations = points[:-1], np.concatenate((points[-1:], points[1:-1]))
    squared = np.square(origins[:, None] - destinations).sum(axis=2)
    costs = (np.sqrt(squared) + 0.5).astype(np.int32)
    if flags & Flag.FREE_START:
        costs[0] = 0
    if flags & Flag.FREE_END:
        costs[:, 0] = 0
    return costs
