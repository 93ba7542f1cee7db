"""Crossover: a child is its parent with a run of its mate spliced in, and repaired."""

import numpy as np

from gpusolve import headers as tuning
from gpusolve.backends.reference.memetic.chain import Chain
from gpusolve.backends.reference.platform.random import Random
from gpusolve.backends.reference.problem.tour import positions, successors
from gpusolve.problem.arrays import Ints


def splice(parent: Ints, mate: Ints, random: Random) -> Ints:
    """The parent, with a random run of the mate where one of the run's ends stood."""
    n = len(parent)
    percent = random.between(tuning.SHORTEST_RUN_PERCENT, tuning.LONGEST_RUN_PERCENT)
    count = max(1, (n - 1) * percent // 100)
    run = mate[random.between(1, n - count) :][:count]
    cut = positions(parent)[run[0] if random.below(2) else run[-1]]
    stays = ~np.isin(parent, run)
    return np.concatenate((parent[:cut][stays[:cut]], run, parent[cut:][stays[cut:]]))


def remove_damage(chain: Chain, c: Ints, parent: Ints, mate: Ints, long_edge: int) -> None:
    """Takes out the requests that a splice broke, and those at the ends of its long new edges."""
    child = np.array(chain.settled)
    after = successors(child)
    for pickup in chain.ties.broken_pickups(child).tolist():
        chain.remove_request(pickup)
    new = (after != successors(parent)) & (after != successors(mate))
    for stop in np.flatnonzero(new & (c[np.arange(len(c)), after] > long_edge)).tolist():
        chain.remove_request(stop)
        chain.remove_request(int(after[stop]))


def list_differences(child: Ints, parent: Ints) -> list[int]:
    """The stops that have another successor or predecessor than in the parent."""
    changed = np.flatnonzero(successors(child) != successors(parent))
    return sorted({*changed.tolist(), *successors(child)[changed].tolist()} - {0})


def rival_of(after: Ints, members: Ints, parent: int) -> int:
    """The member most like a child with these successors, if any is alike. Otherwise `parent`."""
    a, b = members[:, :-1], members[:, 1:]
    differing = ((after[a] != b) & (after[b] != a)).sum(axis=1)
    alike = differing.min() * 100 < tuning.ALIKE_PERCENT * len(after)
    return int(differing.argmin()) if alike else parent
