"""The optimal tour of a tiny instance, by dynamic programming.

A state has a base-3 digit for each request: waiting, aboard or delivered. The table holds the
least cost of reaching each state with each request being the one served last.
"""

from collections.abc import Generator

import numpy as np

from gpusolve.backends.reference.problem.instance import Instance
from gpusolve.backends.reference.problem.tour import length
from gpusolve.headers import NEVER
from gpusolve.problem.arrays import Ints


def optimal_tour(c: Ints) -> Ints:
    requests = np.arange(len(c) // 2)
    powers = 3**requests
    digits = np.arange(3 ** len(requests))[:, None] // powers % 3
    latest_stop = 2 * requests + digits  # in the empty state, request 0 stands for the depot
    table = np.full(digits.shape, NEVER)
    table[0, :1] = 0
    for served in range(1, len(c)):
        state, request = np.argwhere((digits.sum(axis=1) == served)[:, None] & (digits > 0)).T
        before = state - powers[request]
        arcs = c[latest_stop[before], latest_stop[state, request][:, None]]
        table[state, request] = (table[before] + arcs).min(axis=1)

    backwards, at = [0], len(table) - 1
    while at > 0:
        last = (table[at] + c[latest_stop[at], backwards[-1]]).argmin()
        backwards.append(latest_stop[at, last])
        at -= powers[last]
    return np.array([0, *backwards[:0:-1]])


def solve_exactly(instance: Instance) -> Generator[None]:
    instance.best = optimal_tour(instance.c)
    instance.cost = length(instance.c, instance.best)
    yield
