"""Pictures of tours, convergence and batches. Needs the extra `plot`.

Each function draws on `axes`, or on a new figure, and returns the figure. Names are set as plain
text, never as Matplotlib's mathematics.
"""

from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np

from gpusolve.errors import GpusolveError, InputError
from gpusolve.problem.arrays import Floats
from gpusolve.problem.checking import check
from gpusolve.problem.instance import Instance
from gpusolve.problem.metrics import SPHERICAL, flattened
from gpusolve.problem.result import Result
from gpusolve.problem.solution import Failure, Solution, closed_route

PICKUP_COLOUR, DELIVERY_COLOUR = "#0072b2", "#d55e00"
MOST_LABELLED_REQUESTS = 20
MOST_CURVES = 10
MOST_BARS = 30


def plot_tour(source: Solution | Instance, tour: Any = None, *, axes: Any = None) -> Any:
    """A solution, or an instance and a tour of it: its direction, pickups, deliveries and pairs."""
    instance = source.instance if isinstance(source, Solution) else source
    tour = source.tour if isinstance(source, Solution) and tour is None else tour
    if instance.coords is None:
        raise InputError(f"{instance.name} is a bare matrix, so there is nothing to draw")
    cost, requests = check(instance, tour), len(instance.pairs)
    points = flattened(instance.coords.T, instance.metric).T
    size = float(np.clip(12 / np.sqrt(requests + 1), 0.8, 3))  # crowded pictures get finer marks
    axes = _axes(axes, (8, 7.6) if requests < 100 else (11, 10.4))

    # One line broken by NaNs draws every pair.
    ends = np.concatenate((points[instance.pairs], np.full((requests, 1, 2), np.nan)), axis=1)
    axes.plot(
        *ends.reshape(-1, 2).T,
        ":" if size > 1.5 else "-",
        color="0.45",
        alpha=min(0.8, 0.35 * size),
        linewidth=0.35 * size,
        label="pair",
        zorder=1,
    )
    _draw_route(axes, points[closed_route(instance, tour)], size)
    marks = (
        (instance.pairs[:, 0], "^", PICKUP_COLOUR, "pickup"),
        (instance.pairs[:, 1], "o", DELIVERY_COLOUR, "delivery"),
    )
    for locations, marker, colour, label in marks:
        axes.scatter(
            *points[locations].T,
            22 * size,
            colour,
            marker=marker,
            edgecolors="white",
            linewidths=0.5,
            label=label,
            zorder=4,
        )
    _draw_ends(axes, instance, points)
    if requests <= MOST_LABELLED_REQUESTS:
        for name, pair in zip(instance.request_ids or range(requests), instance.pairs, strict=True):
            for location, colour, lift in zip(
                pair, (PICKUP_COLOUR, DELIVERY_COLOUR), (5, -12), strict=True
            ):
                axes.annotate(
                    _short(str(name), 14),
                    points[location],
                    (6, lift),
                    textcoords="offset points",
                    color=colour,
                    fontsize=9,
                    parse_math=False,
                    zorder=6,
                )

    axes.set_aspect("equal", adjustable="datalim")
    if instance.metric in SPHERICAL:
        axes.set(xticks=[], xlabel="west to east", ylabel="latitude")
    axes.set_title(
        f"{_short(instance.name)}: {requests} requests, cost {cost:,.7g}", parse_math=False
    )
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.05), ncols=6, frameon=False)
    return axes.figure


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
    axes, lines = _axes(axes, (8, 5)), []
    for result in solved:
        iterations, costs = result.history.T
        if relative:
            costs = 100 * (costs / (result.cost or 1) - 1)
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
    labels = [f"{_short(result.name)}, {result.method}" for result in solved] + ["best known"]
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
        names += [_short(result.name)] if len(names) <= MOST_BARS else []
        costs.append(result.cost)
        gaps.append(np.nan if result.gap is None else 100 * result.gap)
    if not costs:
        raise InputError("there is no solved instance to draw")
    values, label = (costs, "cost") if np.isnan(gaps).any() else (gaps, "gap to the best known, %")
    if len(values) <= MOST_BARS:
        axes = _axes(axes, (8, 1.6 + 0.28 * len(values)))
        axes.bar_label(
            axes.barh(range(len(values)), values, color=PICKUP_COLOUR), fmt="%.4g", padding=3
        )
        axes.set_yticks(range(len(values)), names, parse_math=False)
        axes.invert_yaxis()
        axes.margins(x=0.12)
    else:
        axes = _axes(axes, (8, 5))
        axes.hist(
            values, min(60, int(2 * np.sqrt(len(values)))), color=PICKUP_COLOUR, edgecolor="white"
        )
        axes.set_ylabel("instances")
    axes.set(xlabel=label, title=f"{len(values):,} instances, mean {np.mean(values):.6g}")
    return axes.figure


def _draw_route(axes: Any, route: Floats, size: float) -> None:
    """The legs, with arrowheads on those long enough to hold one."""
    axes.plot(*route.T, color="0.15", linewidth=0.9 + 0.2 * size, label="tour", zorder=2)
    steps, extent = np.diff(route, axis=0), np.ptp(route, axis=0).max()
    lengths = np.hypot(*steps.T)
    long = lengths > extent * 0.022 * size**0.5
    if long.any():
        middles, headings = (
            (route[:-1] + steps / 2)[long],
            (steps / np.where(long, lengths, 1)[:, None])[long],
        )
        head = 0.07 + 0.025 * size  # inches
        axes.quiver(
            *middles.T,
            *headings.T,
            angles="xy",
            pivot="mid",
            units="inches",
            scale_units="inches",
            scale=1 / head,
            width=head / 6,
            headwidth=4.5,
            headlength=6,
            headaxislength=5,
            color="0.15",
            zorder=3,
        )


def _draw_ends(axes: Any, instance: Instance, points: Floats) -> None:
    closed = instance.start == instance.end
    for location, marker, label in (
        (instance.start, "s", "depot" if closed else "start"),
        (None if closed else instance.end, "X", "end"),
    ):
        if location is not None:
            axes.scatter(
                *points[location],
                110,
                "black",
                marker=marker,
                edgecolors="white",
                label=label,
                zorder=5,
            )


def _solved(results: Iterable[Solution | Failure | Result]) -> Iterable[Result]:
    return (result for result in map(Result.of, results) if result.error is None)


def _short(text: str, most: int = 40) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in text[: most + 1])
    return text if len(text) <= most else text[: most - 1] + "…"


def _axes(axes: Any, inches: tuple[float, float]) -> Any:
    if axes is not None:
        return axes
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise GpusolveError(
            'Matplotlib is not installed: pip install ".[plot]" in a gpusolve checkout'
        ) from None
    return Figure(inches, dpi=110, layout="constrained").add_subplot()
