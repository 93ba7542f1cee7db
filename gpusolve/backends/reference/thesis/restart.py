"""The restarts of a perturbation heuristic: the Initialization, then rounds of its scheme."""

from collections import deque
from collections.abc import Generator, Iterator

import numpy as np

from gpusolve.backends.reference.platform.random import derive
from gpusolve.backends.reference.problem.instance import Instance
from gpusolve.backends.reference.thesis.initialization import initialization
from gpusolve.backends.reference.thesis.round import Round
from gpusolve.backends.reference.thesis.schemes import scheme_named
from gpusolve.settings import Settings

History = list[tuple[int, int]]  # (cost, round)


def restart(this: Round, history: History) -> Iterator[None]:
    """Goes on until lambda rounds in a row bring no new best."""
    tour, stale = (yield from initialization(this)), 0
    while True:
        stale = 0 if _log(this, history) else stale + 1
        this.number += 1
        if stale >= this.parameters.rounds_without_gain or len(tour) == 1:
            return
        tour = yield from scheme_named(this.parameters.method)(this, tour)


def restarts(instance: Instance, settings: Settings) -> Generator[None]:
    """They take turns. When all are done, or this is closed, the first of the best is chosen."""
    keys = (derive(settings.seed, index) for index in range(settings.restarts or 1))
    runs = [(Round(instance, settings, key, np.empty(0, int)), History()) for key in keys]
    turns = deque(restart(*run) for run in runs)
    try:
        while turns:
            if next(turn := turns.popleft(), True) is None:
                turns.append(turn)
            yield
    finally:
        winner, instance.history = min(runs, key=lambda run: run[0].best_cost)
        _log(winner, instance.history)  # a time limit may have cut its round
        instance.best, instance.cost = winner.best, winner.best_cost
        instance.iterations = sum(this.number for this, _ in runs)


def _log(this: Round, history: History) -> bool:
    improved = not history or this.best_cost < history[-1][0]
    if improved:
        history.append((this.best_cost, this.number))
    return improved
