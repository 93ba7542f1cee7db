"""Moves of whole pieces of a tour, which taking out single requests cannot make."""

from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

from gpusolve import headers as tuning
from gpusolve.backends.reference.memetic.ruin import Places
from gpusolve.backends.reference.platform.random import MASK, Random, mix
from gpusolve.backends.reference.ruled.insertion import Price
from gpusolve.backends.reference.rules.tour import Tour
from gpusolve.backends.reference.rules.windows import Span, Times
from gpusolve.problem.arrays import Ints


class Reorder(NamedTuple):
    cuts: tuple[int, int, int]  # positions
    stops: list[int]  # the tour after it


@dataclass
class Mover:
    tour: Tour
    places: Places
    price: Price
    focused: bool
    allowance: int  # a move adds less than this
    edge: int  # the mean one

    def find(self, sliding: bool, random: Random) -> Reorder | None:
        key, swapping = random.bits32(), bool(random.below(2))
        for attempt in range(tuning.MOVE_TRIES):
            bits = mix((key + attempt * tuning.GOLDEN) & MASK)
            if move := self.slide(bits) if sliding else self.turn(bits, swapping):
                return move
        return None

    def slide(self, bits: int) -> Reorder | None:
        """Joins a stop to one that suits it next. The piece between them slides along the tour, up
        to the first stop that it may not pass, and takes the best slot on the way."""
        tour, ruled, c = self.tour, self.tour.ruled, self.tour.ruled.c.item
        stops, a = [*tour.stops, 0], self.places.pick(bits >> 32, self.focused)
        b, length = _neighbour(ruled.onward[a], bits >> 20), len(tour.stops)
        piece = range(tour.place.get(a, length) + 1, tour.place.get(b, -1) if b else length)
        if not piece or c(a, b) - c(a, stops[piece.start]) >= self.allowance:
            return None
        forwards, first, last = bool(bits & 1), stops[piece[0]], stops[piece[-1]]
        saved, excess = c(a, first) + c(last, b) - c(a, b), int(self.price(tour.excess))
        keys = ruled.loading.keys(tour.stops, tour.place)[0] if ruled.loading else None
        best, move = self.allowance, None
        for at in range(piece.stop, length) if forwards else range(piece.start - 1, 0, -1):
            stop, slot = stops[at], at - (not forwards)
            if any(tour.place.get(it) in piece for it in ruled.before.linked[stop][not forwards]):
                break
            if windows := ruled.windows:
                clash = windows.clash(first, stop) if forwards else windows.clash(stop, last)
                if self.price(clash) > self.allowance + saved + 2 * self.edge:
                    break
            u, v = stops[slot : slot + 2]
            added = c(u, first) + c(last, v) - c(u, v) - saved
            i, j, k = sorted((piece.start - 1, piece.stop - 1, slot))
            if added - excess >= best or (keys is not None and keys[i] != keys[j] != keys[k]):
                continue
            if tour.times:
                added += (
                    int(self.price(tour.excess + _added_warp(tour.times, stops, i, j, k))) - excess
                )
            if added < best and (added or not tour.times):
                best = added
                move = Reorder(
                    (i, j, k),
                    stops[: i + 1]
                    + stops[j + 1 : k + 1]
                    + stops[i + 1 : j + 1]
                    + stops[k + 1 : -1],
                )
        return move

    def turn(self, bits: int, swapping: bool) -> Reorder | None:
        """Joins two near stops by reversing a piece, or swapping two and perhaps reversing one."""
        tour, windows, c = self.tour, self.tour.ruled.windows, self.tour.ruled.c.item
        stops, a = [*tour.stops, 0], self.places.pick(bits >> 32, self.focused)
        b, behind = _neighbour(self.places.near[a], bits >> 20), not swapping and bits & 1
        if a not in tour.place or b not in tour.place:
            return None

        def back(stop: int) -> int:
            return (tour.place.get(stop, -1) if stop else len(tour.stops)) - 1

        i, j = tour.place[a] - behind, back(b) if behind or swapping else tour.place[b]
        k = back(_neighbour(self.places.near[stops[j]], bits >> 8)) if swapping else max(i, j)
        i, j, k = sorted((i, j, k))
        if i < 0 or (j in (i, k) if swapping else j - i < 2):
            return None
        if (
            self.price(windows.clash(stops[i + 1], stops[k])) if windows else 0
        ) > self.allowance + self.edge:
            return None
        x, y = stops[i + 1 : j + 1], stops[j + 1 : k + 1]

        def at_cuts(pieces: list[list[int]]) -> int:
            ends = [stops[i], *(it[-1] for it in pieces)]
            return sum(map(c, ends, [*(it[0] for it in pieces), stops[k + 1]]))

        forms = [[y, x], [y, x[::-1]], [y[::-1], x]] if swapping else [[x[::-1]]]
        pieces = min(forms, key=at_cuts)
        most = self.allowance + tuning.TURN_SLACK * self.edge
        if at_cuts(pieces) - at_cuts([x, y] if swapping else [x]) >= most:
            return None
        after = stops[: i + 1] + [stop for it in pieces for stop in it] + stops[k + 1 :]
        added = sum(map(c, after[:-1], after[1:])) - int(tour.edges.sum())
        return Reorder((i, j, k), after[:-1]) if added < most else None


def _neighbour(listed: Ints, bits: int) -> int:
    return listed.item((bits & 0xFFF) * tuning.CUT_NEIGHBOURS >> 12)


def _added_warp(times: Times, stops: list[int], i: int, j: int, k: int) -> int:
    windows, leg = times.windows, times.windows.legs.item

    def span_of(piece: list[int]) -> Span:
        def longer(span: Span, at: int) -> Span:
            return span.then(leg(piece[at - 1], piece[at]), windows.of_stop(piece[at]))

        return reduce(longer, range(1, len(piece)), windows.of_stop(piece[0]))

    def warp(piece: list[int]) -> int:
        arrival, onward = times.early[i] + leg(stops[i], piece[0]), leg(piece[-1], stops[k + 1])
        return int(span_of(piece).warp_through(arrival, onward, times.late[k + 1]))

    return warp(stops[j + 1 : k + 1] + stops[i + 1 : j + 1]) - warp(stops[i + 1 : k + 1])
