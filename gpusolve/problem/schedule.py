"""When each stop of a tour is served, and with what on board, in the user's own numbers."""

from typing import NamedTuple

import numpy as np

from gpusolve.headers import ANYWHERE
from gpusolve.problem.arrays import Floats, Ints
from gpusolve.problem.instance import Instance
from gpusolve.problem.rules import ABSENT, ANY_TIME, NO_RULES

# Decimal fractions are not exact in binary. A bound may be passed by this share of all the driving
# or of the capacity, and by the last digit of each time. The kernels allow less.
TOLERANCE, LAST_DIGIT = 2.0**-34, 2.0**-52


class Ride(NamedTuple):
    request: int
    boards: int  # a row
    alights: int
    limit: float


class Schedule:
    """A row for the route's start, one for each of `ends` in order, and one for its end.

    Each service starts as early as it may. A pickup is put off only as far as its ride needs.
    """

    def __init__(self, instance: Instance, ends: Ints) -> None:
        self.instance, self.ends = instance, ends
        self.rules = rules = instance.rules or NO_RULES
        start, end = (ANYWHERE if it is None else it for it in (instance.start, instance.end))
        self.locations = np.array([start, *instance.pairs.ravel()[ends].tolist(), end])
        self.legs = instance.costs(self.locations[:-1], self.locations[1:])
        self.travel = instance.times(self.locations[:-1], self.locations[1:])
        self.service = np.zeros(len(self.locations))
        if rules.service is not None:
            self.service[1:-1] = rules.service.ravel()[ends]
        self.windows = np.tile(ANY_TIME, (len(self.locations), 1))
        self.windows[0, 0], self.windows[-1, 1] = (
            (0, np.inf) if rules.shift is None else rules.shift
        )
        if rules.windows is not None:
            self.windows[1:-1] = rules.windows.reshape(-1, 2)[ends]
        self.driven = np.cumsum([0, *(self.service[:-1] + self.travel)])
        self.earliest = self._starts(self.windows[:, 0].tolist())
        finite = np.isfinite(self.driven + self.earliest)
        self.tolerance = TOLERANCE * self.driven[finite].max()
        self.tolerance += LAST_DIGIT * (8 + len(ends)) * np.abs(self.earliest[finite]).max()

    def rides(self) -> list[Ride]:
        """Those with a limit, in the order in which they end."""
        if self.rules.max_ride is None:
            return []
        rows = {end: row for row, end in enumerate(self.ends.tolist(), 1)}
        limits = self.rules.max_ride.tolist()
        return [
            Ride(end // 2, rows.get(end - 1, 0), row, limits[end // 2])
            for end, row in rows.items()
            if end % 2 and limits[end // 2] < np.inf
        ]

    def starts(self, rides: list[Ride]) -> Floats:
        """Of each service, with pickups put off for these rides. None may be too long as it is."""
        starts = self.earliest
        for _ in rides:
            opens = starts.tolist()
            for _, boards, alights, limit in reversed(rides):
                needed = opens[alights] - limit - self.service[boards]
                opens[boards] = (
                    needed if needed > opens[boards] + self.tolerance / 2 else opens[boards]
                )
            if opens == starts.tolist():
                break
            starts = self._starts(opens)
        return starts

    def times(self) -> Floats:
        """The arrival, start and departure of each row of a feasible tour."""
        starts = np.minimum(self.starts(self.rides()), self.windows[:, 1])
        departures = starts + self.service
        arrivals = np.minimum(starts, [starts[0], *(departures[:-1] + self.travel)])
        return np.column_stack((arrivals, starts, departures))

    def loads(self, aboard: Ints | None = None) -> Floats:
        """After each row, in each measure. By default it starts with what its ends unload."""
        pairs, rules = self.instance.pairs, self.rules
        sizes = rules.loads
        if sizes is None:
            sizes = np.ones((len(pairs), 1 if rules.capacity is None else len(rules.capacity)))
        requests = self.ends // 2
        aboard = requests[pairs[requests, 0] == ABSENT] if aboard is None else aboard
        changes = sizes[requests] * np.where(self.ends % 2, -1, 1)[:, None]
        loads = np.cumsum([sizes[aboard].sum(axis=0), *changes, np.zeros(sizes.shape[1])], axis=0)
        # Adding and taking away leaves dust such as 5e-17.
        digits = 11 - np.floor(np.log10(np.maximum(loads.max(axis=0), 1e-200)))
        return (
            np.column_stack([it.round(int(at)) for it, at in zip(loads.T, digits, strict=True)])
            + 0.0
        )

    def _starts(self, opens: list[float]) -> Floats:
        starts = opens[:1]
        for opening, service, travel in zip(
            opens[1:], self.service.tolist(), self.travel.tolist(), strict=False
        ):
            starts.append(max(opening, starts[-1] + service + travel))
        return np.array(starts)
