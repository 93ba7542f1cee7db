"""Solves one wave of instances on one back end."""

import time
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpusolve.backends.clock import Clock
from gpusolve.backends.groups import Group, grouped
from gpusolve.backends.layout import NEVER
from gpusolve.backends.protocol import Backend
from gpusolve.backends.wave import OutOfTime, pack
from gpusolve.errors import GpusolveWarning
from gpusolve.problem.arrays import Floats, Ints, starts
from gpusolve.problem.instance import Instance
from gpusolve.problem.solution import Answer, Failure
from gpusolve.search import memetic, perturbation
from gpusolve.search.outcome import Outcome
from gpusolve.search.results import Run, results_of, verified
from gpusolve.settings import Settings


class Task(NamedTuple):
    instance: Instance
    initial: Ints | None = None  # a warm start, in stop numbers; all tasks have one or none does


def solve_wave(
    items: Sequence[Task | Failure], settings: Settings, backend: Backend, clock: Clock
) -> list[Answer]:
    """A result for each item, in order."""
    items = [_refusal(item, settings) or item for item in items]
    tasks = [item for item in items if isinstance(item, Task)]
    results = iter(_solve_or_split(tasks, settings, backend, clock) if tasks else ())
    return [next(results) if isinstance(item, Task) else item for item in items]


def _refusal(item: Task | Failure, settings: Settings) -> Failure | None:
    if isinstance(item, Task) and _moves_points(settings) and item.instance.coords is None:
        cause = f"{settings.method} moves points, so it needs coordinates; this is a bare matrix"
        return Failure(item.instance.name, cause)
    return None


def _moves_points(settings: Settings) -> bool:
    return settings.method in ("ip1", "ip2")


def _solve_or_split(
    tasks: list[Task], settings: Settings, backend: Backend, clock: Clock
) -> list[Answer]:
    """When memory runs out, solves each half of the wave in turn."""
    try:
        return _solve(tasks, settings, backend, clock)
    except MemoryError:
        pass  # leaving the handler frees what the attempt held
    if len(tasks) == 1:
        cause = f"out of memory on {backend.name}: use fewer restarts or another back end"
        return [Failure(tasks[0].instance.name, cause)]
    middle, deadline = len(tasks) // 2, clock.deadline
    if clock.limited:
        clock.deadline -= clock.remaining() / 2
    first = _solve_or_split(tasks[:middle], settings, backend, clock)
    clock.deadline = deadline
    return first + _solve_or_split(tasks[middle:], settings, backend, clock)


def _solve(tasks: list[Task], settings: Settings, backend: Backend, clock: Clock) -> list[Answer]:
    began = time.monotonic()
    groups = grouped([task.instance for task in tasks])
    n = np.array([task.instance.stop_count for task in tasks])
    warm = [task.initial for task in tasks if task.initial is not None]
    given = np.concatenate(warm) if warm else None
    if settings.memetic and settings.init is not None and given is None:
        initialization = replace(settings, method="sp1", patience=0, restarts=1)
        given = _search(groups, n, initialization, backend, clock, None)[0].orders
    outcome, scales = _search(groups, n, settings, backend, clock, given)
    if given is None and (outcome.costs == NEVER).any():
        message = "there was no time to search some instances: they serve their requests in turn"
        warnings.warn(message, GpusolveWarning, stacklevel=2)
    pace = (time.monotonic() - began) / int(n.sum())
    run = Run(settings.method, backend.name, settings.seed, pace)
    return results_of(groups, n, outcome, scales, given, run)


def _search(
    groups: list[Group],
    n: Ints,
    settings: Settings,
    backend: Backend,
    clock: Clock,
    given: Ints | None,
) -> tuple[Outcome, Floats]:
    """A checked outcome, and the scale of each instance's costs in it."""
    # Serving the requests one after another is always in order.
    fallback = np.arange(n.sum()) - np.repeat(starts(n)[:-1], n) if given is None else given
    try:
        with clock.overtime():
            wave = pack(groups, clock, points=_moves_points(settings), neighbours=settings.memetic)
    except OutOfTime:
        nothing = np.empty((0, 3), dtype=np.int64)
        return Outcome(fallback, np.full(len(n), NEVER), np.zeros_like(n), nothing), np.ones(len(n))
    search = memetic.run if settings.memetic else perturbation.run
    outcome = search(
        backend, wave, settings, clock, None if given is None else wave.to_numbers(given)
    )
    return replace(outcome, orders=verified(wave, groups, outcome, fallback)), wave.scales
