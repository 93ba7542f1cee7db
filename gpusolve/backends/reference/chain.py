"""A tour while a memetic step takes requests out of it and puts them back."""

from gpusolve.arrays import Ints
from gpusolve.backends.reference.tour import partner


class Chain:
    def __init__(self, tour: Ints) -> None:
        self.settled: list[int] = tour.tolist()  # before the step
        self.stops = self.settled.copy()
        self.removed: list[int] = []  # the pickups of the requests taken out
        self.out: dict[int, int] = {}  # each stop that is out, and the one it followed

    def remove_request(self, stop: int) -> None:
        if stop == 0 or stop in self.out:
            return
        self.removed.append(min(stop, partner(stop)))
        for each in stop, partner(stop):
            at = self.stops.index(each)
            self.out[each] = self.stops[at - 1]
            del self.stops[at]

    def insert(self, stop: int, after: int) -> None:
        self.stops.insert(self.stops.index(after) + 1, stop)
        del self.out[stop]
