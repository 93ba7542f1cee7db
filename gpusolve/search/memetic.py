"""The default search: annealed ruin and recreate, in a population that races and then breeds."""

import numpy as np

from gpusolve.backends.clock import Clock
from gpusolve.backends.layout import EXACT_JOB, NEVER, WalkPhase
from gpusolve.backends.protocol import Backend, Session
from gpusolve.backends.wave import Wave, lengths
from gpusolve.problem.arrays import Ints
from gpusolve.search import schedule
from gpusolve.search.budget import Budget
from gpusolve.search.outcome import Outcome
from gpusolve.search.population import Population
from gpusolve.settings import Settings

QUENCH_SECONDS = 0.2  # at most, after Ctrl-C
QUENCH_STEPS_PER_STOP = 30


def run(
    backend: Backend, wave: Wave, settings: Settings, clock: Clock, given: Ints | None
) -> Outcome:
    """Searches each instance. Its tour in `given`, if there are any, joins its population."""
    n = wave.sizes
    budget = Budget(n, settings.iterations, clock, backend.step_rate)
    teams, width = budget.share_of(backend.teams), budget.share_of(backend.width)
    widths = schedule.Widths.for_budget(n, budget.steps, settings.restarts, teams, width)
    population = Population(n, widths.capacity, settings.seed)
    session = backend.open(wave, population.tour_space)
    _found(session, wave, population, widths.starters, clock, given)

    improvements, record = [], np.full(len(n), NEVER)
    steps = np.zeros_like(n)
    while True:
        budget.record(steps)
        better = np.flatnonzero(population.costs[:, 0] < record)
        record = population.costs[:, 0].copy()
        improvements.append(np.column_stack((better, budget.spent[better], record[better])))
        clock.report(float(budget.progress.mean()))
        if clock.interrupted:  # the tours may still be hot: quench the best of each
            clock = Clock.lasting(QUENCH_SECONDS, 0)
            budget.cut_short(QUENCH_STEPS_PER_STOP * n)
        if clock.expired():
            break
        plan = schedule.next_round(
            n, widths, budget.steps, budget.spent, budget.progress, budget.least_round
        )
        jobs, ranks = population.jobs_for(plan)
        if not len(jobs):
            break
        with clock.at_most(budget.longest_round if budget.timed else np.inf):
            session.walk(jobs, population.offsets, clock)
        population.select(jobs, ranks)
        taken = jobs["cursor"] * (jobs["phase"] == WalkPhase.ANNEAL)
        steps = np.bincount(jobs["shape"], taken, len(n)).astype(np.int64)

    orders = session.read(population.offsets[:, 0])
    return Outcome(orders, record, budget.spent, np.concatenate(improvements))


def _found(
    session: Session,
    wave: Wave,
    population: Population,
    starters: Ints,
    clock: Clock,
    given: Ints | None,
) -> None:
    """Gives each instance its first tours, or its optimal one if it is tiny."""
    n, everyone = wave.sizes, np.arange(len(starters))
    if given is not None:
        first = population.offsets[:, 0]
        session.write(given, np.tile(everyone, 2), np.concatenate((first, first + n)))
        population.costs[:, 0] = lengths(wave, given)
    tiny = n <= schedule.MOST_EXACT_STOPS
    exact = np.zeros(np.count_nonzero(tiny), EXACT_JOB)
    exact["shape"], exact["tours"] = everyone[tiny], population.offsets[tiny, 0]
    exact["cost"] = population.costs[tiny, 0]
    jobs, ranks = population.founders(starters * ~tiny)
    essential = int(np.count_nonzero(ranks == 0))
    with clock.overtime():
        session.walk(jobs[:essential], population.offsets, clock)
        session.exact(exact, clock)
    population.costs[tiny, 0] = exact["cost"]
    session.walk(jobs[essential:], population.offsets, clock)
    population.select(jobs, ranks)
