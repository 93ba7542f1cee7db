"""The `numpy` back end: the reference for every kernel, under the same folder and file names."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence

import numpy as np

from gpusolve import headers
from gpusolve.backends import answers, plan
from gpusolve.backends.budget import Budget
from gpusolve.backends.clock import Clock
from gpusolve.backends.protocol import Capacity
from gpusolve.backends.reference.memetic.exact import solve_exactly
from gpusolve.backends.reference.memetic.ranking import Population
from gpusolve.backends.reference.memetic.small import search_in_runs
from gpusolve.backends.reference.problem.checking import check
from gpusolve.backends.reference.problem.frame import prepare
from gpusolve.backends.reference.problem.instance import Instance
from gpusolve.backends.reference.problem.validation import first_fault
from gpusolve.backends.reference.thesis.restart import restarts
from gpusolve.problem.batch import Batch, Tours
from gpusolve.settings import Settings


class Reference:
    name = "numpy"
    description = f"NumPy {np.__version__}"
    capacity = Capacity(1, 1, step_rate=1e3, wave_bytes=256 << 20, ample_bytes=16 << 20)
    overlaps = False

    def get_ready(
        self, sizes: Iterable[int], settings: Settings, announce: Callable[[str], None]
    ) -> None:
        """There is nothing to compile."""

    def solve(
        self, batches: Sequence[Batch], settings: Settings, clock: Clock, histories: bool
    ) -> list[Tours]:
        rows = [[Instance(batch, row) for row in range(batch.count)] for batch in batches]
        valid = []
        for instance in (each for own in rows for each in own):
            instance.fault, instance.culprit = first_fault(instance)
            valid += [] if instance.fault else [instance]
        with clock.overtime():
            for instance in valid:
                if not clock.expired():
                    prepare(instance, settings)
            prepared = not clock.expired()
        if prepared:
            bred = [it for it in batches if plan.search_for(it.n, settings) == "population"]
            budget = Budget(bred, settings, clock, self.capacity) if bred else None
            _search(valid, settings, clock, budget)
        return [self._checked(own) for own in rows]

    def _checked(self, instances: list[Instance]) -> Tours:
        tours, costs = zip(*map(check, instances), strict=True)
        states = np.zeros(len(instances), headers.State)
        for name in "scale", "cost", "iterations", "fault", "culprit":
            states[name] = [getattr(instance, name) for instance in instances]
        lines = [(row, at, cost) for row, it in enumerate(instances) for cost, at in it.history]
        found = Tours(
            np.array(tours, np.int32), np.array(costs), answers.errors_of(states), self.name
        )
        unsearched = any(it.best is None and it.given is None and not it.fault for it in instances)
        found.notice = answers.UNSEARCHED * unsearched
        answers.add_history(found, states, np.array(lines, int).reshape(-1, 3).T, 0)
        return found


def _search(
    instances: list[Instance], settings: Settings, clock: Clock, budget: Budget | None
) -> None:
    """Each search is a generator that yields often, so that all can take turns and stop in time."""
    turns: deque[Generator[None]] = deque()
    populations, stops = [], sum(instance.batch.n for instance in instances)
    steps = plan.affordable_small_steps(
        stops or 1, clock.remaining(), Reference.capacity.step_rate / 4
    )
    for instance in instances:
        search = plan.search_for(instance.batch.n, settings)
        if search == "thesis":
            turns.append(restarts(instance, settings))
        elif search == "exact":
            turns.append(solve_exactly(instance))
        elif search == "small":
            runs = plan.runs_for(instance.batch.n, settings, steps * instance.batch.n)
            turns.append(search_in_runs(instance, runs, settings.seed))
        elif budget:
            populations.append(Population(instance, settings.seed, budget))
            turns.append(populations[-1].run())

    with clock.overtime():  # for a first tour
        for _ in range(len(turns)):
            _take_turn(turns, clock)
    while turns and not (budget.clock if budget else clock).expired():
        for _ in range(len(turns)):
            _take_turn(turns, budget.clock if budget else clock)
        if budget:
            spent = sum(each.instance.iterations for each in populations)
            budget.record(spent, max((each.turns for each in populations), default=0))
        else:
            clock.report(1 - len(turns) / len(instances))
    for search_left in turns:
        search_left.close()  # it then records the best that it has


def _take_turn(turns: deque[Generator[None]], clock: Clock) -> None:
    if not clock.expired():
        search = turns.popleft()
        if next(search, True) is None:
            turns.append(search)
