"""gpusolve beside its peers: python -m benchmarks.compare INSTANCES

Every tour is checked and costed here. Writes table.md, runs.csv, gap-against-time.png, and each
tour that beats a best-known one.
"""

import csv
import random
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import gpusolve
from benchmarks.common import hardware, keep_if_record, parser, table, timed
from benchmarks.solvers import SOLVERS

MEDIUM = "KROA99A KROB99C PR151B U159C KROA199C TS225B GIL261A PR299C LIN317B RD399C PCB441A D493B"
LARGE = "X-n502-k39A X-n613-k62B X-n749-k98C X-n876-k59A X-n957-k87B X-n1001-k43C"
PANELS = {
    "medium": [f"rbo00-class1/{name}.PDT" for name in MEDIUM.split()],
    "large": [f"pdp-x/{name}.pdt" for name in LARGE.split()],
}
# For each panel and solver, (limit in seconds, seeds).
PLAN = {
    "medium": {"gpusolve": [(0.01, 3), (0.1, 3), (1, 3), (10, 1)]}
    | {name: [(1, 1), (10, 1)] for name in ("PDP-RR", "PDP-HGS")}
    | {name: [(10, 1)] for name in ("PyVRP", "VROOM", "OR-Tools")},
    "large": {"gpusolve": [(0.2, 3), (2, 3), (20, 1)]}
    | {name: [(2, 1), (20, 1)] for name in ("PDP-RR", "PDP-HGS")},
}


class Run(NamedTuple):
    panel: str
    solver: str
    limit: float
    seed: int
    path: Path


class Outcome(NamedTuple):
    gap: float | None  # in per cent; None if there was no feasible tour
    seconds: float
    tour: list[int]


def perform(run: Run) -> Outcome:
    instance = gpusolve.read(run.path)
    tour, seconds = timed(SOLVERS[run.solver], instance, run.limit, run.seed)
    try:
        return Outcome(
            100 * (gpusolve.check(instance, tour) / instance.best_known - 1), seconds, tour
        )
    except gpusolve.InputError:
        return Outcome(None, seconds, tour)


def summarise(
    outcomes: dict[Run, Outcome],
) -> dict[tuple[str, str, float], tuple[float, float, int, int]]:
    """(mean gap, mean seconds, runs, runs without a tour) for each panel, solver and limit."""
    cells = defaultdict(list)
    for run, outcome in outcomes.items():
        cells[run[:3]].append(outcome)
    summary = {}
    for cell, found in cells.items():
        gaps = [each.gap for each in found if each.gap is not None]
        seconds = fmean(each.seconds for each in found)
        summary[cell] = fmean(gaps or [float("nan")]), seconds, len(found), len(found) - len(gaps)
    return summary


def draw(summary: dict[tuple[str, str, float], tuple[float, float, int, int]], path: Path) -> None:
    from matplotlib.figure import Figure

    panels = list(dict.fromkeys(panel for panel, _, _ in summary))
    figure = Figure((5 * len(panels), 4.2), dpi=110, layout="constrained")
    for panel, axes in zip(panels, figure.subplots(1, len(panels), squeeze=False)[0], strict=True):
        for colour, solver in enumerate(SOLVERS):
            points = [value for cell, value in summary.items() if cell[:2] == (panel, solver)]
            if points:
                gaps, seconds, *_ = zip(*points, strict=True)
                axes.plot(seconds, gaps, "o-", color=f"C{colour}", label=solver)
        axes.set(
            xscale="log", title=f"{panel} panel", xlabel="seconds on one core", ylabel="mean gap, %"
        )
        axes.set_yscale("symlog", linthresh=1)
        axes.set_yticks(ticks := [0, 0.5, 1, 2, 5, 10, 20], map(str, ticks))
        axes.grid(alpha=0.3)
        axes.legend(frameon=False, loc="lower left")
    figure.savefig(path)


def main() -> None:
    options = parser(__doc__, public=True)
    options.add_argument("--out", type=Path, default=Path("build/benchmark"))
    options.add_argument("--jobs", type=int, default=1, help="runs at once, at most one a core")
    options.add_argument("--panels", nargs="+", choices=PANELS, default=list(PANELS))
    options.add_argument("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    chosen = options.parse_args()
    chosen.out.mkdir(parents=True, exist_ok=True)
    runs = [
        Run(panel, solver, limit, seed, chosen.instances / name)
        for panel, solver in product(chosen.panels, chosen.solvers)
        for limit, seeds in PLAN[panel].get(solver, [])
        for seed, name in product(range(1, seeds + 1), PANELS[panel])
    ]
    mixed = random.Random(0).sample(runs, len(runs))  # so that a slow spell hits all alike
    with ProcessPoolExecutor(chosen.jobs) as pool, (chosen.out / "runs.csv").open("w") as file:
        outcomes, log = {}, csv.writer(file)
        log.writerow([*Run._fields[:4], "instance", "gap", "seconds"])
        for run, outcome in zip(mixed, pool.map(perform, mixed), strict=True):
            outcomes[run] = outcome
            log.writerow([*run[:4], run.path.stem, outcome.gap, outcome.seconds])
            file.flush()

    summary = summarise({run: outcomes[run] for run in runs})
    rows = [
        [*cell, f"{gap:.2f}%", f"{seconds:.2f}", *counts]
        for cell, (gap, seconds, *counts) in summary.items()
    ]
    text = table(["panel", "solver", "limit, s", "mean gap", "took, s", "runs", "no tour"], rows)
    for run in runs:
        if run.solver == "gpusolve":
            keep_if_record(gpusolve.read(run.path), outcomes[run].tour)
    (chosen.out / "table.md").write_text(report := f"{hardware()}\n\n{text}\n")
    draw(summary, chosen.out / "gap-against-time.png")
    print(report)


if __name__ == "__main__":
    main()
