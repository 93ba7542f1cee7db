"""One instance of a batch: what the user gave, and the tables that the stages make of it."""

from typing import Any

import numpy as np

from gpusolve.backends.reference.problem.ties import Ties
from gpusolve.headers import ANYWHERE, LARGEST_COST, NEVER
from gpusolve.problem.arrays import Floats, Ints
from gpusolve.problem.batch import Batch
from gpusolve.problem.metrics import distance, rounded


class Instance:
    # The tables, in the kernels' numbers for the stops.
    labels: Ints  # the user's number for each stop
    visit_of: Ints | None = None  # for each stop, where the search sees only visits
    c: Ints  # the integer costs
    near: Ints  # each stop's neighbours
    onward: Ints  # the same, by the cost of going there
    ties: Ties
    points: Ints  # on the grid of IP1 and IP2; the last is where the route ends
    initial: Ints | None = None
    is_metric = True  # a stop that is put back seldom makes a tour cheaper
    is_rough = False  # the costs have no geometry

    # What the search found.
    best: Ints | None = None
    cost = NEVER
    iterations = 0

    def __init__(self, batch: Batch, row: int) -> None:
        self.batch, self.row = batch, row
        self.fault = self.culprit = 0
        self.scale = 1.0
        self.history: list[tuple[int, int]] = []  # (cost, iteration) for each new best

        # The user's arrays. An entry that should be an index, and is not, becomes -1.
        self.coords, self.matrix = self.own(batch.coords), self.own(batch.matrix)
        self.pairs = _indices(self.own(batch.pairs), batch.stops)
        self.given = (
            None if batch.initial is None else _indices(self.own(batch.initial), batch.stops)
        )
        self.locations = np.arange(batch.stops)
        if batch.locations is not None:
            table = self.coords if self.matrix is None else self.matrix
            self.locations = _indices(self.own(batch.locations), len(table))
        if batch.free_start:
            self.locations[0] = ANYWHERE

    @property
    def in_turn(self) -> Ints:
        """The tour that serves one request after another."""
        return np.array([0, *self.pairs.ravel(), *[self.batch.end] * bool(self.batch.end)])

    def route(self, stops: Ints) -> Ints:
        """The locations of a tour's first n stops, and then that of the route's end."""
        end = ANYWHERE if self.batch.end is None else self.locations[self.batch.end]
        return np.append(self.locations[stops[: self.batch.n]], end)

    def costs(self, origins: Any, destinations: Any) -> Floats:
        """Between locations, in the user's units."""
        origins, destinations = np.broadcast_arrays(origins, destinations)
        if self.matrix is None:
            points = self.coords.T.astype(float)
            costs = distance(points[:, origins], points[:, destinations], self.batch.metric)
        else:
            costs = self.matrix[origins, destinations].astype(float)
            costs[costs > LARGEST_COST] = np.inf
        free = (origins == destinations) | (origins == ANYWHERE) | (destinations == ANYWHERE)
        return np.where(free, 0.0, rounded(costs, self.batch.rounding))

    def own(self, array: Any) -> Any:
        """Its row of one of the batch's arrays."""
        return None if array is None else array[self.row if len(array) > 1 else 0]


def _indices(values: Any, count: int) -> Ints:
    values = values.astype(float)
    usable = (values >= 0) & (values < count) & (values == np.floor(values))
    return np.where(usable, values, -1).astype(np.int64)
