"""Warns of data that is legal, but almost surely wrong."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from gpusolve.formats.ledger import Ledger
from gpusolve.problem.arrays import Floats
from gpusolve.problem.instance import Instance

COLLAPSED_SHARE = 0.2  # of locations; a few close points are normal in rounded benchmarks
STRAY = 20  # times as far from the middle as the usual point
LEAST_STRAY_DEGREES = 0.5
UNINHABITED = -60, 80  # latitudes beyond these
MOST_NAMED = 5


def check(instance: Instance, ledger: Ledger, lines: Sequence[int] = ()) -> None:
    """`lines` has that of each location, if they have lines."""

    def place(at: int) -> tuple[str, int | None]:
        return f"location {instance.location_id(at)}", lines[at] if at < len(lines) else None

    if instance.coords is not None:
        check_points(instance.coords, instance.metric == "haversine", place, ledger)
    if (matrix := instance.matrix) is not None and len(matrix) > 2 and not matrix.any():
        ledger.warn(f"every cost of {instance.name} is zero, so any tour is as good as any other")


def check_rounding(instance: Instance, ledger: Ledger) -> None:
    if instance.rounding == "none":
        return
    everywhere = np.arange(instance.location_count)
    sample = everywhere[:: len(everywhere) // 24 + 1, None]
    apart = replace(instance, rounding="none").costs(sample, everywhere) > 0
    if (apart & (instance.costs(sample, everywhere) == 0)).any(axis=1).mean() > COLLAPSED_SHARE:
        cause = "rounding makes the cost between distinct points zero"
        ledger.warn(f"{cause}; --round none keeps the real distances")


def check_points(
    points: Floats, on_earth: bool, place: Callable[[int], tuple[str, int | None]], ledger: Ledger
) -> None:
    if len(points) < 3 or (not on_earth and points.all()):
        return
    middle = np.median(points, axis=0)
    apart = np.abs(points - middle).max(axis=1)
    reach = max(STRAY * np.median(apart), LEAST_STRAY_DEGREES * on_earth)
    for at in np.flatnonzero(apart > (reach or np.inf))[:MOST_NAMED]:
        (name, line), point = place(at), points[at]
        if not point.any():
            ledger.warn(f"{name} is at (0, 0), far from the rest: is its position missing?", line)
        elif on_earth and np.abs(point[::-1] - middle).max() < min(reach, apart[at] / 2):
            ledger.warn(f"{name} is far from the rest: are latitude and longitude swapped?", line)
    if on_earth and not UNINHABITED[0] < middle[0] < UNINHABITED[1] and abs(middle[1]) <= 90:
        name, line = place(0)
        cause = f"{name} and the rest are near a pole, at latitude {middle[0]:.0f}"
        ledger.warn(f"{cause}: are latitude and longitude swapped?", line)
