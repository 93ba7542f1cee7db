"""A tour in the plane."""

from typing import Any

import numpy as np

from gpusolve.errors import InputError
from gpusolve.plots.drawing import DELIVERY_COLOUR, PICKUP_COLOUR, canvas, short
from gpusolve.plots.labels import Label, place_apart
from gpusolve.problem.arrays import Floats
from gpusolve.problem.checking import check
from gpusolve.problem.instance import Instance
from gpusolve.problem.metrics import SPHERICAL, flattened
from gpusolve.problem.solution import Solution, Stop, closed_route

MOST_LABELLED_REQUESTS = 20


def plot_tour(source: Solution | Instance, tour: Any = None, *, axes: Any = None) -> Any:
    """A solution, or an instance and a tour of it: its direction, pickups, deliveries and pairs."""
    instance = source.instance if isinstance(source, Solution) else source
    own = isinstance(source, Solution) and tour is None
    tour = source.tour if isinstance(source, Solution) and own else tour
    if instance.coords is None:
        raise InputError(f"{instance.name} is a bare matrix, so there is nothing to draw")
    cost, requests = check(instance, source if own else tour), len(instance.pairs)
    tour = [stop.location if isinstance(stop, Stop) else stop for stop in tour]
    points = flattened(instance.coords.T, instance.metric).T
    size = float(np.clip(12 / np.sqrt(requests + 1), 0.8, 3))  # crowded pictures get finer marks
    axes = canvas(axes, (8, 7.6) if requests < 100 else (11, 10.4))

    # One line broken by NaNs draws every pair.
    points = np.vstack((points, [np.nan, np.nan]))  # where a request has no stop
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
    axes.set_aspect("equal", adjustable="datalim")
    if instance.metric in SPHERICAL:
        axes.set(xticks=[], xlabel="west to east", ylabel="latitude")
    axes.set_title(
        f"{short(instance.name)}: {requests} requests, cost {cost:,.7g}", parse_math=False
    )
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.05), ncols=6, frameon=False)
    if requests <= MOST_LABELLED_REQUESTS:
        labels = [
            Label(short(str(instance.request_id(request)), 14), points[location], colour)
            for request, pair in enumerate(instance.pairs)
            for location, colour in zip(pair, (PICKUP_COLOUR, DELIVERY_COLOUR), strict=True)
            if location >= 0
        ]
        place_apart(axes, labels, points[:-1])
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
