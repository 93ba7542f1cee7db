"""The populations of a wave. Tours stay on the back end; this holds their offsets and costs."""

import numpy as np

from gpusolve.backends.layout import NEVER, WALK_JOB, WalkPhase
from gpusolve.backends.reference.platform.random import derive
from gpusolve.problem.arrays import Bools, Ints, Records, starts
from gpusolve.search.schedule import Round

TOUR_SPACE = 3  # times n, for each tour: its best, its current one, and a child's focus


class Population:
    """A row for each instance and a column for each rank, cheapest first.

    Columns that hold no member cost NEVER, and lend their space to children.
    """

    def __init__(self, n: Ints, capacity: Ints, seed: int) -> None:
        first = starts(TOUR_SPACE * n * capacity)
        self.tour_space = int(first[-1])
        self.offsets: Ints = first[:-1, None] + TOUR_SPACE * n[:, None] * np.arange(capacity.max())
        self.costs: Ints = np.full(self.offsets.shape, NEVER)
        self._seed = seed
        self._round = 0

    def founders(self, counts: Ints) -> tuple[Records, Ints]:
        """Jobs that build tours, and their ranks. Every instance gets one before any gets two."""
        rank, row = np.nonzero(_below(counts).T)
        unbuilt = self.costs[row, rank] == NEVER
        jobs = self._jobs(row[unbuilt], rank[unbuilt], rank[unbuilt])
        jobs["phase"] = WalkPhase.BUILD
        return jobs, rank[unbuilt]

    def jobs_for(self, plan: Round) -> tuple[Records, Ints]:
        """A round's jobs, and the ranks whose space they work in."""
        self._round += 1
        members = np.minimum(plan.members, (self.costs < NEVER).sum(axis=1))
        counts = np.where(plan.racing, members, plan.jobs) * (plan.steps > 0) * (members > 0)
        self.costs[(np.arange(self.costs.shape[1]) >= members[:, None]) & (counts > 0)[:, None]] = (
            NEVER
        )
        row, index = np.nonzero(_below(counts))
        racing, members = plan.racing[row], members[row]
        rank = np.where(racing, index, members + index)

        jobs = self._jobs(row, rank, index)
        jobs["phase"] = np.where(racing, WalkPhase.ANNEAL, WalkPhase.BREED)
        jobs["steps"] = (plan.steps[row] + counts[row] - 1 - index) // counts[row]
        for field in "first_heat", "last_heat", "least_steps", "steps_per_difference":
            jobs[field] = getattr(plan, field)[row]

        parent = index % members
        step_to_mate = 1 + (jobs["key"] >> 40).astype(np.int64) % np.maximum(1, members - 1)
        mate = (parent + step_to_mate) % members
        jobs["members"] = row * self.costs.shape[1]
        jobs["member_count"] = np.where(racing, 0, members)
        jobs["parent"] = jobs["rival"] = parent
        jobs["mate"] = mate
        jobs["parent_cost"], jobs["mate_cost"] = self.costs[row, parent], self.costs[row, mate]
        return jobs, rank

    def select(self, jobs: Records, rank: Ints) -> None:
        """Takes in the jobs' tours. Of a member and the children that rival it, the best stays."""
        self.costs[jobs["shape"], rank] = jobs["cost"]
        is_child = jobs["member_count"] > 0
        if is_child.any():
            row, rival, own = jobs["shape"][is_child], jobs["rival"][is_child], rank[is_child]
            cost = self.costs[row, own]
            order = np.lexsort((cost, rival, row))
            row, rival, own, cost = row[order], rival[order], own[order], cost[order]
            wins = cost < self.costs[row, rival]
            wins[1:] &= (row[1:] != row[:-1]) | (rival[1:] != rival[:-1])
            self.costs[row, np.where(wins, rival, own)] = NEVER
        by_cost = np.argsort(self.costs, axis=1, kind="stable")
        rows = np.arange(len(by_cost))[:, None]
        self.costs, self.offsets = self.costs[rows, by_cost], self.offsets[rows, by_cost]

    def _jobs(self, row: Ints, rank: Ints, index: Ints) -> Records:
        jobs = np.zeros(len(row), WALK_JOB)
        jobs["shape"], jobs["tours"], jobs["cost"] = (
            row,
            self.offsets[row, rank],
            self.costs[row, rank],
        )
        jobs["key"] = derive(derive(self._seed, self._round), index.astype(np.uint64))
        return jobs


def _below(counts: Ints) -> Bools:
    """A row for each count, true in that many columns."""
    return np.greater.outer(counts, np.arange(counts.max()))
