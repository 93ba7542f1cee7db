"""This checkout beside an earlier release: python -m benchmarks.releases OTHER_PYTHON

OTHER_PYTHON is an interpreter that has that release installed. Each case runs in both, in turn and
several times, on one thread. The fastest run counts, since other work only ever adds.
"""

import inspect
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import gpusolve

ROUNDS = 3


def uniform_set(stops: int, count: int) -> Any:
    """The start of the test set of the neural solvers N2S and NCS."""
    random = np.random.RandomState(6666)
    depots = random.uniform(size=(10_000, 1, 2))
    return np.hstack((depots, random.uniform(size=(10_000, stops - 1, 2))))[:count]


def instance_of(xy: Any) -> gpusolve.Instance:
    return gpusolve.Instance.from_coords(xy, np.arange(1, len(xy)).reshape(2, -1).T)


def batch(stops: int, count: int, **options: Any) -> tuple[float, float]:
    """Seconds for each instance, from arrays to costs, and the mean cost."""
    xy, began = uniform_set(stops, count), time.perf_counter()
    if hasattr(gpusolve, "solve_arrays"):
        costs = gpusolve.solve_arrays(xy, threads=1, **options).costs
    else:
        instances = [instance_of(each) for each in xy]
        costs = [each.cost for each in gpusolve.solve_batch(instances, threads=1, **options)]
    return (time.perf_counter() - began) / count, float(np.mean(costs))


def call(stops: int, repeats: int, **options: Any) -> tuple[float, float]:
    """Seconds for one call of `solve`, and its cost."""
    instance = instance_of(np.random.default_rng(0).random((stops, 2)))
    began = time.perf_counter()
    costs = [gpusolve.solve(instance, threads=1, **options).cost for _ in range(repeats)]
    return (time.perf_counter() - began) / repeats, costs[0]


SCHEMES = ("ip1", "ip2", "ap1", "ap2", "sp1", "sp2", "sp3")
CASES: dict[str, Callable[[], tuple[float, float]]] = {
    "11 stops, exact, in a batch": lambda: batch(11, 10_000),
    "21 stops, 300 steps, in a batch": lambda: batch(21, 2000, iterations=300),
    "51 stops, 1,000 steps, in a batch": lambda: batch(51, 100, iterations=1000),
    "101 stops, 1,000 steps, in a batch": lambda: batch(101, 100, iterations=1000),
    "11 stops, one call": lambda: call(11, 100),
    "21 stops, 300 steps, one call": lambda: call(21, 30, iterations=300),
    "10,001 stops, set-up and a first tour": lambda: call(10_001, 1, iterations=0),
    **{
        f"151 stops, {name}": lambda name=name: call(151, 1, method=name, patience=10)
        for name in SCHEMES
    },
    "151 stops, memetic": lambda: call(151, 1, iterations=30_000),
}


def serve() -> None:
    """Runs each case that standard input names."""
    call(21, 1)
    for name in sys.stdin:
        print(json.dumps(CASES[name.strip()]()), flush=True)


def main() -> None:
    from benchmarks.common import hardware, parser, table

    arguments = parser(__doc__)
    arguments.add_argument("python")
    arguments.add_argument("--only", default="", help="the cases whose names hold this")
    chosen = arguments.parse_args()
    source = inspect.getsource(sys.modules[__name__]).replace("    main()", "    serve()")
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    servers = [  # away from the checkout, which would hide the installed release
        subprocess.Popen([python, "-c", source], cwd=tempfile.gettempdir(), **pipes)
        for python in (chosen.python, sys.executable)
    ]

    def run(server: Any, name: str) -> Any:
        print(name, file=server.stdin, flush=True)
        return json.loads(server.stdout.readline())

    rows = []
    for name in (name for name in CASES if chosen.only in name):
        runs = [[run(server, name) for server in servers] for _ in range(ROUNDS)]
        (theirs, their_cost), (ours, our_cost) = map(min, zip(*runs, strict=True))
        times = (f"{1e6 * each:,.{1 if each < 1e-4 else 0}f}" for each in (theirs, ours))
        rows.append([name, *times, f"{theirs / ours:.2f}", f"{their_cost:.4f}", f"{our_cost:.4f}"])
    for server in servers:
        server.communicate()
    print(hardware())
    print(table(["case", "then, µs", "now, µs", "times", "cost then", "cost now"], rows))


if __name__ == "__main__":
    main()
