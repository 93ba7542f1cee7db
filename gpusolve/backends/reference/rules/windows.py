"""Time: travel, service, windows and the shift, in 64-bit integers.

A vehicle that is late goes back in time to the window's close. The sum of those jumps is the warp.
"""

from typing import Any, NamedTuple

import numpy as np

from gpusolve import headers
from gpusolve.backends.reference.problem.scaling import scale_for
from gpusolve.backends.reference.rules.capacity import are_amounts
from gpusolve.backends.reference.rules.requests import Refused, Requests
from gpusolve.headers import ANYWHERE, LARGEST_AMOUNT, MARGIN, NO_LIMIT, ORDINARY_BITS, SHRINK
from gpusolve.problem.arrays import Floats, Ints


class Span(NamedTuple):
    """A run of stops."""

    duration: int  # from its first start to its last, less the warp
    warp: int
    earliest: int  # the first starts that add neither waiting nor warp
    latest: int

    def then(self, leg: int, other: "Span") -> "Span":
        reach = self.duration + leg
        wait = max(other.earliest - reach - self.latest, 0)
        late = max(self.earliest + reach - other.latest, 0)
        return Span(
            reach + other.duration + wait - late,
            self.warp + other.warp + late,
            max(other.earliest - reach, self.earliest) - wait,
            min(other.latest - reach, self.latest) + late,
        )

    def warp_through(self, arrival: Any, onward: Any, due: Any) -> Any:
        """Its warp and that of all after it, if the next stop is `onward` away and `due` then."""
        start = np.minimum(np.maximum(arrival, self.earliest), self.latest)
        after = np.maximum(start + self.duration + onward - due, 0)
        return np.maximum(arrival - self.latest, 0) + self.warp + after


class Windows:
    """An instance's tables. The depot's window is the shift."""

    def __init__(self, requests: Requests) -> None:
        instance = requests.instance
        opens, closes = (
            requests.by_stop(*it, sided=True) for it in (("opens", -np.inf), ("closes", np.inf))
        )
        self.service = requests.by_stop("service", 0.0, sided=True)
        self.given_rides = np.where(requests.delivers, requests.by_stop("max_ride", np.inf), np.inf)
        shift, speed = requests.given("shift"), requests.given("speed")
        opens[0], closes[0] = (0, np.inf) if shift is None else shift
        opens[0], speed = 0 if opens[0] == -np.inf else opens[0], 1.0 if speed is None else speed[0]
        sound = (opens <= np.minimum(closes, LARGEST_AMOUNT)) & (closes >= -LARGEST_AMOUNT)
        if not (sound[0] and opens[0] >= -LARGEST_AMOUNT and 0 < speed <= LARGEST_AMOUNT):
            raise Refused(headers.BAD_CLOCK, 0)
        requests.demand(headers.BAD_WINDOW, sound & are_amounts(self.service))
        requests.demand(headers.BAD_RIDE, self.given_rides >= 0)

        route = instance.route(instance.labels)
        a, b = route[:-1, None], np.array([route[-1], *route[1:-1]])
        costs, durations = instance.costs(a, b), requests.given("durations")
        free = (a == b) | (a == ANYWHERE) | (b == ANYWHERE)
        self.travel = costs / speed if durations is None else np.where(free, 0.0, durations[a, b])
        if not self.travel.min() >= 0:
            raise Refused(headers.BAD_DURATION, 0)
        furthest = self.travel.max(axis=1, where=self.travel < np.inf, initial=0)
        if durations is None and instance.matrix is None:
            furthest = (1 << ORDINARY_BITS) / instance.scale / speed
        longest = (np.minimum(furthest, LARGEST_AMOUNT) + self.service).max()

        origin = self._set_scale(opens, closes, longest)
        self.longest = int(self._leg(longest))
        self.legs = self._leg(self.service[:, None] + self.travel)
        self.opens = self.span(np.maximum(opens - origin, 0))
        forgiven = self.span(np.minimum(np.abs(closes) * headers.LAST_DIGIT, self.horizon))
        until = self.span(np.maximum(closes - origin, 0))
        self.closes = np.where(closes < origin, -1, np.minimum(until + forgiven, NO_LIMIT))
        self._set_worth(costs * instance.scale)

    def span(self, times: Floats) -> Ints:
        whole = np.floor(np.minimum(times, self.horizon) * self.scale).astype(np.int64)
        return np.where(times > self.horizon, NO_LIMIT, whole)

    def of_stop(self, stop: int) -> Span:
        return Span(0, 0, self.opens.item(stop), self.closes.item(stop))

    def clash(self, sooner: int, later: int) -> int:
        """A tour with them the other way round is this late at least."""
        return self.opens.item(later) - self.closes.item(sooner)

    def _leg(self, times: Any) -> Ints:
        return np.ceil(np.minimum(times * SHRINK, 2 * self.horizon) * self.scale).astype(np.int64)

    def _set_scale(self, opens: Floats, closes: Floats, longest: float) -> float:
        """Returns the origin: no earlier than a little before the first window opens or closes."""
        busy, departure = 2 * len(opens) * longest, opens[0]
        idle = np.maximum(np.where(opens > departure, opens, closes) - departure - busy, 0).min()
        origin = departure + (idle if idle < np.inf else 0)
        opened, closed, ridden = (
            it.max(where=it < np.inf, initial=0)
            for it in (opens - origin, closes - origin, self.given_rides + longest)
        )
        self.horizon = max(min(max(opened, closed, ridden), opened + busy), 1 / LARGEST_AMOUNT)
        self.scale = scale_for(len(opens) * self.horizon) * (1 << headers.TIME_BITS - ORDINARY_BITS)
        return origin

    def _set_worth(self, costs: Floats) -> None:
        """The usual cost of a unit of travel time, on a sample of arcs."""
        sample = np.arange(len(costs)), np.roll(np.arange(len(costs)), -1)
        usable = (costs[sample] <= 1 << ORDINARY_BITS) & (self.travel[sample] < np.inf)
        cost = float(1 + int(np.rint(costs[sample][usable]).sum()))
        time = float(1 + self._leg(self.travel[sample][usable]).sum())
        self.worth = (
            cost / time
            if min(cost, time) > 1
            else (1 << ORDINARY_BITS) / (self.horizon * self.scale)
        )


class Times:
    """Those of a tour, by position. `late` and `warps` go on to its end."""

    def __init__(self, windows: Windows, stops: list[int]) -> None:
        self.windows, self.a, self.b = windows, np.array(stops), np.array([*stops[1:], 0])
        self.leg = windows.legs[self.a, self.b]
        opens, closes = windows.opens[self.b].tolist(), windows.closes[self.b].tolist()
        early, warps, late = [windows.opens.item(0)], [0], closes[-1:]
        for leg, opening, close in zip(self.leg.tolist(), opens, closes, strict=True):
            warps.append(max(early[-1] + leg - close, 0))
            early.append(min(max(early[-1] + leg, opening), close))
        for leg, opening, close in zip(
            self.leg[:0:-1].tolist(), opens[-2::-1], closes[-2::-1], strict=True
        ):
            late.append(min(max(late[-1] - leg, opening), close))
        self.early, self.late, self.warps = np.array(early[:-1]), np.array([0, *late[::-1]]), warps
        self.driven = self.leg.cumsum() - self.leg
        self.waited = self.early - self.driven + np.cumsum(warps[:-1])

    def added_warp(self, slots: Any, first: int, span: Span, last: int, delay: Any = 0) -> Ints:
        """That of a span from `first` to `last` in these slots, if they are left after a delay."""
        legs, early, due = self.windows.legs, self.early[slots], self.late[slots + 1]
        warp = span.warp_through(
            early + delay + legs[self.a[slots], first], legs[last, self.b[slots]], due
        )
        return np.maximum(warp - np.maximum(early + self.leg[slots] - due, 0), 0)

    def delay(self, slots: Ints, stop: int) -> Ints:
        """How much later each slot's end is reached by way of `stop`, leaving out the warp."""
        windows, direct = self.windows, self.early[slots] + self.leg[slots]
        arrival = self.early[slots] + windows.legs[self.a[slots], stop]
        start = np.minimum(np.maximum(arrival, windows.opens[stop]), windows.closes[stop])
        latest = np.maximum(self.late[slots + 1], direct)
        return np.minimum(start + windows.legs[stop, self.b[slots]], latest) - direct

    def timely(self, stop: int, allowed: range) -> range:
        """Those of the `allowed` slots that are near the time of a stop's window."""
        if not allowed:
            return allowed
        past = _count_while(self.late[:-1] < self.windows.opens[stop])
        due = _count_while(self.early <= self.windows.closes[stop])
        first = min(max(min(past, due) - MARGIN, allowed.start), allowed.stop - 1)
        return range(first, min(max(max(past, due) + MARGIN + 1, first + 1), allowed.stop))


def _count_while(holds: Any) -> int:
    """By bisection, as the kernel does it: warp can put the times out of order."""
    low, high = 0, len(holds)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if holds[middle] else (low, middle)
    return low
