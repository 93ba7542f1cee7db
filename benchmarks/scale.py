"""Limits, large instances and large batches: python -m benchmarks.scale"""

import json
import sys
import tempfile
import time
import tracemalloc
import warnings
from pathlib import Path

import gpusolve
from benchmarks.common import GPUSOLVE, fastest, measured_process, run_parts, table, timed, uniform
from gpusolve.__main__ import main
from gpusolve.engine import run as pipeline


def limits() -> None:
    """How long `solve_batch` takes, against its time limit."""
    gpusolve.solve(uniform(21))
    warnings.simplefilter(
        "ignore", gpusolve.GpusolveWarning
    )  # some limits are too short on purpose
    rows = []
    for stops, count, method in (
        (101, 1, "memetic"),
        (1001, 1, "memetic"),
        (1001, 1, "sp3"),
        (21, 2000, "memetic"),
        (10_001, 1, "memetic"),
    ):
        instances = [uniform(stops, seed) for seed in range(count)]
        times = (
            timed(gpusolve.solve_batch, instances, method=method, time_limit=limit)[1]
            for limit in (0.001, 0.1, 1)
        )
        rows.append(
            [f"{count:,} × {stops:,} stops, {method}", *(f"{1e3 * each:.0f}" for each in times)]
        )
    print(table(["milliseconds, for a limit of", "1", "100", "1,000"], rows))


def large() -> None:
    """One instance of 10,001 stops under a limit of 60 s, from the command line."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "large.json")
        measured_process([*GPUSOLVE, "generate", "uniform", "--requests", 5000, "--out", path])
        output, seconds, megabytes = measured_process(
            [*GPUSOLVE, "solve", path, "--time-limit", 60, "--json"]
        )
    print(f"cost {json.loads(output)['cost']:.2f}, {seconds:.2f} s, {megabytes:.0f} MB")


def reading() -> None:
    """Reading a file, at a usual size and at ten times that."""
    makers = {
        "Renaud": lambda n: (
            f"{n}\n1 0 0\n"
            + "".join(f"{i} {i} {i * i % 997} {i % 2} {i ^ 1}\n" for i in range(2, n + 1))
        ),
        "CSV": lambda n: (
            "id,pickup_x,pickup_y,delivery_x,delivery_y\ndepot,0,0\n"
            + "".join(f"{i},{i},1.5,{i * i % 997},2.5\n" for i in range(n // 2))
        ),
        "JSON": lambda n: json.dumps(
            {"coords": uniform(n).coords.tolist(), "pairs": uniform(n).pairs.tolist()}
        ),
        "Grubhub": lambda n: (
            f"DIMENSION: {(side := int((100 * n) ** 0.5) | 1)}\n" + ("123 " * side + "\n") * side
        ),
    }
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name, make in makers.items():
            rows.append([name])
            for n in 1001, 10_001:
                (path := Path(folder, "instance")).write_text(make(n))
                seconds = fastest(3, gpusolve.read, path)[1]
                tracemalloc.start()
                gpusolve.read(path)
                peak = tracemalloc.get_traced_memory()[1]
                tracemalloc.stop()
                rows[-1].append(
                    f"{path.stat().st_size / 1e3:,.0f} kB: "
                    f"{1e3 * seconds:.1f} ms, {peak / 1e6:.1f} MB"
                )
    print(table(["format", "usual", "ten times"], rows))


def million() -> None:
    """Instances of 21 stops from HDF5 to HDF5, at 100 steps each."""
    rows = []
    for count in 100_000, 1_000_000:
        with tempfile.TemporaryDirectory() as folder:
            batch, results = Path(folder, "batch.h5"), Path(folder, "results.h5")
            measured_process([*GPUSOLVE, "generate", "uniform", "--count", count, "--out", batch])
            run = ["solve", batch, "--iterations", 100, "--quiet", "--out", results]
            output, seconds, megabytes = measured_process(
                [sys.executable, "-m", "benchmarks.scale", *run]
            )
            assert len(gpusolve.load_results(results)) == count
        outside = (seconds - float(output.split()[-1])) / count
        rows.append(
            [
                f"{count:,}",
                f"{seconds:.0f}",
                f"{count / seconds:,.0f}",
                f"{1e6 * outside:.0f}",
                f"{megabytes:.0f}",
            ]
        )
    print(table(["instances", "s", "a second", "µs each outside the solver", "peak MB"], rows))


def _command_with_solver_timed() -> None:
    """Runs the command line, and then prints how long it spent solving waves."""
    solve_wave, total = pipeline.solve_wave, 0.0

    def timed_wave(*arguments: object) -> object:
        nonlocal total
        began = time.perf_counter()
        results = solve_wave(*arguments)
        total += time.perf_counter() - began
        return results

    pipeline.solve_wave = timed_wave
    try:
        main()
    finally:
        print(total)


if __name__ == "__main__":
    if sys.argv[1:2] == ["solve"]:
        _command_with_solver_timed()
    else:
        run_parts(__doc__, [limits, large, reading, million])
