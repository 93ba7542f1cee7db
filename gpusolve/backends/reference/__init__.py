"""The `numpy` back end: the reference for every kernel, under the same folder and file names."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from functools import partial

import numpy as np

from gpusolve import headers
from gpusolve.backends import answers, plan
from gpusolve.backends.budget import Budget
from gpusolve.backends.clock import Clock
from gpusolve.backends.protocol import Capacity
from gpusolve.backends.reference.memetic.exact import solve_exactly
from gpusolve.backends.reference.memetic.ranking import Population
from gpusolve.backends.reference.memetic.small import search_in_runs
from gpusolve.backends.reference.memetic.walk import Walk
from gpusolve.backends.reference.problem.checking import check
from gpusolve.backends.reference.problem.frame import prepare
from gpusolve.backends.reference.problem.instance import Instance
from gpusolve.backends.reference.problem.validation import first_fault
from gpusolve.backends.reference.ruled.checking import check_rules
from gpusolve.backends.reference.ruled.exact import Proof
from gpusolve.backends.reference.ruled.preparation import prepare_rules
from gpusolve.backends.reference.ruled.walk import RuledWalk
from gpusolve.backends.reference.rules.tour import Ruled
from gpusolve.backends.reference.thesis.restart import restarts
from gpusolve.problem.batch import Batch, Size, Tours
from gpusolve.settings import Settings


class Reference:
    name = "numpy"
    description = f"NumPy {np.__version__}"
    capacity = Capacity(1, 1, step_rate=500, wave_bytes=256 << 20, ample_bytes=16 << 20)
    overlaps = False

    def get_ready(
        self, sizes: Iterable[Size], settings: Settings, announce: Callable[[str], None]
    ) -> None:
        """There is nothing to compile."""

    def solve(
        self, batches: Sequence[Batch], settings: Settings, clock: Clock, histories: bool
    ) -> list[Tours]:
        rows = [[Instance(batch, row) for row in range(batch.count)] for batch in batches]
        instances, ruled = [each for own in rows for each in own], dict[Instance, Ruled | None]()
        for instance in () if batches[0].rules else instances:
            instance.fault, instance.culprit = first_fault(instance)
        with clock.overtime():
            for instance in (it for it in instances if not it.fault and not clock.expired()):
                if instance.batch.rules:
                    ruled[instance] = prepare_rules(instance)
                else:
                    prepare(instance, settings)
            prepared = not clock.expired()
        if prepared:
            bred = [it for it in batches if plan.search_for(it.size, settings) == "population"]
            budget = Budget(bred, settings, clock, self.capacity) if bred else None
            _search([it for it in instances if not it.fault], ruled, settings, clock, budget)
        return [self._checked(own, ruled) for own in rows]

    def _checked(self, instances: list[Instance], ruled: dict[Instance, Ruled | None]) -> Tours:
        has_rules = bool(instances[0].batch.rules)
        checked = (check_rules(it, ruled.get(it)) if has_rules else check(it) for it in instances)
        tours, costs, *penalties = zip(*checked, strict=True)
        states = np.zeros(len(instances), headers.State)
        for name in "scale", "cost", "iterations", "fault", "culprit":
            states[name] = [getattr(instance, name) for instance in instances]
        lines = [(row, at, cost) for row, it in enumerate(instances) for cost, at in it.history]
        found = Tours(np.array(tours, np.int32), np.array(costs), {}, self.name)
        found.penalties = np.array(penalties[0]) if has_rules else None
        answers.add_errors(found, states)
        unsearched = any(it.best is None and it.given is None and not it.fault for it in instances)
        found.notice = answers.UNSEARCHED * unsearched
        answers.add_history(found, states, np.array(lines, int).reshape(-1, 3).T, 0)
        return found


def _search(
    instances: list[Instance],
    ruled: dict[Instance, Ruled | None],
    settings: Settings,
    clock: Clock,
    budget: Budget | None,
) -> None:
    """Each search is a generator that yields often, so that all can take turns and stop in time."""
    turns: deque[Generator[None]] = deque()
    populations, stops = [], sum(instance.batch.n for instance in instances)
    steps = plan.affordable_small_steps(
        stops or 1, clock.remaining(), Reference.capacity.step_rate / 4
    )
    for instance in instances:
        search, rules = plan.search_for(instance.batch.size, settings), ruled.get(instance)
        if search == "thesis":
            turns.append(restarts(instance, settings))
        elif search == "exact":
            turns.append(Proof(rules).run() if rules else solve_exactly(instance))
        elif search == "small":
            runs = plan.runs_for(instance.batch.n, settings, steps * instance.batch.n)
            turns.append(search_in_runs(instance, runs, settings.seed))
        elif budget:
            new_walk = partial(RuledWalk, rules) if rules else partial(Walk, instance)
            populations.append(Population(instance, settings.seed, budget, new_walk))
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
