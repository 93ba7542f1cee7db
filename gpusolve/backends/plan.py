"""Which search an instance gets, and how wide and long it is. All three back ends follow this."""

import math
from typing import Any, Literal

from gpusolve.headers import (
    MOST_DEPTH,
    MOST_EXACT_ORDERS,
    MOST_EXACT_STOPS,
    MOST_SMALL_STOPS,
    Runs,
    Widths,
)
from gpusolve.problem.batch import Size
from gpusolve.settings import Settings

Search = Literal["thesis", "exact", "small", "population"]

POPULATION = 12.0  # at 1,000 steps for each of 250 stops
LARGEST_POPULATION = 400
SHORT_TOUR = 100  # stops; below this, steps settle quickly and more tours pay
LONG_TOUR = 1000  # stops; beyond this, a few long walks beat many short ones
# With rules, and more steps for each stop than a population can use, one long annealing gets some.
# Costs with no geometry need that.
AMPLE_STEPS, MOST_LONE_SHARE = 1500, 0.5
OPENING = 0.25  # a timed budget is at first a guess, so a full round could be half the race
LEAST_CHILDREN = 4
STARTERS_PER_MEMBER = 8.0
LEAST_STEPS_PER_STARTER = 60

# A small search's runs grow with the root of its budget, between these many steps for each stop.
SHORTEST_RUN, LONGEST_RUN = 1, 20
ENDLESS = 1 << 40  # runs

ARCS_PER_STEP = 400  # 4-opt** looks at this many in the time of a memetic step
EXACT_STATES_PER_STEP = 500  # and the exact solver at this many
SMALL_STEPS_PER_STEP = 4  # in full lanes
RULED_STEP_STOPS = 30  # with rules, each this many stops add a memetic step's time to a step


def search_for(size: Size, settings: Settings) -> Search:
    n, requests = size
    if not settings.memetic:
        return "thesis"
    if requests is not None:
        return "exact" if n < MOST_DEPTH and _orders(size) <= MOST_EXACT_ORDERS else "population"
    return "exact" if n <= MOST_EXACT_STOPS else "small" if n <= MOST_SMALL_STOPS else "population"


def _orders(size: Size) -> int:
    """Of the stops, with each pickup before its delivery."""
    return math.factorial(size.n - 1) >> size.n - 1 - (size.requests or 0)


def step_time(size: Size) -> float:
    """That of a step, in those of a memetic step on a short tour whose costs fit the cache."""
    return 1 + size.n / RULED_STEP_STOPS if size.ruled else 1


def kernels_for(size: Size, settings: Settings) -> set[str]:
    search = search_for(size, settings)
    if size.ruled:  # the exact search also says why a larger instance has no tour
        stages = ("frame", "arcs", "neighbours", "exact", "check", *["walk"] * (search != "exact"))
        return {"rank", *(f"ruled_{stage}" for stage in stages)} if settings.memetic else set()
    searching = {
        "thesis": {"neighbours", settings.method, "choose"},
        "exact": {"exact"},
        "small": {"small", "pick"},
        "population": {"neighbours", "rank", "walk"},
    }
    first = kernels_for(size, settings.initialization) if settings.memetic and settings.init else ()
    return {"frame", "arcs", *first, *searching[search], "check"}


def most_steps(size: Size, settings: Settings) -> float:
    """Without a budget from the user, a few seconds of one core at 100 stops."""
    if settings.iterations is not None:
        return settings.iterations
    if settings.time_limit is not None:
        return math.inf
    n = size.n
    return min(2000 + n**3 // 2, 5000 * n // round(step_time(size)), 20_000_000)


def work_for(size: Size, settings: Settings) -> float:
    """What an instance takes, in memetic steps or their like. Infinite if it fills a limit."""
    n, search = size.n, search_for(size, settings)
    if search == "thesis":
        rounds = (settings.restarts or 1) * (settings.rounds_without_gain + 5)
        return rounds * 30 * n * n / ARCS_PER_STEP
    setting_up = n * n / ARCS_PER_STEP
    if search == "exact":
        states = (
            math.isqrt(_orders(size)) * EXACT_STATES_PER_STEP / 2 if size.ruled else 3 ** (n // 2)
        )
        return setting_up + states / EXACT_STATES_PER_STEP
    each = 1 / SMALL_STEPS_PER_STEP if search == "small" else step_time(size)
    return setting_up + most_steps(size, settings) * each


def widths_for(
    size: Size, settings: Settings, steps: float, teams: float = 1, width: float = 1
) -> Any:
    """The Widths of a search of `steps`, with this share of the back end's teams and width.

    Only + - * / and sqrt are used, so that a budget gives the same widths on every machine.
    """
    n = size.n
    breadth = min(1, LONG_TOUR / n)
    members = POPULATION * math.sqrt(steps / (1000 * n) * 250 / max(n, SHORT_TOUR))
    members *= breadth * min(max(SHORT_TOUR / n, 1), 2)
    affordable = max(1, steps / LEAST_STEPS_PER_STARTER)
    population = min(max(round(min(members, affordable / 2)), 1), LARGEST_POPULATION)
    runners = math.ceil(teams)
    racing = min(population * (1 + (STARTERS_PER_MEMBER - 1) * breadth), affordable)
    starters = settings.restarts or max(round(racing), runners)
    if settings.restarts:
        population, runners = min(population, starters), min(runners, starters)
    children = max(math.ceil(width), min(population, LEAST_CHILDREN))
    capacity = max(starters, population + max(population, children))
    lone_share = min(MOST_LONE_SHARE, max(0, steps / n / AMPLE_STEPS - 1) / 8) * size.ruled
    shares = lone_share, 1 if size.ruled else OPENING
    return Widths(
        most_steps(size, settings), *shares, starters, population, runners, children, capacity
    )


def runs_for(n: int, settings: Settings, affordable: float) -> Any:
    """The Runs of a small search, of which about `affordable` steps fit the time limit, if any."""
    most = most_steps(Size(n), settings)
    steps = int(affordable if most == math.inf else most)
    length = min(max(math.isqrt(steps * n // 4), SHORTEST_RUN * n), LONGEST_RUN * n)
    count = max(1, min(steps, settings.restarts or -(-steps // length)))
    if most == math.inf:
        return Runs(ENDLESS, max(1, steps // count), 0, 1, 1)
    return Runs(count, *divmod(steps, count), 1, 1)


def affordable_small_steps(stops: int, seconds: float, step_rate: float) -> float:
    """For each stop of a wave of this many. The guess is low, since lanes may be idle."""
    return min(step_rate * seconds * SMALL_STEPS_PER_STEP / 2 / stops, 1e12)
