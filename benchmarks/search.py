"""The search beside an earlier release's: python -m benchmarks.search INSTANCES OTHER_PYTHON

OTHER_PYTHON is an interpreter that has that release installed. Runs have one thread each, and go
two at a time in mixed order. Nothing here was tuned on.
"""

import json
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

import gpusolve
from benchmarks.common import hardware, parser, table
from benchmarks.families import FAMILIES, matrix_of
from gpusolve import Instance
from gpusolve.problem.arrays import Floats

SEEDS = 1, 2, 3
FAMILY_SEEDS = 101, 102, 103
PDP_X = {
    1: "n204-k19 n233-k16 n270-k35 n298-k31 n327-k20 n439-k37",
    10: "n573-k30 n716-k35 n895-k37",
}

_SERVER = """
import json, sys, numpy as np, gpusolve
for line in sys.stdin:
    path, seconds, seed = json.loads(line)
    arrays = dict(np.load(path))
    instance = gpusolve.Instance(**arrays, rounding="nearest")
    print(gpusolve.solve(instance, time_limit=seconds, seed=seed, threads=1).cost, flush=True)
"""

Run = tuple[str, float]  # an interpreter, and its seconds


def _costs(instances: Sequence[Instance], runs: Sequence[Run], seeds: Sequence[int]) -> Floats:
    """By run, instance and seed."""
    costs = np.empty((len(runs), len(instances), len(seeds)))
    jobs = list(np.ndindex(costs.shape))
    random.Random(0).shuffle(jobs)

    def work(waiting: Iterator[Any]) -> None:
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with ExitStack() as stack:  # away from the checkout, which would hide the installed release
            servers: dict[str, Any] = {
                python: stack.enter_context(
                    subprocess.Popen([python, "-I", "-c", _SERVER], cwd=folder, **pipes)
                )
                for python in dict(runs)
            }
            for run, instance, seed in waiting:
                python, seconds = runs[run]
                order = json.dumps([f"{instance}.npz", seconds, seeds[seed]])
                print(order, file=servers[python].stdin, flush=True)
                costs[run, instance, seed] = float(servers[python].stdout.readline())

    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
        for number, it in enumerate(instances):
            places = {"coords": it.coords} if it.matrix is None else {"matrix": it.matrix}
            np.savez(f"{folder}/{number}.npz", pairs=it.pairs, **places)
        list(pool.map(work, [iter(jobs)] * 2))
    return costs


def _family(name: str, stops: int) -> list[Instance]:
    pairs = np.arange(1, stops).reshape(-1, 2)
    return [Instance.from_matrix(matrix_of(name, stops, seed), pairs) for seed in FAMILY_SEEDS]


def tenfold(_: Path, other: str) -> None:
    """301 stops: tours of 1 s, against the other's of 10 s."""
    rows = []
    for name in "road", "shuttle", "setups":
        then, now = _costs(_family(name, 301), [(other, 10), (sys.executable, 1)], SEEDS)
        rows.append([name, f"{np.mean(now / then) - 1:+.2%}"])
    print(table(["family", "change"], rows))


def families(_: Path, other: str) -> None:
    """Tours of 1 s, against the other's of 1 s."""
    sizes, changes = (101, 301, 1001), {name: [name] for name in FAMILIES}
    for name, stops in product(FAMILIES, sizes):
        then, now = _costs(_family(name, stops), [(other, 1), (sys.executable, 1)], SEEDS)
        changes[name].append(f"{np.mean(now / then) - 1:+.2%}")
    print(table(["family", *map(str, sizes)], changes.values()))


def pdp_x(folder: Path, other: str) -> None:
    """PDP-X: the mean gap in the other's time, and in half of it."""
    rows = []
    for seconds, names in PDP_X.items():
        kinds = (
            product(names.split(), "ABC")
            if seconds == 1
            else zip(names.split(), "ABC", strict=True)
        )
        instances = [gpusolve.read(folder / "pdp-x" / f"X-{it}{kind}.pdt") for it, kind in kinds]
        best = np.array([[it.best_known] for it in instances])
        runs = (other, seconds), (sys.executable, seconds), (sys.executable, seconds / 2)
        gaps = (_costs(instances, runs, SEEDS) / best - 1).mean(axis=(1, 2))
        rows.append([len(instances), seconds, *(f"{gap:.3%}" for gap in gaps)])
    print(table(["instances", "limit, s", "then", "now", "now, in half the time"], rows))


def main() -> None:
    parts = {it.__name__: it for it in (tenfold, families, pdp_x)}
    arguments = parser(__doc__, public=True)
    arguments.add_argument("python")
    arguments.add_argument("--only", nargs="+", choices=parts, default=parts)
    chosen = arguments.parse_args()
    print(hardware())
    for name in chosen.only:
        print(f"\n{parts[name].__doc__}\n", flush=True)
        parts[name](chosen.instances, chosen.python)


if __name__ == "__main__":
    main()
