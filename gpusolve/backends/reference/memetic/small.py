"""The search of small instances: short annealed runs of ruin and recreate, each from a new tour."""

from collections.abc import Generator, Iterator
from typing import Any

import numpy as np

from gpusolve.backends.reference.memetic.cooling import exponential, temperature
from gpusolve.backends.reference.memetic.small_tours import build, move
from gpusolve.backends.reference.platform.random import Random, derive
from gpusolve.backends.reference.problem.instance import Instance
from gpusolve.backends.reference.problem.tour import length
from gpusolve.headers import FIXED_ONE, MOVES_PER_STEP, NEVER, SMALL_FIRST_HEAT, SMALL_LAST_HEAT
from gpusolve.problem.arrays import Ints


def anneal(c: Ints, key: int, moves: int, initial: Ints | None) -> Iterator[tuple[int, list[int]]]:
    """The cost and tour of a run's start, and of each trial after it."""
    heat = int(SMALL_FIRST_HEAT * FIXED_ONE)
    cooling = ((heat - int(SMALL_LAST_HEAT * FIXED_ONE)) << 24) // max(moves, 1)
    tour: list[int] = []
    cost = least = NEVER
    for index in range(moves + 1):
        random = Random(derive(key, index))
        edges = temperature(heat - (cooling * index >> 24)) * exponential(random)
        if index > 0:
            trial = move(c, tour, random)
        else:
            trial = build(c, random) if initial is None else initial.tolist()
        tried, threshold = (
            length(c, np.array(trial)),
            (least >> 12) * min(int(edges * 4096) // len(c), 2047),
        )
        if tried // 2 - cost // 2 <= threshold // 2:  # halves, as the kernel's 32 bits need
            tour, cost = trial, tried
        least = min(least, tried)
        yield tried, trial


def search_in_runs(instance: Instance, runs: Any, seed: int) -> Generator[None]:
    last = 0
    for run in range(runs.count):
        steps = runs.length + (run < runs.longer)
        last += steps
        trials = anneal(
            instance.c, derive(seed, run), MOVES_PER_STEP * steps, None if run else instance.initial
        )
        for index, (cost, tour) in enumerate(trials):
            if cost < instance.cost:  # the history has a line for each run that found a new best
                instance.best, instance.cost = np.array(tour), cost
                instance.history = [
                    *(line for line in instance.history if line[1] < last),
                    (cost, last),
                ]
            instance.iterations += index > 0 and index % MOVES_PER_STEP == 0
            yield
