"""Limits, large instances and large batches: python -m benchmarks.scale"""

import json
import subprocess
import tempfile
import time
import tracemalloc
import warnings
from pathlib import Path

import h5py
import numpy as np

import gpusolve
from benchmarks.common import GPUSOLVE, fastest, measured_process, run_parts, table, timed, uniform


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


def grouping() -> None:
    """A table with windows and loads, read with --by: ten requests for each courier."""
    random, rows = np.random.default_rng(0), []
    head = "id,pickup_lat,pickup_lon,delivery_lat,delivery_lon,pickup_from,deliver_by,load,courier"
    with tempfile.TemporaryDirectory() as folder:
        for count in 10_000, 100_000:
            points = (random.random((count, 4)) / 10 + [52, 5, 52, 5]).round(5).tolist()
            lines = [head, "depot,52,5,,,8:00,,,"]
            lines += [
                f"{at},{','.join(map(str, own))},9:{at % 60:02},17:00,2,{at % (count // 10)}"
                for at, own in enumerate(points)
            ]
            (path := Path(folder, "orders.csv")).write_text("\n".join(lines))

            def read(path: Path = path) -> int:
                return sum(1 for _ in gpusolve.read_all(path, by="courier", speed=18, capacity=9))

            seconds = fastest(3, read)[1]
            tracemalloc.start()
            read()
            rows.append(
                [f"{count:,}", f"{seconds:.2f}", f"{tracemalloc.get_traced_memory()[1] / 1e6:.1f}"]
            )
            tracemalloc.stop()
    print(table(["rows", "seconds", "MB"], rows))


def millions() -> None:
    """Ten million instances of 11 stops, from HDF5 to HDF5: whole, and then killed and resumed."""
    count = 10_000_000
    with tempfile.TemporaryDirectory() as folder:
        batch, whole, resumed = (Path(folder, name) for name in ("batch.h5", "a.h5", "b.h5"))
        generate = ["generate", "uniform", "--requests", 5, "--count", count, "--out", batch]
        measured_process([*GPUSOLVE, *generate])
        solve = [*GPUSOLVE, "solve", batch, "--quiet", "--resume", "--out"]
        _, seconds, megabytes = measured_process([*solve, whole])
        print(f"whole: {seconds:.0f} s, {megabytes:.0f} MB", flush=True)

        with subprocess.Popen(list(map(str, [*solve, resumed]))) as process:
            time.sleep(seconds / 2)
            process.kill()
        kept = sum(len(columns["cost"]) for columns in gpusolve.load_results(resumed).chunks())
        _, seconds, megabytes = measured_process([*solve, resumed])
        print(f"resumed after {kept:,}: {seconds:.0f} s, {megabytes:.0f} MB")
        with h5py.File(whole) as one, h5py.File(resumed) as other:
            for key in "cost", "tours", "fingerprint":
                assert np.array_equal(one[key], other[key])
            assert len(one["cost"]) == count


if __name__ == "__main__":
    run_parts(__doc__, [limits, large, reading, grouping, millions])
