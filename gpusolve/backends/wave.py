"""A wave: a batch of instances as the flat integer arrays that kernels read.

It holds costs and nothing else, so no search can see a name or a best-known value.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gpusolve.backends import locality
from gpusolve.backends.clock import Clock
from gpusolve.backends.groups import Group
from gpusolve.backends.layout import NEAR, NEVER, SHAPE, Flag
from gpusolve.backends.scaling import scale_for, scaled_matrix
from gpusolve.problem.arrays import Floats, Ints, Records, starts
from gpusolve.problem.metrics import flattened

BLOCK = 1 << 14  # matrix entries worked on at once: they stay in the cache
POINT_BITS = 21  # of the grid on which IP1 and IP2 move points


class OutOfTime(Exception):
    """The clock ran out before the wave was ready."""


@dataclass
class Wave:
    shapes: Records
    arcs: Ints
    points: Ints
    neighbours: Ints
    scales: Floats  # kernel units for each of the user's
    labels: Ints  # the stop that each of the kernels' numbers stands for, end to end

    @property
    def sizes(self) -> Ints:
        return self.shapes["n"].astype(np.int64)

    def to_stops(self, orders: Ints) -> Ints:
        """Tours in the kernels' numbers, end to end, as stops."""
        return self.labels[self._firsts() + orders]

    def to_numbers(self, orders: Ints) -> Ints:
        firsts = self._firsts()
        return np.argsort(firsts + self.labels)[firsts + orders] - firsts

    def _firsts(self) -> Ints:
        return np.repeat(starts(self.sizes)[:-1], self.sizes)

    def matrix(self, shape: int) -> Ints:
        first, n = int(self.shapes["arcs"][shape]), int(self.shapes["n"][shape])
        return self.arcs[first : first + n * n].reshape(n, n)


def lengths(wave: Wave, orders: Ints) -> Ints:
    """The cost in kernel units of a tour for each instance, given end to end."""
    n = wave.sizes
    # Each tour starts at stop 0, so the next one's first stop closes it.
    arcs = np.repeat(wave.shapes["arcs"], n) + orders * np.repeat(n, n) + np.roll(orders, -1)
    return np.add.reduceat(wave.arcs[arcs].astype(np.int64), starts(n)[:-1])


def pack(groups: Sequence[Group], clock: Clock, *, points: bool, neighbours: bool) -> Wave:
    """Builds the wave of these groups, with the optional tables that its method needs."""
    sizes = np.array([len(group.indices) * group.n for group in groups])
    count = sum(len(group.indices) for group in groups)
    arc_counts = sizes * [group.n * (1 if _known_symmetric(group) else 2) for group in groups]
    point_counts = np.array([2 * group.locations.size * points for group in groups])
    bounds = [
        starts(counts) for counts in (arc_counts, point_counts, sizes * (NEAR + 1) * neighbours)
    ]
    wave = Wave(
        np.zeros(count, SHAPE),
        np.empty(bounds[0][-1], np.int32),
        np.empty(bounds[1][-1], np.int32),
        np.empty(bounds[2][-1], np.int16),
        np.empty(count),
        np.empty(sizes.sum(), np.int32),
    )
    for group in groups:
        wave.shapes["n"][group.indices] = group.n
    firsts = starts(wave.sizes)
    for index, group in enumerate(groups):
        group, labels = locality.by_locality(group) if neighbours else (group, np.arange(group.n))
        wave.labels[firsts[group.indices, None] + np.arange(group.n)] = labels
        arcs_at, points_at, near_at = (slice(*bound[index : index + 2]) for bound in bounds)
        n, rank = group.n, np.arange(len(group.indices))
        both = wave.arcs[arcs_at].reshape(-1, len(rank), n, n)
        arcs, arcs_in = both[0], both[-1]
        fill = _fill_from_coords if group.sample.matrix is None else _fill_from_matrices
        wave.scales[group.indices] = fill(group, arcs, clock)
        symmetric = _transpose(arcs, arcs_in, clock) if len(both) == 2 else True
        if points:
            wave.points[points_at] = _grid_points(group).ravel()
        if neighbours:
            tables = wave.neighbours[near_at].reshape(len(rank), -1)
            tables[:, -n:], near = locality.twins(labels), tables[:, :-n].reshape(-1, n, NEAR)
            _fill_neighbours(arcs, arcs_in if len(both) == 2 else None, near, clock)

        shapes = np.zeros(len(rank), SHAPE)
        shapes["n"], shapes["flags"] = n, _flags(group)
        shapes["arcs"] = arcs_at.start + rank * n * n
        shapes["arcs_in"] = shapes["arcs"] + np.where(symmetric, 0, arcs.size)
        shapes["points"] = points_at.start + rank * 2 * (n + 1)
        shapes["neighbours"] = near_at.start + rank * n * (NEAR + 1)
        wave.shapes[group.indices] = shapes
    return wave


def _known_symmetric(group: Group) -> bool:
    return group.sample.matrix is None and group.sample.start == group.sample.end


def _flags(group: Group) -> int:
    it = group.sample
    return (
        Flag.FREE_START * (it.start is None)
        | Flag.FREE_END * (it.end is None)
        | Flag.CLOSED * (it.start == it.end)
        | Flag.METRIC * (it.matrix is None)
    )


def _blocks(arcs: Ints, clock: Clock, least_rows: int = 8) -> Iterator[tuple[slice, slice]]:
    """Cuts a stack of matrices into (instances, rows) blocks, and watches the clock."""
    count, n, _ = arcs.shape
    together, rows = max(1, BLOCK // (n * n)), max(least_rows, BLOCK // n)
    for first in range(0, count, together):
        for row in range(0, n, rows):
            if clock.expired():
                raise OutOfTime
            yield slice(first, first + together), slice(row, row + rows)


def _fill_from_coords(group: Group, arcs: Ints, clock: Clock) -> Floats:
    n = group.n
    origins, destinations = np.arange(n), np.array([n, *range(1, n)])
    # No two stops are further apart than twice the furthest from any one, give or take rounding.
    reach = group.distances(slice(None), np.array([[min(1, n)]]), np.arange(n + 1)[None]).max(
        axis=1
    )
    scales = scale_for(2 * reach + 2 * (group.sample.rounding != "none"))
    for block, rows in _blocks(arcs, clock):
        costs = group.distances(block, origins[None, rows, None], destinations[None, None])
        costs *= scales[block, None, None]
        arcs[block, rows] = np.rint(costs, out=costs)
    return scales


def _fill_from_matrices(group: Group, arcs: Ints, clock: Clock) -> Floats:
    scales = np.empty(len(arcs))
    costs = np.empty(arcs.shape[1:])
    for index, (instance, at) in enumerate(zip(group.instances, group.locations, strict=True)):
        destinations = np.concatenate((at[-1:], at[1:-1]))
        for _, rows in _blocks(arcs[:1], clock):
            costs[rows] = instance.costs(at[:-1][rows, None], destinations)
        costs[0, 0] = 0
        arcs[index], scales[index] = scaled_matrix(costs)
    return scales


def _transpose(arcs: Ints, arcs_in: Ints, clock: Clock) -> Ints:
    """Fills `arcs_in`, and says which matrices turn out to be symmetric."""
    symmetric = np.ones(len(arcs), dtype=np.int8)
    for block, rows in _blocks(arcs, clock, least_rows=64):
        arcs_in[block, rows] = arcs[block, :, rows].transpose(0, 2, 1)
        symmetric[block] &= (arcs_in[block, rows] == arcs[block, rows]).all(axis=(1, 2))
    return symmetric


def _fill_neighbours(arcs: Ints, arcs_in: Ints | None, near: Ints, clock: Clock) -> None:
    """The nearest stops in either direction, padded with the depot.

    Ties go to the stops next in number, so that those sharing a place list different neighbours.
    """
    n = arcs.shape[1]
    listed = min(NEAR, n - 1)
    # Row a holds (b - a) mod n for each b, except that a itself sorts last.
    ring = np.arange(2 * n) % n
    tie_breaks = sliding_window_view(np.where(ring == 0, NEVER, ring), n)[:0:-1]
    near[..., listed:] = 0
    for block, rows in _blocks(arcs, clock):
        costs = arcs[block, rows]
        if arcs_in is not None:
            costs = np.minimum(costs, arcs_in[block, rows])
        keys = np.left_shift(costs, 15, dtype=np.int64)
        keys += tie_breaks[rows]
        if n > 4 * NEAR:
            keys.partition(listed)
            keys = keys[..., :listed]
        keys.sort()
        near[block, rows, :listed] = ring[(keys[..., :listed] & 0x7FFF) + np.arange(n)[rows, None]]


def _grid_points(group: Group) -> Ints:
    assert group.points is not None
    points = flattened(group.points, group.sample.metric).copy()
    if group.sample.start is None:  # IP1 measures its radius from the start
        points[..., 0] = (points.min(axis=2) + points.max(axis=2)) / 2
    points -= points.min(axis=2, keepdims=True)
    extent = points.max(axis=(0, 2), keepdims=True)
    return np.moveaxis(np.rint(points / np.where(extent, extent, 1) * 2**POINT_BITS), 0, 2).astype(
        np.int32
    )
