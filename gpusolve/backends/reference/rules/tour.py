"""An instance with all its rules, and a tour of it that may lack some requests."""

from collections.abc import Collection, Iterator
from functools import cached_property

import numpy as np

from gpusolve import headers
from gpusolve.backends.reference.rules.before import Before
from gpusolve.backends.reference.rules.capacity import Capacity
from gpusolve.backends.reference.rules.loading import LoadingOrder
from gpusolve.backends.reference.rules.penalties import Penalties
from gpusolve.backends.reference.rules.requests import Breach, Requests
from gpusolve.backends.reference.rules.ride import Rides, Riding
from gpusolve.backends.reference.rules.windows import Times, Windows
from gpusolve.headers import FORBIDDEN, INFEASIBLE, LATER
from gpusolve.problem.arrays import Ints


class Ruled:
    """Making one raises Refused if the user's numbers make no sense."""

    near: Ints  # the stops that suit each other either way round
    onward: Ints  # those that suit each next

    def __init__(self, requests: Requests) -> None:
        self.instance, self.requests, self.c = requests.instance, requests, requests.instance.c
        given = self.instance.batch.rules
        assert given
        self.penalties = Penalties(requests)
        self.capacity = Capacity(requests, self.penalties) if "capacity" in given.arrays else None
        self.loading = LoadingOrder(requests, given.loading) if given.loading else None
        self.before = Before(requests, self.penalties)
        self.windows = Windows(requests) if given.timed else None
        self.rides = None
        if self.windows and "max_ride" in given.arrays:
            self.rides = Rides(requests, self.windows)


class Tour:
    """`pending` requests are about to be put in, and `later` stops are yet to be reached."""

    def __init__(
        self,
        ruled: Ruled,
        stops: list[int],
        pending: Collection[int] = (),
        later: Collection[int] = (),
    ) -> None:
        self.ruled, self.stops, self._pending = ruled, stops, pending
        self.place = dict.fromkeys(later, LATER) | {stop: at for at, stop in enumerate(stops)}

    @classmethod
    def of(cls, ruled: Ruled, padded: Ints) -> "Tour":
        return cls(ruled, [0, *padded[padded > 0].tolist()])

    def padded(self) -> Ints:
        return np.array(self.stops + [0] * (len(self.ruled.c) - len(self.stops)))

    @cached_property
    def edges(self) -> Ints:
        return self.ruled.c[self.stops, [*self.stops[1:], 0]].astype(np.int64)

    @cached_property
    def times(self) -> Times | None:
        return Times(self.ruled.windows, self.stops) if self.ruled.windows else None

    @cached_property
    def riding(self) -> Riding | None:
        return (
            Riding(self.ruled.rides, self.times, self.place)
            if self.ruled.rides and self.times
            else None
        )

    @cached_property
    def excess(self) -> int:
        """Of time: the warp, and what rides last too long."""
        excess = (sum(self.times.warps) if self.times else 0) + (
            self.riding.excess if self.riding else 0
        )
        return excess or (self.riding.put_off()[0] if self.riding else 0)

    @cached_property
    def left_out(self) -> tuple[int, int]:
        """The penalties, and how many requests are missing."""
        heads = [
            it
            for it in self.ruled.requests.heads
            if it not in self.place and it not in self._pending
        ]
        return self.ruled.penalties.left_out(heads)

    @property
    def roadless(self) -> int:
        return int(np.count_nonzero(self.edges == FORBIDDEN))

    @property
    def flaws(self) -> int:
        return self.roadless + self.left_out[1]

    @cached_property
    def cost(self) -> int:
        return int(self.edges.sum()) + self.left_out[0]

    @property
    def score(self) -> int:
        """What ranks it: its cost, or else how far it is from having one."""
        if self.flaws or self.excess:
            return INFEASIBLE + (self.flaws << 44) + min(self.excess >> 14, 1 << 43)
        return self.cost

    def first_disorder(self) -> Breach | None:
        """The first breach of a rule of order or load."""
        ruled = self.ruled
        rules = (ruled.before, ruled.loading, ruled.capacity)
        found = [ruled.requests.first_unpaired(self.stops, self.place)]
        found += [rule.first_breach(self.stops, self.place) for rule in rules if rule]
        return min(filter(None, found), key=lambda it: it.position, default=None)

    def first_breach(self, whole: bool = True) -> Breach | None:
        """Of any rule. Unless the tour is `whole`, its way to the end does not count."""
        found = filter(None, [self.first_disorder(), *self._delays()])
        first = min(found, key=lambda it: it.position, default=None)
        if first and (whole or first.position < len(self.stops)):
            return first
        late, stop = self.riding.put_off() if self.riding and whole else (0, 0)
        return Breach(len(self.stops), headers.LONG_RIDE, stop) if late else None

    def _delays(self) -> Iterator[Breach]:
        last = len(self.stops) - 1
        for at in np.flatnonzero(self.edges == FORBIDDEN)[:1].tolist():
            yield Breach(at + 1, headers.NO_TOUR, self.stops[min(at + 1, last)])
        for at in np.flatnonzero(self.times.warps if self.times else [])[:1].tolist():
            yield Breach(
                at, headers.LATE if at <= last else headers.LATE_HOME, self.stops[min(at, last)]
            )
        for at in np.flatnonzero(self.riding.slack < 0 if self.riding else [])[:1].tolist():
            yield Breach(at, headers.LONG_RIDE, self.stops[at])
