"""How the memetic search spends a budget of steps: it races, breeds, and then quenches."""

import math
from typing import Any, NamedTuple

from gpusolve import headers as tuning
from gpusolve.headers import BREEDING_ENDS, FIXED_ONE, LEAST_JOB_STEPS


class RoundPlan(NamedTuple):
    steps: int  # to share among the walks; children may take fewer
    racing: bool  # its walks go on annealing the members; otherwise they make children
    members: int
    walks: int
    first_heat: int
    last_heat: int
    least_steps: int = 0  # of a child
    steps_per_difference: int = 0


def fourth_root(value: float) -> float:
    return math.sqrt(math.sqrt(value))


def race_round(widths: Any, race_steps: float, wanted: float, raced: float, left: int) -> RoundPlan:
    """A round of `wanted` steps, `raced` of the way through a race of `race_steps`."""
    steps = min(left, math.ceil(wanted))
    fewer = 1 + (widths.starters / widths.population - 1) * raced * math.sqrt(raced)
    walks = max(round(widths.starters / fewer), widths.least_runners)
    first, last = (
        int(
            (tuning.RACE_FIRST_HEAT + (tuning.RACE_LAST_HEAT - tuning.RACE_FIRST_HEAT) * at)
            * FIXED_ONE
        )
        for at in (raced, min(1, raced + steps / max(1, race_steps)))
    )
    return RoundPlan(steps, True, walks, walks, first, last)


def next_round(
    widths: Any, n: int, budget: float, spent: int, progress: float, least: float
) -> RoundPlan:
    """What to do with `progress` of the budget gone. A racing round has at least `least` steps."""
    race_ends = tuning.RACE_ENDS if widths.population > 1 else tuning.LONE_RACE_ENDS
    race_ends, breeding_ends = (
        race_ends * (1 - widths.lone_share),
        BREEDING_ENDS - widths.lone_share,
    )
    left = max(0, math.floor(budget) - spent)
    if progress < race_ends:
        worthwhile = min(widths.starters * LEAST_JOB_STEPS / 4, budget * race_ends / 2)
        one_round = budget * (race_ends / tuning.RACE_ROUNDS) * (1 if spent else widths.opening)
        wanted = max(one_round, least, worthwhile)
        return race_round(widths, budget * race_ends, wanted, progress / race_ends, left)

    if breeding_ends <= progress < breeding_ends + widths.lone_share / 2:
        steps = min(left, math.ceil((BREEDING_ENDS - progress) * budget))
        heats = int(tuning.LONE_FIRST_HEAT * FIXED_ONE), int(tuning.LONE_LAST_HEAT * FIXED_ONE)
        return RoundPlan(steps, False, 1, widths.least_runners, *heats, 1 << 30)
    if progress >= breeding_ends:
        members, walks = 1, widths.least_runners
        first, last = tuning.QUENCH_FIRST_HEAT, tuning.QUENCH_LAST_HEAT
    else:
        bred = (progress - race_ends) / (breeding_ends - race_ends)
        shrinking = max(0, widths.population - tuning.LAST_POPULATION)
        members = widths.population - round(shrinking * fourth_root(bred * bred * bred))
        walks = max(members, widths.least_children)
        first, last = tuning.CHILD_FIRST_HEAT, tuning.CHILD_LAST_HEAT
    depth = math.sqrt(fourth_root(budget / (1000 * n)))
    least_steps = max(LEAST_JOB_STEPS, int(tuning.CHILD_STEPS_PER_STOP * n * depth))
    return RoundPlan(
        left,
        False,
        members,
        walks,
        int(first * FIXED_ONE),
        int(last * FIXED_ONE),
        least_steps if members > 1 else 1 << 30,
        math.ceil(tuning.CHILD_STEPS_PER_DIFFERENCE * depth - 0.5),
    )
