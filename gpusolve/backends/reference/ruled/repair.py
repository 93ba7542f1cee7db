"""The requests that are out of a trial tour: which they are, and how they go back."""

from gpusolve import headers as tuning
from gpusolve.backends.reference.platform.random import Random
from gpusolve.backends.reference.ruled.insertion import Insertion, Price
from gpusolve.backends.reference.rules.tour import Ruled, Tour
from gpusolve.headers import DEAREST, NEVER


class Repair:
    def __init__(self, ruled: Ruled, stops: list[int]) -> None:
        self.ruled, self.stops = ruled, stops  # the pending ones are still among them
        self.pending: list[int] = []  # heads

    def serves(self, stop: int) -> bool:
        return stop in self.stops and self.ruled.requests.head[stop] not in self.pending

    def tour(self) -> Tour:
        head, pending = self.ruled.requests.head, set(self.pending)
        return Tour(self.ruled, [it for it in self.stops if head[it] not in pending], pending)

    def take(self, stop: int) -> None:
        if stop and (head := self.ruled.requests.head[stop]) not in self.pending:
            self.pending.append(head)

    def take_string(self, stop: int, length: int, limit: int, random: Random) -> None:
        at, behind = self.stops.index(stop), random.below(length)
        for each in self.stops[at : at + length - behind] + self.stops[1:at][::-1][:behind]:
            if len(self.pending) < limit:
                self.take(each)

    def ruin(self, centre: int, random: Random) -> None:
        """Takes strings round a stop and its neighbours. Those left out get another chance."""
        wanted = random.between(1, min(tuning.MOST_TAKEN, 3 + len(self.ruled.c) // 5))
        for stop in [centre, *self.ruled.near[centre].tolist()]:
            if len(self.pending) >= wanted:
                break
            if stop and self.serves(stop):
                self.take_string(stop, random.between(1, tuning.LONGEST_TAKEN), wanted, random)
            else:
                self.take(stop)

    def mend(self, most: int) -> bool:
        """Takes the requests that break a rule of order or load. False if those are too many."""
        while len(self.pending) <= most and (breach := self.tour().first_disorder()):
            self.take(breach.stop)
        return len(self.pending) <= most

    def recreate(
        self, price: Price, random: Random, limit: int = NEVER, bold: bool = False
    ) -> Tour | None:
        """Puts them back, where they fit and pay. None as soon as it is dearer than `limit`."""
        eager, tour = bold or random.below(100) < tuning.EAGER_PERCENT, self.tour()
        self._put_in_order(random, bold)
        penalties, limit = self.ruled.penalties, NEVER if tour.roadless else limit
        for index, head in enumerate([*self.pending, 0]):
            spent = tour.cost + int(price(tour.excess))
            if limit < NEVER and (tour.left_out[1] or spent > limit):
                return None
            if not head:
                break
            punctual, bound = (
                penalties.optional[head] and not bold,
                min(limit - spent + 1, NEVER // 2),
            )
            if punctual:
                bound = min(bound, NEVER if eager else penalties.prices[head], DEAREST // 2)
            insertion = Insertion(tour, head, Price(0, DEAREST) if punctual else price)
            stops = insertion.best(bound, random.bits32() if bold and index == 0 else None)
            rest = set(self.pending[index + 1 :])
            longer = Tour(self.ruled, stops or tour.stops, rest)
            spoilt = stops and self._spoils(longer, tour, head, punctual)
            tour = Tour(self.ruled, tour.stops, rest) if spoilt else longer
        return tour

    def _put_in_order(self, random: Random, bold: bool) -> None:
        """At random, or the narrowest windows first; and those that are needed before others."""
        random.shuffle(self.pending)
        windows, tail = self.ruled.windows, self.ruled.requests.tail
        tight_first = random.below(100) < tuning.TIGHT_FIRST_PERCENT

        def key(head: int) -> tuple[bool, int]:
            width = (
                -windows.clash(head, head) - windows.clash(tail[head], tail[head])
                if windows and tight_first
                else 0
            )
            return self.ruled.penalties.optional[head], width

        if not bold:
            self.pending.sort(key=key)

    def _spoils(self, longer: Tour, tour: Tour, head: int, punctual: bool) -> bool:
        """The price of a slot is only an estimate, and an optional request may wait for itself."""
        if punctual and (longer.excess or longer.roadless > tour.roadless):
            return True
        own = (head, self.ruled.requests.tail[head]) if self.ruled.penalties.optional[head] else ()
        return any(self.ruled.before.is_too_soon(longer.place, stop) for stop in own)
