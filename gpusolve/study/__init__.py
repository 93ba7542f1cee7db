"""Repeats the thesis's study, and widens it."""

import time
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from gpusolve.errors import InputError
from gpusolve.problem.instance import Instance
from gpusolve.settings import SCHEMES, Options
from gpusolve.solving import solve_batch
from gpusolve.study import thesis
from gpusolve.study.generation import planted


class Trial(NamedTuple):
    method: str
    init: str
    patience: int
    restarts: int


class Cell(NamedTuple):
    method: str
    init: str
    patience: int
    restarts: int
    group: str
    instances: int
    ratio: float  # the mean of value/opt
    thesis_ratio: float | None
    seconds: float  # of wall clock, for each instance and seed
    thesis_seconds: int | None


def trials(
    methods: Sequence[str], inits: Sequence[str], patiences: Sequence[int], restarts: Sequence[int]
) -> list[Trial]:
    """Every combination. What is left empty is as in the thesis, which gives AP one init."""
    grid = product(
        inits or thesis.INITS,
        patiences or thesis.PATIENCES,
        restarts or (1,),
        methods or list(SCHEMES),
    )
    return [
        Trial(method, init, patience, count)
        for init, patience, count, method in grid
        if inits or init == thesis.INITS[0] or not method.startswith("ap")
    ]


def planted_instances(folder: Path, seed: int, most_stops: int | None) -> list[Instance]:
    """An instance for each NAME.tsp that has a NAME.opt.tour."""
    files = [tsp for tsp in sorted(folder.glob("*.tsp")) if tsp.with_suffix(".opt.tour").exists()]
    instances = [planted(tsp, None, seed)[0] for tsp in files]
    instances = [each for each in instances if most_stops is None or each.stop_count <= most_stops]
    if not instances:
        raise InputError("there is no NAME.tsp with a NAME.opt.tour to use here", None, str(folder))
    return instances


def cells(
    trial: Trial, instances: Sequence[Instance], seeds: Sequence[int], options: Options
) -> Iterator[Cell]:
    """A cell for each group of sizes, and one for all."""
    groups: dict[str, list[Instance]] = {}
    for instance in sorted(instances, key=lambda each: each.stop_count):
        groups.setdefault(_group_of(instance.stop_count), []).append(instance)
    all_ratios: list[float] = []
    all_seconds = 0.0
    for group, members in groups.items():
        began, ratios = time.monotonic(), []
        for seed in seeds:
            solutions = solve_batch(members, **{**options, **trial._asdict(), "seed": seed})
            ratios += [each.cost / (each.instance.best_known or 1) for each in solutions]
        seconds = time.monotonic() - began
        yield _cell(trial, group, len(members), ratios, seconds)
        all_ratios, all_seconds = all_ratios + ratios, all_seconds + seconds
    yield _cell(trial, "All", len(instances), all_ratios, all_seconds)


def _group_of(stops: int) -> str:
    for group in thesis.GROUPS[:-1]:
        low, high = map(int, group.split("-"))
        if low <= stops <= high:
            return group
    return "1-49" if stops < 50 else "500+"


def _cell(trial: Trial, group: str, count: int, ratios: list[float], seconds: float) -> Cell:
    table = thesis.TABLES.get((trial.init, trial.patience, trial.method))
    their_ratio = their_seconds = None
    if table and group in thesis.GROUPS:
        their_ratio, their_seconds = (
            table[0][thesis.GROUPS.index(group)],
            table[1][thesis.GROUPS.index(group)],
        )
    return Cell(
        *trial, group, count, fmean(ratios), their_ratio, seconds / len(ratios), their_seconds
    )
