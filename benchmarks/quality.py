"""The default search on whole benchmark sets: python -m benchmarks.quality INSTANCES"""

import csv
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from statistics import fmean

import numpy as np

import gpusolve
from benchmarks.common import run_parts, table, timed
from gpusolve import Instance


def _gap(run: tuple[Instance, int]) -> float:
    instance, seed = run
    return (
        gpusolve.solve(instance, time_limit=1, threads=1, seed=seed).cost / instance.best_known - 1
    )


def classic(folder: Path) -> None:
    """One second on one thread for each instance, three seeds, two runs at once."""
    rows = []
    for name in "rbo00-class1", "rbo00-class2", "dumitrescu":
        with ProcessPoolExecutor(2) as pool:
            gaps = list(pool.map(_gap, product(gpusolve.read_all(folder / name), (1, 2, 3))))
        rows.append([name, f"{fmean(gaps):.3%}", f"{sum(gap <= 0 for gap in gaps)} of {len(gaps)}"])
    print(table(["set", "mean gap", "runs at the best known"], rows))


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
    run_parts(__doc__, [classic, grubhub, uniform, sp3], public=True)
