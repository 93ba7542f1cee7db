"""The thesis's C': the costs between moved points."""

import math

import numpy as np

from gpusolve.problem.arrays import Ints
from gpusolve.problem.batch import Batch


def grid_distance(a: Ints, b: Ints) -> float:
    return math.sqrt(np.square(a - b).sum())


def moved_costs(points: Ints, batch: Batch) -> Ints:
    """The last point is where the route ends."""
    origins, destinations = points[:-1], np.concatenate((points[-1:], points[1:-1]))
    squared = np.square(origins[:, None] - destinations).sum(axis=2)
    costs = (np.sqrt(squared) + 0.5).astype(np.int32)
    if batch.free_start:
        costs[0] = 0
    if batch.end is None:
        costs[:, 0] = 0
    return costs
