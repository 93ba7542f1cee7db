"""Instances of one size and kind, stacked, so that a batch costs little Python for each."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpusolve.problem.arrays import Floats, Ints
from gpusolve.problem.instance import ANYWHERE, Instance
from gpusolve.problem.metrics import METRICS, ROUNDINGS


@dataclass
class Group:
    indices: Ints  # of its instances in the batch
    instances: list[Instance]
    locations: Ints  # (count, n + 1): the location of each stop, and then of the route's end
    points: Floats | None  # (axes, count, n + 1): their coordinates

    @property
    def n(self) -> int:
        return self.locations.shape[1] - 1

    @property
    def sample(self) -> Instance:
        """Any of the instances, for what they have in common."""
        return self.instances[0]

    def distances(self, rows: slice, origins: Ints, destinations: Ints) -> Floats:
        """Costs between columns of `locations`, for the instances in `rows`, from coordinates.

        The first axis of `origins` and `destinations` is the instance; they broadcast together.
        """
        assert self.points is not None
        which = np.arange(len(self.instances))[rows].reshape(-1, *[1] * (origins.ndim - 1))
        metric = self.sample.metric
        costs = METRICS[metric](self.points[:, which, origins], self.points[:, which, destinations])
        if metric == "geo":  # its formula never gives zero
            same = self.locations[which, origins] == self.locations[which, destinations]
            np.copyto(costs, 0, where=same)
        for end, column in (self.sample.start, 0), (self.sample.end, self.n):
            if end is None:
                np.copyto(costs, 0, where=(origins == column) | (destinations == column))
        return ROUNDINGS[self.sample.rounding](costs)

    def legs(self, orders: Ints) -> Floats:
        """The cost of each leg of a tour for each instance, in the user's units."""
        following = np.column_stack((orders[:, 1:], np.full(len(orders), self.n)))
        if self.sample.matrix is None:
            return self.distances(slice(None), orders, following)
        rows = zip(self.instances, self.locations, orders, following, strict=True)
        return np.array([instance.costs(at[a], at[b]) for instance, at, a, b in rows])


def grouped(instances: Sequence[Instance]) -> list[Group]:
    members = defaultdict(list)
    for index, it in enumerate(instances):
        ends = (it.start is None, it.end is None, it.start == it.end)
        coords = None if it.coords is None else it.coords.shape
        members[len(it.pairs), coords, it.matrix is None, it.metric, it.rounding, ends].append(
            index
        )
    return [_stacked(indices, [instances[i] for i in indices]) for indices in members.values()]


def _stacked(indices: list[int], instances: list[Instance]) -> Group:
    count, first = len(instances), instances[0]
    locations = np.empty((count, first.stop_count + 1), dtype=np.int32)
    locations[:, 0] = ANYWHERE if first.start is None else np.array([it.start for it in instances])
    locations[:, 1:-1] = np.array([it.pairs for it in instances]).reshape(count, -1)
    locations[:, -1] = ANYWHERE if first.end is None else np.array([it.end for it in instances])
    points = None
    if first.coords is not None:
        coords = np.array([it.coords for it in instances])
        points = np.moveaxis(coords[np.arange(count)[:, None], locations], 2, 0).copy()
    return Group(np.array(indices), instances, locations, points)
