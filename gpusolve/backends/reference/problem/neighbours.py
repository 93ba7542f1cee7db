"""Each stop's nearest neighbours."""

import numpy as np

from gpusolve.backends.reference.problem.instance import Instance
from gpusolve.headers import NEAR, NEVER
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


def count_saving(instance: Instance, percent: int) -> int:
    """The stops through which the way takes less than `percent` of the direct one.

    It runs from the neighbour that leads there most cheaply to the one that the stop leads to.
    """
    c, stops, near = instance.c.astype(np.int64), np.arange(len(instance.c)), np.sort(instance.near)
    to = np.where(instance.onward[:, 0], instance.onward[:, 0], instance.onward[:, 1])
    into = np.where((near > 0) & (near != to[:, None]), c[near, stops[:, None]], NEVER)
    origin = near[stops, into.argmin(axis=1)]
    saves = (c[origin, stops] + c[stops, to]) * 100 < c[origin, to] * percent
    return int((saves & (into.min(axis=1) < NEVER)).sum())
