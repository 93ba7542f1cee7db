"""How searches went: convergence, and the costs of a batch."""

from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np

from gpusolve.errors import InputError
from gpusolve.plots.drawing import PICKUP_COLOUR, canvas, short
from gpusolve.problem.result import Result
from gpusolve.problem.solution import Failure, Solution

MOST_CURVES = 10
MOST_BARS = 30


def plot_convergence(
    results: Solution | Iterable[Solution | Failure | Result], *, axes: Any = None
) -> Any:
    """The best cost against the iterations, as in the thesis's Figure 5, for up to ten results."""
    solved = list(
        islice(_solved([results] if isinstance(results, Solution) else results), MOST_CURVES)
    )
    if not solved:
        raise InputError("there is no solved instance to draw")
    relative = len({result.name for result in solved}) > 1  # different instances share no scale
    axes, lines = canvas(axes, (8, 5)), []
    for result in solved:
        iterations, costs = result.history.T
        if relative:
            costs = 100 * (costs / (result.cost + result.penalty or 1) - 1)
        # The line goes on to the last iteration, to show how long nothing was found.
        last = max(iterations[-1], result.iterations)
        lines += axes.step(
            [*iterations, last],
            [*costs, costs[-1]],
            where="post",
            marker="o",
            markersize=3,
            markevery=slice(0, -1),
        )
    if len(solved) == 1 and solved[0].best_known:
        lines.append(axes.axhline(solved[0].best_known, color="0.4", linestyle="--"))
    labels = [f"{short(result.name)}, {result.method}" for result in solved] + ["best known"]
    legend = axes.legend(lines, [" "] * len(lines), frameon=False)
    for text, label in zip(legend.get_texts(), labels, strict=False):
        text.set(text=label, parse_math=False)
    memetic = {result.method == "memetic" for result in solved}
    unit = (
        "steps or rounds"
        if len(memetic) > 1
        else "steps"
        if True in memetic
        else "rounds of perturbation and postoptimization"
    )
    axes.set(xlabel=unit, ylabel="% above the final cost" if relative else "best cost")
    axes.grid(alpha=0.3)
    return axes.figure


def plot_batch(results: Iterable[Solution | Failure | Result], *, axes: Any = None) -> Any:
    """The gaps of a batch, or its costs unless all have a best known: bars, or a histogram."""
    names: list[str] = []
    costs, gaps = [], []
    for result in _solved(results):
        names += [short(result.name)] if len(names) <= MOST_BARS else []
        costs.append(result.cost)
        gaps.append(np.nan if result.gap is None else 100 * result.gap)
    if not costs:
        raise InputError("there is no solved instance to draw")
    values, label = (costs, "cost") if np.isnan(gaps).any() else (gaps, "gap to the best known, %")
    if len(values) <= MOST_BARS:
        axes = canvas(axes, (8, 1.6 + 0.28 * len(values)))
        axes.bar_label(
            axes.barh(range(len(values)), values, color=PICKUP_COLOUR), fmt="%.4g", padding=3
        )
        axes.set_yticks(range(len(values)), names, parse_math=False)
        axes.invert_yaxis()
        axes.margins(x=0.12)
    else:
        axes = canvas(axes, (8, 5))
        axes.hist(
            values, min(60, int(2 * np.sqrt(len(values)))), color=PICKUP_COLOUR, edgecolor="white"
        )
        axes.set_ylabel("instances")
    axes.set(xlabel=label, title=f"{len(values):,} instances, mean {np.mean(values):.6g}")
    return axes.figure


def _solved(results: Iterable[Solution | Failure | Result]) -> Iterable[Result]:
    return (result for result in map(Result.of, results) if result.error is None)
