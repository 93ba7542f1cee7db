"""What the GPU kernels execute, counted on the tests' mock driver: python -m benchmarks.gpu_profile

These are counts of PTX instructions, not times. --lines CASE gives them by source line, and
--against PYTHON counts for the release that this interpreter has installed, too.
"""

import argparse
import json
import subprocess
import tempfile
import warnings
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

import gpusolve
from tests.backends.cuda import mock

SEARCHING = ("walk", "rank", "small", "pick", "search", "sp3")  # `search` is release 0.1.0's
# (stops, instances, whether the route is closed, options)
CASES: dict[str, tuple[int, int, bool, dict[str, Any]]] = {
    "memetic, 21 stops": (21, 32, True, {"iterations": 300}),
    "memetic, 101 stops": (101, 2, True, {"iterations": 3000}),
    "sp3, 101 stops": (101, 3, True, {"method": "sp3", "patience": 1}),
    "sp3, 101 stops, open": (101, 3, False, {"method": "sp3", "patience": 0}),
}


def executed(case: str) -> tuple[list[Any], int]:
    """The searching kernels that a case ran, with their counts, and its steps or rounds."""
    stops, count, closed, options = CASES[case]
    driver = mock.install()
    driver.reset()
    pairs, points = np.arange(1, stops).reshape(2, -1).T, np.random.default_rng(0).random
    instances = [
        gpusolve.Instance.from_coords(points((stops, 2)), pairs, end=0 if closed else None)
        for _ in range(count)
    ]
    with warnings.catch_warnings(action="ignore"):
        solutions = gpusolve.solve_batch(instances, backend="cuda", **options)
    kernels = {each.code for each in driver.logged("launch") if each.kernel in SEARCHING}
    return list(kernels), sum(each.iterations for each in solutions)


def summary(case: str) -> list[float]:
    """Warp instructions and sectors for each step or round, and the share of lanes active."""
    kernels, steps = executed(case)
    issued, lanes, sectors = (
        sum(int(kernel.counts[name].sum()) for kernel in kernels)
        for name in ("issued", "lanes", "sectors")
    )
    for kernel in kernels:
        kernel.counts[:] = 0
    return [issued / steps, lanes / issued / 32, sectors / steps]


def by_line(case: str, depth: int) -> list[list[str]]:
    """A platform's helper counts for the line that calls it."""
    kernels, steps = executed(case)
    totals: dict[str, Any] = defaultdict(lambda: np.zeros(3))
    for kernel in kernels:
        for source, counts in zip(kernel.sources, kernel.counts.tolist(), strict=True):
            own = [place for place in source if place[0].split("/")[-2:-1] != ["platform"]]
            own = [place for place in own if place[0].endswith(".h")] or [("", 0)]
            file, line = own[min(depth, len(own) - 1)]
            totals[f"{'/'.join(file.split('/')[-2:])}:{line}"] += counts
    ranked = sorted(totals.items(), key=lambda item: -item[1][0])
    return [
        [place, f"{issued / steps:,.0f}", f"{lanes / issued / 32:.0%}", f"{sectors / steps:,.0f}"]
        for place, (issued, lanes, sectors) in ranked
        if issued
    ]


def main() -> None:
    from benchmarks.common import table
    from gpusolve.backends import driver
    from gpusolve.backends.cuda import gpu

    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("--lines", choices=CASES)
    arguments.add_argument(
        "--callers", type=int, default=0, help="count this many calls further up"
    )
    arguments.add_argument("--most", type=int, default=40, help="lines to show")
    arguments.add_argument("--against", metavar="PYTHON")
    chosen = arguments.parse_args()
    driver.LAUNCH_SECONDS = 600  # the mock's clock is slow, and must not cut jobs into turns
    header = ["warp instructions", "lanes active", "sectors"]
    if chosen.lines:
        gpu.OPTIONS += ("-lineinfo",)
        print(table(["line", *header], by_line(chosen.lines, chosen.callers)[: chosen.most]))
        return
    found = {"now": [summary(case) for case in CASES]}
    if chosen.against:
        code = (
            f"import gpusolve.backends.compiled as it, sys; it.LAUNCH_SECONDS = 600;"
            f"sys.path.append({str(Path(__file__).parents[1])!r}); import json;"
            "from benchmarks.gpu_profile import *; print(json.dumps(list(map(summary, CASES))))"
        )
        output = subprocess.check_output([chosen.against, "-c", code], cwd=tempfile.gettempdir())
        found = {"then": json.loads(output)} | found
    rows = [
        [case, release, f"{issued:,.0f}", f"{lanes:.0%}", f"{sectors:,.0f}"]
        for index, case in enumerate(CASES)
        for release, summaries in found.items()
        for issued, lanes, sectors in [summaries[index]]
    ]
    print(table(["for each step or round", "release", *header], rows))


if __name__ == "__main__":
    main()
