"""Merge: a tour takes over those parts of another that make it cheaper."""

import numpy as np

from gpusolve.backends.reference.memetic.chain import Chain
from gpusolve.backends.reference.problem.ties import Ties
from gpusolve.backends.reference.problem.tour import positions, successors
from gpusolve.headers import MOST_DAMAGE, MOST_SWITCHED
from gpusolve.problem.arrays import Ints


class Merge:
    """Where the tours differ, their edges form cycles, each of which can be switched as a whole."""

    def __init__(self, c: Ints, own: Ints, other: Ints) -> None:
        self.own_next, self.other_next = successors(own), successors(other)
        after, stops = other[positions(other) - 1][self.own_next], np.arange(len(c))
        self.cycles = stops.copy()  # by stop: the first of its cycle
        for first in stops[after != stops].tolist():
            stop = int(after[first])
            while self.cycles[first] == first != stop:
                self.cycles[stop], stop = first, int(after[stop])
        changes = np.zeros(len(c), np.int64)
        np.add.at(changes, self.cycles, c[stops, self.other_next] - c[stops, self.own_next])
        self.changes = changes[self.cycles].clip(-1 << 30, 1 << 30)

    def gains(self, stop: int) -> bool:
        return bool(self.cycles[stop] == stop and self.changes[stop] < 0)

    def graft(self, stop: int, ties: Ties) -> Chain | None:
        """Switches the cycle of `stop`, and then the cheapest ones that join a loop on.

        Returns the result, if it gains and does little damage, with what is loose taken out.
        """
        after, change = self.own_next.copy(), 0
        for _ in range(MOST_SWITCHED):
            if (change := change + int(self.changes[stop])) >= 0:
                break
            after = np.where(self.cycles == self.cycles[stop], self.other_next, after)
            order, nexts = [0], after.tolist()
            while nexts[order[-1]]:
                order.append(nexts[order[-1]])
            reached = np.isin(np.arange(len(after)), order)
            cut_off = np.flatnonzero(~reached)
            tour = np.concatenate((order, cut_off))
            broken = ties.broken_pickups(tour)
            if reached[broken].sum() + len(cut_off) <= MOST_DAMAGE:
                chain = Chain(tour, ties)
                for loose in [*cut_off.tolist(), *broken.tolist()]:
                    chain.remove_request(loose)
                return chain
            joining = np.flatnonzero(reached != reached[self.other_next])
            if not len(joining):
                break
            stop = int(joining[self.changes[joining].argmin()])
        return None
