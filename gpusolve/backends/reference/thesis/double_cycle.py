"""The Double Cycle tour: a cycle of the pickups and one of the deliveries, joined at least cost."""

import numpy as np

from gpusolve.backends.reference.problem.tour import detours, following, length
from gpusolve.problem.arrays import Ints


def grow_cycle(c: Ints, stops: Ints) -> Ints:
    """Inserts each stop in turn where it adds least."""
    cycle = stops[:1]
    for stop in stops[1:]:
        cycle = np.insert(cycle, detours(c, stop, cycle, following(cycle)).argmin() + 1, stop)
    return cycle


def open_cycle(c: Ints, cycle: Ints) -> tuple[Ints, Ints, Ints]:
    """The first stop, last stop and cost of each path round it: from each stop, either way."""
    first = np.repeat(cycle, 2)
    last = np.column_stack((np.roll(cycle, 1), following(cycle))).ravel()
    return (
        first,
        last,
        np.tile([length(c, cycle), length(c, cycle[::-1])], len(cycle)) - c[last, first],
    )


def double_cycle(c: Ints) -> Ints:
    cycles = [grow_cycle(c, np.arange(first, len(c), 2)) for first in (1, 2)]
    (p_first, p_last, p_cost), (d_first, d_last, d_cost) = (open_cycle(c, each) for each in cycles)
    costs = (c[0, p_first] + p_cost)[:, None] + c[np.ix_(p_last, d_first)] + d_cost + c[d_last, 0]
    steps = np.arange(len(c) // 2)
    paths = [
        cycle[(way // 2 + (-steps if way % 2 else steps)) % len(cycle)]
        for cycle, way in zip(cycles, divmod(int(costs.argmin()), len(costs)), strict=True)
    ]
    return np.concatenate(([0], *paths))
