"""A tour in time."""

import re
from typing import Any

import numpy as np

from gpusolve.errors import InputError
from gpusolve.plots.drawing import DELIVERY_COLOUR, PICKUP_COLOUR, canvas, short
from gpusolve.problem.checking import stop_order
from gpusolve.problem.instance import Instance
from gpusolve.problem.schedule import Schedule
from gpusolve.problem.solution import Solution, rows_of
from gpusolve.problem.timekeeping import is_readable, time_text

MOST_LABELLED_STOPS = 60
TICK_SECONDS = (60, 300, 900, 1800, 3600, 7200, 21_600, 86_400)


def plot_timeline(source: Solution | Instance, tour: Any = None, *, axes: Any = None) -> Any:
    """A row for each stop of a tour: its window, the drive to it, its wait, service and load."""
    instance = source.instance if isinstance(source, Solution) else source
    ends = instance.end_of(stop_order(instance, source if tour is None else tour)[1:])
    stops = rows_of(instance, ends)
    if not stops:
        raise InputError("every request is left out, so there is nothing to draw")
    rows = np.arange(len(stops))
    arrival, start, departure = np.array([(it.arrival, it.start, it.departure) for it in stops]).T
    opens, closes = Schedule(instance, ends).windows[instance.start is None :][: len(stops)].T
    # With timestamps and no shift, the route starts in 1970.
    busy = (
        departure[-1] - start[min(1, len(stops) - 1)] + arrival[: min(2, len(stops))][-1] - start[0]
    )
    first, last = max(start[0], departure[-1] - 3 * busy), departure[-1]
    first, last = first - 0.03 * (last - first or 1), last + 0.06 * (last - first or 1)
    axes = canvas(axes, (9, 1.8 + 0.26 * min(len(stops), MOST_LABELLED_STOPS)))
    bounded = np.isfinite(opens) | np.isfinite(closes)
    opens, closes = opens.clip(first, last), closes.clip(first, last)
    axes.barh(
        rows[bounded], (closes - opens)[bounded], 0.8, opens[bounded], color="0.88", label="window"
    )
    drives = np.column_stack((departure[:-1], arrival[1:], np.full(len(stops) - 1, np.nan))).ravel()
    axes.plot(
        drives, (rows[:-1, None] + [0, 1, 0]).ravel(), color="0.15", linewidth=1, label="drive"
    )
    axes.hlines(rows, arrival, start, "0.15", linestyles=":", label="wait")
    for action, marker, colour in (
        ("pickup", "^", PICKUP_COLOUR),
        ("delivery", "o", DELIVERY_COLOUR),
    ):
        own = np.array([stop.action == action for stop in stops])
        axes.barh(rows[own], (departure - start)[own], 0.45, start[own], color=colour)
        axes.scatter(start[own], rows[own], 22, colour, marker=marker, label=action, zorder=3)
    if len(stops) <= MOST_LABELLED_STOPS:
        names = [
            f"{it.action} {'' if it.request is None else short(str(it.request), 20)}"
            for it in stops
        ]
        axes.set_yticks(rows, names, parse_math=False)
        loads = ["/".join(f"{amount:g}" for amount in np.atleast_1d(it.load)) for it in stops]
        beside = axes.secondary_yaxis("right")
        beside.set_yticks(rows, loads)
        beside.set_ylabel("load on leaving")
    axes.set(xlim=(first, last), ylim=(len(stops) - 0.4, -0.6), xlabel="time")
    if is_readable(instance.clock):
        step = next((it for it in TICK_SECONDS if (last - first) / it < 9), (last - first) / 8)
        ticks = np.arange(np.ceil(first / step), last / step) * step
        hours = [re.findall(r"(\d+:\d\d):|$", time_text(it, instance.clock))[0] for it in ticks]
        axes.set_xticks(ticks, hours)
    axes.set_title(short(instance.name), parse_math=False, loc="left")
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=5, frameon=False, columnspacing=1)
    return axes.figure
