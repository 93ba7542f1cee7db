"""Which visits of a memetic search must precede which."""

import numpy as np

from gpusolve.backends.reference.problem.tour import positions
from gpusolve.problem.arrays import Ints


class Ties:
    def __init__(self, pairs: Ints) -> None:
        self.pairs = pairs  # the visits of each request
        self.twins: list[list[int]] = [[] for _ in range(pairs.max() + 1)]  # of each visit
        for pickup, delivery in pairs.tolist():
            self.twins[pickup].append(delivery)
            self.twins[delivery].append(pickup)
        self.is_pickup = np.isin(np.arange(len(self.twins)), pairs[:, 0])

    def is_paired(self, stop: int) -> bool:
        """Whether a stop and its twin have only each other."""
        return len(self.twins[stop]) == len(self.twins[self.twins[stop][0]]) == 1

    def broken_pickups(self, tour: Ints) -> Ints:
        """The pickups that come after a delivery of theirs."""
        pickups, deliveries = positions(tour)[self.pairs].T
        return np.unique(self.pairs[pickups > deliveries, 0])
