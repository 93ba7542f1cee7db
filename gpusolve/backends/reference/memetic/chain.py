"""A tour while a memetic step takes requests out of it and puts them back."""

from gpusolve.backends.reference.problem.ties import Ties
from gpusolve.problem.arrays import Ints


class Chain:
    def __init__(self, tour: Ints, ties: Ties) -> None:
        self.ties = ties
        self.settled: list[int] = tour.tolist()  # before the step
        self.stops = self.settled.copy()
        self.removed: list[int] = []  # the stops that are out; of two that are paired, just one
        self.out: dict[int, int] = {}  # each stop that is out, and the one it followed

    def remove_request(self, stop: int) -> None:
        """Takes out a stop, and of its twins in the tour, the first delivery or the last pickup."""
        if stop == 0 or stop in self.out:
            return
        twins = [twin for twin in self.ties.twins[stop] if twin not in self.out]
        twins.sort(key=self.stops.index, reverse=not self.ties.is_pickup[stop])
        request = [stop, *twins[:1]]
        self.removed += [stop] if self.ties.is_paired(stop) else request
        for each in request:
            at = self.stops.index(each)
            self.out[each] = self.stops[at - 1]
            del self.stops[at]

    def insert(self, stop: int, after: int) -> None:
        self.stops.insert(self.stops.index(after) + 1, stop)
        del self.out[stop]
