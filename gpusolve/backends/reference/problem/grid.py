"""The stops as points on a square grid, where IP1 and IP2 move them."""

import numpy as np

from gpusolve.backends.reference.problem.instance import Instance
from gpusolve.headers import GRID_BITS
from gpusolve.problem.arrays import Ints
from gpusolve.problem.metrics import flattened


def lay_on_grid(instance: Instance) -> Ints:
    coords = instance.coords[instance.route(instance.labels)].T.astype(float)
    points = flattened(coords, instance.batch.metric)
    low, high = points.min(axis=1, keepdims=True), points.max(axis=1, keepdims=True)
    if instance.batch.free_start:  # IP1 measures its radius from the start
        points[:, :1] = (low + high) / 2
    return np.rint((points - low) / ((high - low).max() or 1) * 2**GRID_BITS).T.astype(np.int64)
