"""A tour while a memetic step takes requests out of it and puts them back."""

import numpy as np

from gpusolve.backends.reference.problem.tour import positions
from gpusolve.problem.arrays import Ints


def broken_pickups(tour: Ints, twins: Ints) -> Ints:
    """The pickups that come after their deliveries."""
    at = positions(tour)
    return np.flatnonzero((twins > 0) & (at > at[np.abs(twins)]))


class Chain:
    def __init__(self, tour: Ints, twins: Ints) -> None:
        self.twins = twins  # of each stop: its delivery, or minus its pickup
        self.settled: list[int] = tour.tolist()  # before the step
        self.stops = self.settled.copy()
        self.removed: list[int] = []  # the pickups of the requests taken out
        self.out: dict[int, int] = {}  # each stop that is out, and the one it followed

    def remove_request(self, stop: int) -> None:
        if stop == 0 or stop in self.out:
            return
        twin = int(self.twins[stop])
        self.removed.append(stop if twin > 0 else -twin)
        for each in stop, abs(twin):
            at = self.stops.index(each)
            self.out[each] = self.stops[at - 1]
            del self.stops[at]

    def insert(self, stop: int, after: int) -> None:
        self.stops.insert(self.stops.index(after) + 1, stop)
        del self.out[stop]
