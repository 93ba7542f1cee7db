"""The optimal tour of a tiny instance with rules, or the proof that there is none.

For each choice of requests to leave out, it goes depth first through the orders of the others,
nearest stop first, and turns back at a broken rule or a hopeless cost.
"""

from collections.abc import Generator, Iterator

import numpy as np

from gpusolve.backends.reference.rules.requests import Breach
from gpusolve.backends.reference.rules.tour import Ruled, Tour
from gpusolve.headers import FORBIDDEN, LATE, NEVER, PROVEN


class Proof:
    def __init__(self, ruled: Ruled) -> None:
        self.ruled, self.instance, self.c = ruled, ruled.instance, ruled.c.tolist()
        others = ~np.eye(len(self.c), dtype=bool)
        others[0, 0] = True  # the route may serve nothing
        self.cheapest_in = ruled.c.min(axis=0, where=others, initial=FORBIDDEN).tolist()
        self.blame: Breach | None = None  # the deepest, under the latest choice

    def run(self) -> Generator[None]:
        requests, penalties = self.ruled.requests, self.ruled.penalties
        optional = [head for head in requests.heads if penalties.optional[head]]
        for choice in range(1 << len(optional)):
            out = [head for bit, head in enumerate(optional) if choice >> bit & 1]
            later = {stop for stop, head in enumerate(requests.head) if stop and head not in out}
            floor = penalties.left_out(out)[0] + sum(self.cheapest_in[it] for it in (0, *later))
            self.blame = None
            if floor < self.instance.cost:
                yield from self._go_on([0], later, floor)
        if self.instance.cost == NEVER and self.blame:
            self.instance.fault = self.blame.fault + PROVEN
            self.instance.culprit = requests.ends[self.blame.stop] // 2

    def _go_on(self, stops: list[int], later: set[int], floor: int) -> Iterator[None]:
        """No tour that starts with `stops` costs less than `floor`."""
        instance, last, tour = self.instance, stops[-1], Tour(self.ruled, stops, later=later)
        if self._notes(tour.first_breach(whole=False) or self._missed(tour, later)):
            return
        cost = floor + self.c[last][0] - self.cheapest_in[0]
        if not later and cost < instance.cost and not self._notes(tour.first_breach()):
            instance.best, instance.cost = tour.padded(), cost
        if instance.cost < NEVER or len(stops) == 2:
            yield
        for stop in self.ruled.onward[last, : len(self.c) - 1].tolist():
            higher, rest = floor + self.c[last][stop] - self.cheapest_in[stop], later - {stop}
            if (
                stop in later
                and higher < instance.cost
                and self.ruled.requests.head[stop] not in rest
            ):
                yield from self._go_on([*stops, stop], rest, higher)

    def _missed(self, tour: Tour, later: set[int]) -> Breach | None:
        """A window that has already closed."""
        if times := len(tour.stops) > 1 and tour.times:
            for stop in sorted(later):
                if times.windows.closes[stop] < times.early[-1]:
                    return Breach(len(tour.stops) - 1, LATE, stop)
        return None

    def _notes(self, breach: Breach | None) -> bool:
        if breach and (not self.blame or breach.position > self.blame.position):
            self.blame = breach
        return breach is not None
