"""Capacity, in up to four measures. Loads are rounded up, after a tolerance."""

import numpy as np

from gpusolve import headers
from gpusolve.backends.reference.problem.scaling import scale_for
from gpusolve.backends.reference.rules.penalties import Penalties
from gpusolve.backends.reference.rules.requests import Breach, Refused, Requests
from gpusolve.headers import LARGEST_AMOUNT, LOAD_BITS, ORDINARY_BITS, SHRINK
from gpusolve.problem.arrays import Bools, Floats, Ints


def are_amounts(values: Floats) -> Bools:
    return (values >= 0) & (values <= LARGEST_AMOUNT)


class Capacity:
    def __init__(self, requests: Requests, penalties: Penalties) -> None:
        limits = requests.given("capacity")
        given = np.broadcast_to(requests.by_stop("loads", 1.0).T, (len(limits), len(requests.ends)))
        self.loads, self.limits = np.zeros(given.T.shape, np.int64), np.zeros(len(limits), np.int64)
        for measure, (limit, loads) in enumerate(zip(limits.tolist(), given, strict=True)):
            if not limit >= 0:
                raise Refused(headers.BAD_CAPACITY, measure)
            requests.demand(headers.BAD_LOAD, are_amounts(loads))
            requests.demand(headers.TOO_HEAVY, (loads * SHRINK <= limit) | penalties.optional)
            most = min(max(limit, 1 / LARGEST_AMOUNT), headers.MOST_STOPS * LARGEST_AMOUNT)
            scale = scale_for(most) * (1 << LOAD_BITS - ORDINARY_BITS)
            sizes = np.ceil(np.minimum(loads * SHRINK, 2 * most) * scale)
            self.loads[1:, measure] = np.where(requests.delivers, -sizes, sizes)[1:]
            self.limits[measure] = int(min(limit, most) * scale)
        self._unloads = [at for at, part in enumerate(requests.parts) if part == headers.UNLOAD]

    def aboard(self, stops: list[int], place: dict[int, int]) -> Ints:
        """After each position."""
        stowed = -self.loads[[stop for stop in self._unloads if stop in place]].sum(axis=0)
        return stowed + self.loads[stops].cumsum(axis=0)

    def first_breach(self, stops: list[int], place: dict[int, int]) -> Breach | None:
        for at in np.flatnonzero((self.aboard(stops, place) > self.limits).any(axis=1))[
            :1
        ].tolist():
            stowed = [stop for stop in self._unloads if stop in place]
            over = (-self.loads[stowed].cumsum(axis=0) > self.limits).any(axis=1)
            return Breach(at, headers.OVERLOADED, stops[at] if at else stowed[over.argmax()])
        return None

    def full(self, stops: list[int], place: dict[int, int], head: int) -> Bools:
        """The slots that lack the room for another request."""
        return (self.aboard(stops, place) + np.abs(self.loads[head]) > self.limits).any(axis=1)
