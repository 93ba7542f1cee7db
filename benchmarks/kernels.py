"""The speed of the kernels: python -m benchmarks.kernels"""

import os
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import product
from typing import Any
from unittest.mock import patch

import numpy as np

import gpusolve
from benchmarks.common import GPUSOLVE, fastest, measured_process, run_parts, table, timed, uniform
from benchmarks.families import matrix_of
from gpusolve import Instance
from gpusolve.backends.cpu import Cpu, instruction_sets

STOPS = 201


def scan() -> None:
    """4-opt** on one core: millions of (i, k, u) candidates a second, at a local optimum."""
    kinds = {"symmetric": uniform(STOPS), "open route": replace(uniform(STOPS), end=None)}
    kinds["roads"] = Instance.from_matrix(
        matrix_of("road", STOPS, 0), np.arange(1, STOPS).reshape(-1, 2)
    )
    optima = {name: gpusolve.solve(it, method="sp3", patience=0) for name, it in kinds.items()}
    # From a local optimum each restart scans once, and no gain found helps it to prune.
    options = {"method": "sp3", "patience": 0, "restarts": 200, "threads": 1}
    candidates = 200 * sum(STOPS * (STOPS - u - 4) for u in range(1, 6))
    rates = {name: dict.fromkeys(instruction_sets(), 0.0) for name in kinds}
    for _, isa, name in product(range(9), instruction_sets(), kinds):
        os.environ["GPUSOLVE_ISA"] = isa
        _, seconds = timed(gpusolve.solve, kinds[name], initial=optima[name], **options)
        rates[name][isa] = max(rates[name][isa], candidates / seconds / 1e6)
    del os.environ["GPUSOLVE_ISA"]
    rows = [[name, *(f"{rate:.0f}" for rate in own.values())] for name, own in rates.items()]
    print(table([f"{STOPS} stops", *instruction_sets()], rows))


def backends() -> None:
    """The same search on one core of `cpu` and on `numpy`, at 201 stops."""
    rows = []
    for options in {"method": "sp3", "patience": 2}, {"method": "memetic", "iterations": 3000}:
        slow, numpy_seconds = timed(gpusolve.solve, uniform(STOPS), backend="numpy", **options)
        fast, seconds = fastest(
            3, gpusolve.solve, uniform(STOPS), backend="cpu", threads=1, **options
        )
        assert fast.tour == slow.tour
        rows.append(
            [
                options["method"],
                f"{numpy_seconds:.2f}",
                f"{seconds:.3f}",
                f"{numpy_seconds / seconds:.0f}",
            ]
        )
    print(table(["method", "numpy, s", "cpu, s", "times"], rows))


THREADED: dict[str, tuple[int, int, dict[str, object]]] = {
    "100,000 × 11 stops": (100_000, 11, {}),
    "2,000 × 21 stops, 300 steps": (2000, 21, {"iterations": 300}),
    "100 × 101 stops, 1,000 steps": (100, 101, {"iterations": 1000}),
    "1 × 201 stops, 100,000 steps": (1, STOPS, {"iterations": 100_000}),
    "1 × 201 stops, sp3, 16 restarts": (1, STOPS, {"method": "sp3", "patience": 1, "restarts": 16}),
}


def _search(name: str, threads: int = 1) -> float:
    count, stops, options = THREADED[name]
    xy = np.random.default_rng(0).random((count, stops, 2))
    return timed(gpusolve.solve_arrays, xy, threads=threads, backend="cpu", **options)[1]


def threads() -> None:
    """Two threads against one, at their best of 7. Two processes show what the machine allows."""
    rows = []
    with ProcessPoolExecutor(2) as pool:
        for name in THREADED:
            runs = [
                [_search(name), _search(name, 2), max(pool.map(_search, [name] * 2))]
                for _ in range(7)
            ]
            one, two, apart = map(min, zip(*runs, strict=True))
            rows.append([name, f"{one:.2f}", f"{one / two:.2f}", f"{2 * one / apart:.2f}"])
    print(table(["work", "1 thread, s", "2 threads, times", "2 processes, times"], rows))


def outside() -> None:
    """Microseconds for each instance of a batch, on one thread, at their best of 3."""
    configure, inside, rows = Cpu.configure, [], []

    def timing_launches(*arguments: Any) -> tuple[int, Any]:
        teams, start = configure(*arguments)
        return teams, lambda: inside.append(timed(start)[1])

    for count, stops, steps in (100_000, 11, None), (4000, 21, 300), (1000, 101, 1000):
        xy = np.random.default_rng(0).random((count, stops, 2))
        options = {"iterations": steps, "threads": 1, "backend": "cpu"}
        runs = []
        for _ in range(3):
            inside.clear()
            with patch.object(Cpu, "configure", timing_launches):
                _, seconds = timed(gpusolve.solve_arrays, xy, **options)
            runs.append((1e6 * sum(inside) / count, 1e6 * (seconds - sum(inside)) / count))
        each = list(map(min, zip(*runs, strict=True)))
        rows.append([stops, steps or "exact", f"{each[0]:,.1f}", f"{each[1]:.2f}"])
    print(table(["stops", "steps", "in the kernels", "outside"], rows))


def patience() -> None:
    """Time and memory against lambda: SP3 on one core, at 101 stops."""
    rows = []
    for limit in 100, 1000, 10_000:
        code = (
            "import gpusolve; from benchmarks.common import uniform; "
            f"it = gpusolve.solve(uniform(101), method='sp3', patience={limit}); "
            "print(it.iterations, it.seconds)"
        )
        output, _, megabytes = measured_process([GPUSOLVE[0], "-c", code])
        rounds, seconds = map(float, output.split())
        rows.append(
            [f"{limit:,}", f"{rounds:,.0f}", f"{1e3 * seconds / rounds:.2f}", f"{megabytes:.0f}"]
        )
    print(table(["lambda", "rounds", "ms a round", "peak MB"], rows))


def step() -> None:
    """The cost of a memetic step on one core: 200,000 more steps of one tour, on uniform points."""
    rows = []
    for stops in 101, 1001, 10_001:
        options = {"restarts": 1, "threads": 1}
        short, long = (
            fastest(2, gpusolve.solve, uniform(stops), iterations=steps, **options)[1]
            for steps in (20_000, 220_000)
        )
        rows.append([f"{stops:,}", f"{(long - short) / 0.2:.1f}"])
    print(table(["stops", "µs a step"], rows))


if __name__ == "__main__":
    run_parts(__doc__, [scan, backends, threads, outside, patience, step])
