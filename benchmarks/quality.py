"""The default search on whole benchmark sets: python -m benchmarks.quality INSTANCES"""

import csv
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from statistics import fmean

import numpy as np

import gpusolve
from benchmarks import ruled_sets
from benchmarks.common import keep_if_record, run_parts, table, timed
from gpusolve import Instance


def _gap(instance: Instance, seconds: float, seed: int) -> float:
    solution = gpusolve.solve(instance, time_limit=seconds, threads=1, seed=seed)
    keep_if_record(instance, solution.tour)
    return solution.cost / instance.best_known - 1


def _report(sets: dict[str, Iterable[Instance]], seconds: float, seeds: int) -> None:
    """One thread for each instance, two runs at once."""
    rows = []
    for name, instances in sets.items():
        runs = product(range(1, seeds + 1), instances)
        with ProcessPoolExecutor(2) as pool:
            futures = [pool.submit(_gap, instance, seconds, seed) for seed, instance in runs]
        gaps = np.array([future.result() for future in futures])
        counts = len(gaps), (gaps == 0).sum(), (gaps < 0).sum()
        rows.append([name, seconds, *counts, f"{gaps.mean():.3%}"])
    print(table(["set", "limit, s", "runs", "matched", "beaten", "mean gap"], rows))


def class_1(folder: Path) -> None:
    """Three seeds."""
    _report({"rbo00-class1": gpusolve.read_all(folder / "rbo00-class1")}, 1, 3)


def classic(folder: Path) -> None:
    """The smaller sets, one seed."""
    _report({it: gpusolve.read_all(folder / it) for it in ("rbo00-class2", "dumitrescu")}, 1, 1)


def pdp_x(folder: Path) -> None:
    """Every file, one seed."""
    _report({"pdp-x": gpusolve.read_all(folder / "pdp-x")}, 10, 1)


def type_2(folder: Path) -> None:
    """Without its loading rule, which leaves the optima as they are. One seed."""
    _report({"lifo-type2": ruled_sets.instances(folder / "lifo-type2")}, 10, 1)


def grubhub(folder: Path) -> None:
    """The Grubhub routes in one call, with no limit."""
    with (folder / "grubhub-best.csv").open() as file:
        best = {row["name"]: int(row["cost"]) for row in csv.DictReader(file)}
    solutions, seconds = timed(gpusolve.solve_batch, gpusolve.read_all(folder / "grubhub"))
    reached = sum(each.cost <= best[each.name] for each in solutions)
    print(f"{reached} of {len(best)} at the best known, in {seconds:.1f} s")


def uniform(_: Path) -> None:
    """The test sets of N2S and NCS: 2,000 instances in one call, on every core."""
    rows = []
    for n, limit in (20, 3), (50, 25), (100, 40):
        random = np.random.RandomState(6666)
        depots, locations = random.uniform(size=(10_000, 1, 2)), random.uniform(size=(10_000, n, 2))
        xy = np.hstack((depots, locations))[:2000]
        found, seconds = timed(gpusolve.solve_arrays, xy, time_limit=limit)
        rows.append([n + 1, limit, f"{seconds:.2f}", f"{found.costs.mean():.4f}"])
    print(table(["stops", "limit, s", "took, s", "mean length"], rows))


def sp3(folder: Path) -> None:
    """SP3 with lambda 50 and 8 restarts, on the ten class 2 instances of 101 stops."""
    instances = gpusolve.read_all(folder / "rbo00-class2" / "N101*")
    solutions, seconds = timed(
        gpusolve.solve_batch, instances, method="sp3", patience=50, restarts=8
    )
    gap = fmean(each.cost / each.instance.best_known - 1 for each in solutions)
    print(f"mean gap {gap:.3%}, in {seconds:.1f} s")


if __name__ == "__main__":
    run_parts(__doc__, [class_1, classic, pdp_x, type_2, grubhub, uniform, sp3], public=True)
