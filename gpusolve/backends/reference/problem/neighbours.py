"""Each stop's nearest neighbours."""

import numpy as np

from gpusolve.headers import NEAR
from gpusolve.problem.arrays import Ints


def list_neighbours(c: Ints, onward: bool = False) -> Ints:
    """The nearest stops in either direction or `onward`, padded with the depot.

    Ties go to the stops next in number, so that those sharing a place list different neighbours.
    """
    n = len(c)
    near = np.zeros((n, NEAR), int)
    for stop in range(n):
        others = np.arange(stop + 1, stop + n) % n
        costs = c[stop, others] if onward else np.minimum(c[stop, others], c[others, stop])
        near[stop, : n - 1] = others[np.argsort(costs, kind="stable")[:NEAR]]
    return near
