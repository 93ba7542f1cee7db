"""Limits on a ride, from the start of its pickup's service, or from the departure."""

from typing import Any

import numpy as np

from gpusolve.backends.reference.rules.requests import Requests
from gpusolve.backends.reference.rules.windows import Times, Windows
from gpusolve.headers import DELIVERY, NO_LIMIT
from gpusolve.problem.arrays import Ints


class Rides:
    def __init__(self, requests: Requests, windows: Windows) -> None:
        """Also opens each pickup no sooner than is of use."""
        deliveries = np.flatnonzero(np.array(requests.parts) == DELIVERY)
        pickups, service = deliveries - 1, np.zeros(len(requests.parts))
        service[deliveries] = windows.service[pickups]
        self.limits = windows.span(windows.given_rides + service)
        self.boarding = np.zeros(len(service), int)
        self.boarding[deliveries] = pickups
        useful = np.minimum(
            windows.opens[deliveries] - self.limits[deliveries], windows.closes[pickups]
        )
        windows.opens[pickups] = np.maximum(windows.opens[pickups], useful)

    def beyond(self, delivery: int, ride: Any) -> Ints:
        return np.maximum(ride - self.limits[delivery], 0)


class Riding:
    """The rides of a tour, by position."""

    def __init__(self, rides: Rides, times: Times, place: dict[int, int]) -> None:
        self.times, self.limits = times, rides.limits[times.a]
        self.boarded = np.array(
            [min(place.get(it, 0), at) for at, it in enumerate(rides.boarding[times.a].tolist())]
        )
        self.slack = self.limits - (times.driven - times.driven[self.boarded])  # with no waiting
        self.excess = min(sum(np.maximum(-self.slack, 0).tolist()), NO_LIMIT)

    def harm(self, slots: Ints, first: int, inner: int, last: int) -> Ints:
        """What a detour from `first` to `last`, `inner` long, adds to the rides' excess."""
        times, spare = self.times, np.full(len(self.slack), NO_LIMIT)
        for at in np.flatnonzero(self.slack < 3 * times.windows.longest):
            ride = slice(self.boarded[at], at)
            spare[ride] = np.minimum(spare[ride], max(self.slack[at], 0))
        legs = times.windows.legs
        detour = legs[times.a[slots], first] + inner + legs[last, times.b[slots]] - times.leg[slots]
        return np.maximum(detour - spare[slots], 0)

    def put_off(self) -> tuple[int, int]:
        """How late putting pickups off makes the latest stop, and a ride that needs it.

        The tour has no warp and no excess.
        """
        times, limits, boarded = self.times, self.limits.tolist(), self.boarded.tolist()
        starts, legs = [*times.early.tolist(), 0], times.leg.tolist()
        closes, culprit = times.windows.closes[[*times.a, 0]].tolist(), 0
        while True:
            first = len(legs)
            for at in range(len(legs) - 1, 0, -1):
                if starts[boarded[at]] < starts[at] - limits[at]:
                    starts[boarded[at]] = starts[at] - limits[at]
                    first, culprit = min(first, boarded[at]), times.a.item(at)
            for at in range(first, len(legs)):
                starts[at + 1] = max(starts[at + 1], starts[at] + legs[at])
            late = max(0, *(start - close for start, close in zip(starts, closes, strict=True)))
            if first == len(legs) or late:
                return late, culprit
