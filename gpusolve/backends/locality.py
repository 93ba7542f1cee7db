"""Numbers stops so that those near each other have near numbers.

A memetic step reads the costs among a few neighbours. In this numbering they share cache lines,
which halves the time of a step at 1,000 stops.
"""

from dataclasses import replace

import numpy as np

from gpusolve.backends.groups import Group
from gpusolve.problem.arrays import Floats, Ints
from gpusolve.problem.instance import Instance

FEWEST_STOPS = 128  # a smaller matrix stays in the cache as it is
BITS = 8  # for each axis


def by_locality(group: Group) -> tuple[Group, Ints]:
    """The group with its stops along a Z-order curve, and the stop that each number stands for."""
    count, n = len(group.indices), group.n
    labels = np.tile(np.arange(n + 1), (count, 1))
    if n < FEWEST_STOPS:
        return group, labels[:, :n]
    if group.points is None:
        rows = zip(group.instances, group.locations[:, 1:n], strict=True)
        plane = np.stack([_bearings(instance, at) for instance, at in rows], axis=1)
    else:
        plane = group.points[:2, :, 1:n]
    x, y = (np.argsort(np.argsort(plane, kind="stable")) << BITS) // n
    curve = sum((x >> bit & 1) << 2 * bit | (y >> bit & 1) << 2 * bit + 1 for bit in range(BITS))
    labels[:, 1:n] = 1 + np.argsort(curve, kind="stable")
    locations = np.take_along_axis(group.locations, labels, axis=1)
    points = None if group.points is None else np.take_along_axis(group.points, labels[None], 2)
    return replace(group, locations=locations, points=points), labels[:, :n]


def twins(labels: Ints) -> Ints:
    """For each stop in the new numbering, its delivery, or minus its pickup."""
    signs = np.where(labels % 2, 1, -1)
    return signs * np.take_along_axis(np.argsort(labels), np.maximum(labels + signs, 0), axis=1)


def _bearings(instance: Instance, locations: Ints) -> Floats:
    """Stand-ins for coordinates: the costs from two landmarks, neither near the other."""
    anywhere = instance.costs(locations[0], locations)
    first = instance.costs(locations[anywhere.argmax()], locations)
    second = instance.costs(locations[np.minimum(anywhere, first).argmax()], locations)
    return np.array([first, second])
