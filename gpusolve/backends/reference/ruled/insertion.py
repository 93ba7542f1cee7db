"""Where a request goes: every slot, or pair of slots, is priced in a table."""

from typing import Any, NamedTuple

import numpy as np

from gpusolve.backends.reference.rules.tour import Tour
from gpusolve.backends.reference.rules.windows import Span
from gpusolve.headers import DEAREST, LOAD, NEVER, PICKUP, UNLOAD
from gpusolve.problem.arrays import Bools, Ints


class Price(NamedTuple):
    """What an excess of time costs."""

    rate: float
    fee: float

    def __call__(self, excess: Any) -> Any:
        prices = np.minimum(np.asarray(excess, float) * self.rate + self.fee, DEAREST)
        return np.where(excess > 0, prices, 0).astype(np.int64)


class Insertion:
    def __init__(self, tour: Tour, head: int, price: Price) -> None:
        self.tour, self.ruled, self.head, self.price = tour, tour.ruled, head, price
        self.a, self.b = np.array(tour.stops), np.array([*tour.stops[1:], 0])
        self.full: Bools = np.zeros(len(self.a), bool)
        if self.ruled.capacity:
            self.full = self.ruled.capacity.full(tour.stops, tour.place, head)

    def best(self, bound: int, whim: int | None) -> list[int] | None:
        """The stops with the request in, if it adds less than `bound`. Ties go to the earliest last
        slot, and then to the latest first one. A `whim` of 32 random bits chooses the first."""
        slots, stops, head = self._slots(self.head, 0), self.tour.stops.copy(), self.head
        if whim is not None and slots:
            slots = slots[whim * len(slots) >> 32 :][:1]
        firsts = np.array(slots, int)[::-1]
        if self.ruled.requests.parts[head] != PICKUP:
            values = self._alone(firsts[::-1])
            if values.min(initial=NEVER) >= bound:
                return None
            stops.insert(slots[values.argmin()] + 1, head)
            return stops
        lasts = np.array(self._slots(head + 1, slots.start), int)
        values = self._paired(firsts, lasts[:, None])
        if values.min(initial=NEVER) >= bound:
            return None
        j, i = divmod(int(values.argmin()), len(firsts))
        stops.insert(lasts[j] + 1, head + 1)
        stops.insert(firsts[i] + 1, head)
        return stops

    def _slots(self, stop: int, first: int) -> range:
        tour, before, full = self.tour, self.ruled.before, np.flatnonzero(self.full).tolist()
        part = self.ruled.requests.parts[stop]
        lows = [
            first,
            *before.places(tour.place, stop, False),
            *[it + 1 for it in full[-1:]] * (part == LOAD),
        ]
        highs = [
            len(tour.stops),
            *before.places(tour.place, stop, True),
            *full[:1] * (part == UNLOAD),
        ]
        allowed = range(max(lows), min(highs))
        # An order of loading leaves few slots, and perhaps none of those that are timely.
        return (
            tour.times.timely(stop, allowed) if tour.times and not self.ruled.loading else allowed
        )

    def _detour(self, slots: Ints, first: int, last: int) -> Ints:
        c = self.ruled.c
        return c[self.a[slots], first] + c[last, self.b[slots]] - self.tour.edges[slots]

    def _lateness(self, slots: Ints, first: int, span: Span, last: int, delay: Any = 0) -> Ints:
        times, riding = self.tour.times, self.tour.riding
        assert times
        inner = times.windows.legs.item(first, last) * (first != last)
        harm = riding.harm(slots, first, inner, last) if riding else 0
        return times.added_warp(slots, first, span, last, delay) + harm

    def _alone(self, slots: Ints) -> Ints:
        tour, stop, loading, rides = self.tour, self.head, self.ruled.loading, self.ruled.rides
        values = self._detour(slots, stop, stop)
        if times := tour.times:
            excess = self._lateness(slots, stop, times.windows.of_stop(stop), stop)
            ride = times.driven[slots] + times.windows.legs[self.a[slots], stop]
            values += self.price(excess + (rides.beyond(stop, ride) if rides else 0))
        if loading:
            values[~loading.allows_alone(tour.stops, tour.place, stop)[slots]] = NEVER
        return values

    def _paired(self, i: Ints, j: Ints) -> Ints:
        tour, p, d = self.tour, self.head, self.head + 1
        apart = self._detour(i, p, p) + self._detour(j, d, d)
        together = self._detour(j, p, d) + self.ruled.c.item(p, d)
        if times := tour.times:
            legs, at_p, at_d = (
                times.windows.legs,
                times.windows.of_stop(p),
                times.windows.of_stop(d),
            )
            delay = np.maximum(times.delay(i, p) - (times.waited[j] - times.waited[i]), 0)
            after = self._lateness(j, d, at_d, d, delay)
            both = self._lateness(j, p, at_p.then(legs.item(p, d), at_d), d)
            if rides := self.ruled.rides:
                between = times.driven[j] - times.driven[i] - times.leg[i]
                after += rides.beyond(d, legs[p, self.b[i]] + between + legs[self.a[j], d])
                both += rides.beyond(d, legs[p, d])
            apart += self.price(self._lateness(i, p, at_p, p)) + self.price(after)
            together += self.price(both)
        filled = self.full.cumsum()
        allowed = (i <= j) & (filled[j] == filled[i]) & ~self.full[i]
        if self.ruled.loading:
            pickup_keys, delivery_keys = self.ruled.loading.keys(tour.stops, tour.place)
            allowed &= pickup_keys[i] == delivery_keys[j]
        return np.where(allowed, np.where(i == j, together, apart), NEVER)
