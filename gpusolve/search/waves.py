"""Solves one wave of instances on one back end."""

import time
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpusolve.arrays import Ints, starts
from gpusolve.backends.groups import grouped
from gpusolve.backends.layout import NEVER
from gpusolve.backends.protocol import Backend
from gpusolve.backends.wave import OutOfTime, Wave, pack
from gpusolve.clock import Clock
from gpusolve.errors import GpusolveWarning
from gpusolve.instance import Instance
from gpusolve.search import memetic, perturbation
from gpusolve.search.outcome import Outcome
from gpusolve.search.results import Run, results_of, verify
from gpusolve.settings import Settings
from gpusolve.solution import Failure, Result


class Task(NamedTuple):
    instance: Instance
    initial: Ints | None = None  # a warm start, in stop numbers; all tasks have one or none does


def solve_wave(
    items: Sequence[Task | Failure], settings: Settings, backend: Backend, clock: Clock
) -> list[Result]:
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
) -> list[Result]:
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


def _solve(tasks: list[Task], settings: Settings, backend: Backend, clock: Clock) -> list[Result]:
    began = time.monotonic()
    groups = grouped([task.instance for task in tasks])
    n = np.array([task.instance.stop_count for task in tasks])
    warm = [task.initial for task in tasks if task.initial is not None]
    given = np.concatenate(warm) if warm else None
    # Serving the requests one after another is always in order.
    fallback = np.arange(n.sum()) - np.repeat(starts(n)[:-1], n) if given is None else given
    try:
        with clock.overtime():
            wave = pack(groups, clock, points=_moves_points(settings), neighbours=settings.memetic)
    except OutOfTime:
        scales, nothing = np.ones(len(n)), np.empty((0, 3), dtype=np.int64)
        outcome = Outcome(fallback, np.full(len(n), NEVER), np.zeros_like(n), nothing)
    else:
        scales, outcome = wave.scales, _search(backend, wave, settings, clock, given)
        outcome.orders = np.where(np.repeat(outcome.costs < NEVER, n), outcome.orders, fallback)
        verify(wave, groups, outcome)
    if given is None and (outcome.costs == NEVER)[n > 3].any():
        message = (
            "time ran out before some instances were searched: they serve their requests in order"
        )
        warnings.warn(message, GpusolveWarning, stacklevel=2)
    pace = (time.monotonic() - began) / int(n.sum())
    run = Run(settings.method, backend.name, settings.seed, pace, clock.interrupted)
    return results_of(groups, n, outcome, scales, given, run)


def _search(
    backend: Backend, wave: Wave, settings: Settings, clock: Clock, given: Ints | None
) -> Outcome:
    if not settings.memetic:
        return perturbation.run(backend, wave, settings, clock, given)
    if settings.init is not None and given is None:
        initialization = replace(settings, method="sp1", patience=0, restarts=1)
        first = perturbation.run(backend, wave, initialization, clock, None)
        given = first.orders if (first.costs < NEVER).all() else None
    return memetic.run(backend, wave, settings, clock, given)
