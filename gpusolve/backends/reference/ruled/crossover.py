"""Crossover with rules, for tours that may lack some requests."""

from itertools import pairwise

import numpy as np

from gpusolve import headers as tuning
from gpusolve.backends.reference.platform.random import Random
from gpusolve.backends.reference.ruled.repair import Repair
from gpusolve.backends.reference.rules.tour import Tour
from gpusolve.problem.arrays import Ints


def followers(tour: Tour) -> Ints:
    """The stop after each, or -1 if it is out."""
    after = np.full(len(tour.ruled.c), -1)
    after[tour.stops] = [*tour.stops[1:], 0]
    return after


def splice(parent: Tour, mate: Tour, long_edge: int, random: Random) -> Repair:
    """The parent, with a random run of the mate where one of the run's ends stood, or at the end.

    The requests that this breaks are taken, and those at its long or untimely new edges.
    """
    ruled, served = parent.ruled, len(mate.stops) - 1
    percent = random.between(tuning.SHORTEST_RUN_PERCENT, tuning.LONGEST_RUN_PERCENT)
    count = min(served, max(1, served * percent // 100))
    run = mate.stops[random.between(1, served - count + 1) :][:count]
    anchor = run[:1] if random.below(2) else run[-1:]
    cut = parent.place.get(anchor[0], len(parent.stops)) if run else 1
    before, after = (
        [it for it in part if it not in run] for part in (parent.stops[:cut], parent.stops[cut:])
    )
    child = Repair(ruled, before + run + after)
    child.mend(tuning.MOST_STOPS)
    inherited = followers(parent), followers(mate)
    for a, b in pairwise([*child.stops, 0]):
        untimely = ruled.windows is not None and ruled.windows.clash(b, a) > 0
        if all(b != it[a] for it in inherited) and (ruled.c[a, b] > long_edge or untimely):
            child.take(a)
            child.take(b)
    return child
