"""The default search on the public sets with rules: python -m benchmarks.rules INSTANCES"""

import math
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

import gpusolve
from benchmarks import solvers
from benchmarks.common import fastest, run_parts, table, timed
from benchmarks.compare import PANELS
from benchmarks.releases import uniform_set
from benchmarks.ruled_sets import instances
from gpusolve import Instance
from gpusolve.headers import ruled_walk_bytes

SEED = 1
TSPTW = ("afg", "dumas", "gendreau", "langevin", "ohlmann", "pesant", "potvin")
PRINTED_ERROR = 0.006  # the reference costs have two decimals, if any


def _cost(instance: Instance, seconds: float) -> float:
    try:
        return gpusolve.solve(instance, time_limit=seconds, threads=1, seed=SEED).cost
    except gpusolve.UnsolvedError:
        return math.inf


def _report(sets: Iterable[tuple[str, Sequence[Path]]], seconds: float, **only: Any) -> None:
    """One thread for each instance, two runs at once."""
    rows = []
    for name, folders in sets:
        for half, label in enumerate(("tuned on", "held out")):
            chosen = [it for folder in folders for it in instances(folder, half, **only)]
            with ProcessPoolExecutor(2) as pool:
                costs = np.array(list(pool.map(_cost, chosen, repeat(seconds))))
            best = np.array([it.best_known for it in chosen])
            gaps, found = costs / best - 1, np.isfinite(costs)
            counts = len(chosen), found.sum(), (costs <= best + PRINTED_ERROR).sum()
            worst = f"{gaps.max():.2%} ({chosen[gaps.argmax()].name})"
            rows.append([name, label, *counts, f"{gaps[found].mean():.3%}", worst])
    print(table(["set", "half", "instances", "feasible", "no longer", "mean gap", "worst"], rows))


def tsptw(folder: Path) -> None:
    """Time windows, the seven sets together, 1 s."""
    _report([("tsptw", [folder / f"tsptw-{name}" for name in TSPTW])], 1)


def pdptw(folder: Path) -> None:
    """Pairs, capacity and windows, 1 s."""
    _report([(name, [folder / name]) for name in ("lilim-single", "sartori-single")], 1)


def loading(folder: Path) -> None:
    """Loading orders up to 251 stops, 10 s."""
    for name, order in ("lifo-type2", "lifo"), ("fifo", "fifo"):
        _report([(name, [folder / name])], 10, loading=order, most_stops=251)


def sop(folder: Path) -> None:
    """Sequential ordering, 10 s."""
    _report([(name, [folder / name]) for name in ("sop-tsplib", "sop-soplib")], 10)


def _beside_pyvrp(instance: Instance) -> tuple[float, float]:
    return _cost(instance, 1), gpusolve.check(instance, solvers.py_vrp(instance, 10, SEED))


def capacity(folder: Path) -> None:
    """The medium panel with unit loads: gpusolve in 1 s, beside PyVRP in 10 s."""
    panel = [gpusolve.read(folder / name) for name in PANELS["medium"]]
    rows = []
    for limit in 5, 15:
        limited = [
            Instance.from_coords(it.coords, it.pairs, rounding="nearest", capacity=limit)
            for it in panel
        ]
        with ProcessPoolExecutor(2) as pool:
            ratios = [ours / theirs for ours, theirs in pool.map(_beside_pyvrp, limited)]
        counts = (sum(it < 1 for it in ratios), ratios.count(1), sum(it > 1 for it in ratios))
        rows.append([limit, *counts, f"{fmean(ratios) - 1:+.2%}", f"{max(ratios) - 1:+.2%}"])
    print(table(["capacity", "shorter", "equal", "longer", "mean", "worst"], rows))


def uniform(_: Path) -> None:
    """The 2,000 uniform instances of 101 stops under LIFO, in 200 s on every core."""
    found, seconds = timed(
        gpusolve.solve_arrays, uniform_set(101, 2000), loading="lifo", time_limit=198
    )
    print(f"mean length {found.costs.mean():.4f}, in {seconds:.1f} s")


def _ruled(stops: int, rule: str) -> Instance:
    """Uniform points. Windows are an eighth of the day wide, round the times of a short tour."""
    xy, pairs = uniform_set(stops, 1)[0], np.arange(1, stops).reshape(2, -1).T
    plain = gpusolve.solve(Instance.from_coords(xy, pairs), iterations=1000).stops
    times = np.empty(stops)
    times[[it.location for it in plain]] = [it.start for it in plain]
    choices = {
        "capacity": 10,
        "loading": "lifo",
        "windows": times[pairs][..., None] + np.array([-1, 1]) * times.max() / 16,
        "max_ride": 1.5 * np.diff(times[pairs])[:, 0],
    }
    return Instance.from_coords(xy, pairs, **{rule: choices[rule]})


def _step_time(instance: Instance) -> float:
    def run(steps: int) -> None:
        next(gpusolve.solve_stream([instance], iterations=steps, restarts=1, threads=1))

    short, long = (fastest(3, run, steps)[1] for steps in (2000, 22_000))
    return (long - short) / 20_000


def steps(_: Path) -> None:
    """The time of a step, and a walk's scratch memory, by the number of stops."""
    sizes = 101, 301, 1001
    rows = [
        [f"{rule}, µs", *(f"{1e6 * _step_time(_ruled(n, rule)):.1f}" for n in sizes)]
        for rule in ("capacity", "loading", "windows", "max_ride")
    ]
    print(table(["stops", *map(str, sizes)], [*rows, ["bytes", *map(ruled_walk_bytes, sizes)]]))


if __name__ == "__main__":
    run_parts(__doc__, [tsptw, pdptw, capacity, loading, uniform, sop, steps], public=True)
