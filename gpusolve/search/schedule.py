"""How the memetic search spends a budget of steps: its width, cooling and crossover.

A search races several annealed tours and drops the worst as they cool, breeds the survivors in a
shrinking population, and ends by quenching the best. Only + - * / and sqrt are used, so that a
budget gives the same plan on every machine. All functions work on one entry for each instance.
"""

from dataclasses import dataclass

import numpy as np

from gpusolve.backends.reference.memetic.cooling import FIXED_ONE
from gpusolve.problem.arrays import Bools, Floats, Ints

MOST_EXACT_STOPS = 17  # these are solved exactly, in less time than a search would take

# Shares of the budget.
RACE_ENDS = 0.48
LONE_RACE_ENDS = 0.9  # when a population of one has nothing to breed with
BREEDING_ENDS = 0.985
RACE_ROUNDS = 8
LEAST_JOB_STEPS = 24  # fewer would not repay starting a job

POPULATION = 12.0  # at 1,000 steps for each of 250 stops
LARGEST_POPULATION = 400
SHORT_TOUR = 100  # stops; below this, steps settle quickly and more tours pay
LONG_TOUR = 1000  # stops; beyond this, a few long walks beat many short ones
LAST_POPULATION = 3
LEAST_CHILDREN = 4
STARTERS_PER_MEMBER = 8.0
LEAST_STEPS_PER_STARTER = 60

# A child's steps, at 1,000 steps for each stop in all.
CHILD_STEPS_PER_STOP = 0.27
CHILD_STEPS_PER_DIFFERENCE = 2.3

# log2 of the temperature in mean edges, at the start and the end.
RACE_HEAT = (2.55, -1.0)
CHILD_HEAT = (-1.3, -3.6)
QUENCH_HEAT = (-3.0, -10.0)


def default_steps(n: Ints) -> Ints:
    """The budget when the user gives none: about a second of one core at 100 stops."""
    return np.minimum(np.minimum(2000 + n**3 // 2, 5000 * n), 20_000_000)


def _effort(n: Ints, budget: Floats) -> Floats:
    return budget / (1000 * n)


def _fourth_root(value: Floats) -> Floats:
    return np.sqrt(np.sqrt(value))


@dataclass
class Widths:
    starters: Ints
    population: Ints
    least_runners: Ints  # in the race, so that no team is idle
    least_children: Ints

    @classmethod
    def for_budget(
        cls, n: Ints, budget: Floats, starters: int | None, teams: Floats, width: Floats
    ) -> "Widths":
        """`teams` and `width` are each instance's share of the back end's, or 1 to ignore it."""
        breadth = np.minimum(1, LONG_TOUR / n)
        size = POPULATION * np.sqrt(_effort(n, budget) * 250 / np.maximum(n, SHORT_TOUR))
        size *= breadth * np.clip(SHORT_TOUR / n, 1, 2)
        affordable = np.maximum(1, budget / LEAST_STEPS_PER_STARTER)
        population = _whole(
            np.clip(np.rint(np.minimum(size, affordable / 2)), 1, LARGEST_POPULATION)
        )
        runners = _whole(np.ceil(teams))
        racing = np.minimum(population * (1 + (STARTERS_PER_MEMBER - 1) * breadth), affordable)
        racing = np.maximum(_whole(np.rint(racing)), runners)
        if starters is not None:
            racing = np.full_like(racing, starters)
            population, runners = np.minimum(population, starters), np.minimum(runners, starters)
        children = np.maximum(_whole(np.ceil(width)), np.minimum(population, LEAST_CHILDREN))
        return cls(racing, population, runners, children)

    @property
    def capacity(self) -> Ints:
        """The most tours alive at once."""
        children = np.maximum(self.population, self.least_children)
        return np.maximum(self.starters, self.population + children)


@dataclass
class Round:
    racing: Bools  # its jobs go on annealing the members; otherwise they make children
    members: Ints
    jobs: Ints
    steps: Ints  # to share among the jobs; children may take fewer
    first_heat: Ints
    last_heat: Ints
    least_steps: Ints
    steps_per_difference: Ints


def next_round(
    n: Ints, widths: Widths, budget: Floats, spent: Ints, progress: Floats, least: Floats
) -> Round:
    """What to do with `progress` of the budget gone. A racing round has at least `least` steps."""
    race_ends = np.where(widths.population > 1, RACE_ENDS, LONE_RACE_ENDS)
    racing, quenching = progress < race_ends, progress >= BREEDING_ENDS
    left = np.maximum(0, np.floor(budget) - spent)
    least = np.maximum(
        least, np.minimum(widths.starters * LEAST_JOB_STEPS / 4, budget * race_ends / 2)
    )
    race_steps = np.minimum(left, np.ceil(np.maximum(budget * (race_ends / RACE_ROUNDS), least)))

    raced = np.minimum(1, progress / race_ends)
    raced_next = np.minimum(1, raced + race_steps / np.maximum(1, budget * race_ends))
    runners = widths.starters / (
        1 + (widths.starters / widths.population - 1) * raced * np.sqrt(raced)
    )
    runners = np.maximum(np.rint(runners), widths.least_runners)

    bred = np.clip((progress - race_ends) / (BREEDING_ENDS - race_ends), 0, 1)
    shrinking = np.maximum(0, widths.population - LAST_POPULATION)
    members = np.where(
        quenching, 1, widths.population - np.rint(shrinking * _fourth_root(bred * bred * bred))
    )
    children = np.where(quenching, widths.least_runners, np.maximum(members, widths.least_children))

    def heat(end: int, raced: Floats) -> Ints:
        in_race = RACE_HEAT[0] + (RACE_HEAT[1] - RACE_HEAT[0]) * raced
        later = np.where(quenching, QUENCH_HEAT[end], CHILD_HEAT[end])
        return _whole(np.where(racing, in_race, later) * FIXED_ONE)

    depth = np.sqrt(_fourth_root(_effort(n, budget)))
    return Round(
        racing=racing,
        members=_whole(np.where(racing, runners, members)),
        jobs=_whole(np.where(racing, runners, children)),
        steps=_whole(np.where(racing, race_steps, left)),
        first_heat=heat(0, raced),
        last_heat=heat(1, raced_next),
        least_steps=_whole(
            np.where(
                members > 1, np.maximum(LEAST_JOB_STEPS, CHILD_STEPS_PER_STOP * n * depth), 2**30
            )
        ),
        steps_per_difference=_whole(np.ceil(CHILD_STEPS_PER_DIFFERENCE * depth - 0.5)),
    )


def _whole(values: Floats) -> Ints:
    return values.astype(np.int64)
