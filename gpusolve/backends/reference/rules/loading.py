"""The order of unloading. A request may take two slots if the first's pickup key is the second's
delivery key: under LIFO the newest load, and under FIFO the counts of pickups and of deliveries."""

from collections import deque

import numpy as np

from gpusolve.backends.reference.rules.requests import Breach, Requests
from gpusolve.headers import LOAD, OUT_OF_TURN, UNLOAD
from gpusolve.problem.arrays import Bools, Ints


class LoadingOrder:
    def __init__(self, requests: Requests, order: str) -> None:
        self._requests, self.lifo = requests, order == "lifo"

    def stowed(self, place: dict[int, int]) -> list[int]:
        """The loads on board at the start, the oldest first."""
        return sorted(stop for stop in place if self._requests.parts[stop] == UNLOAD)

    def first_breach(self, stops: list[int], place: dict[int, int]) -> Breach | None:
        aboard = deque(self.stowed(place))
        for at, stop in enumerate(stops[1:], 1):
            if not self._requests.delivers[stop]:
                aboard.append(stop)
            elif (
                not aboard
                or (aboard.pop() if self.lifo else aboard.popleft()) != self._requests.head[stop]
            ):
                return Breach(at, OUT_OF_TURN, stop)
        return None

    def keys(self, stops: list[int], place: dict[int, int]) -> tuple[Ints, Ints]:
        """The pickup key and the delivery key of each slot."""
        aboard, delivers = [0, *self.stowed(place)], [self._requests.delivers[it] for it in stops]
        if not self.lifo:
            delivered = np.cumsum(delivers)
            return len(aboard) - 1 + np.arange(len(stops)) - delivered, delivered
        newest = aboard[-1:]
        for stop, leaves in zip(stops[1:], delivers[1:], strict=True):
            aboard[len(aboard) - leaves :] = [] if leaves else [stop]
            newest.append(aboard[-1])
        return np.array(newest), np.array(newest)

    def allows_alone(self, stops: list[int], place: dict[int, int], stop: int) -> Bools:
        """The slots for the one stop of a request."""
        pickup_keys, delivery_keys = self.keys(stops, place)
        if self._requests.delivers[stop]:
            older = [0, *(other for other in self.stowed(place) if other < stop)]
            return delivery_keys == (older[-1] if self.lifo else len(older) - 1)
        if self.lifo:
            return (pickup_keys == 0) | (np.array(self._requests.parts)[pickup_keys] == LOAD)
        return pickup_keys >= delivery_keys[-1]
