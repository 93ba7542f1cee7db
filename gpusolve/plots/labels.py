"""Puts each label as near its point as it can stand clear of the others, and of the marks."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpusolve.problem.arrays import Floats

MARK = 6  # the radius kept free round a point, in typographic points
GAP = 1.5
_ANGLES = np.radians([45, -45, 135, -135, 0, 180, 90, -90, 20, -20, 160, -160, 70, -70, 110, -110])
_RADII = MARK + GAP + 9 * np.arange(16)


class Label(NamedTuple):
    text: str
    point: Floats
    colour: str


def place_apart(axes: Any, labels: Sequence[Label], marks: Floats) -> None:
    """Call it last, since it measures the finished picture. A label far away gets a line."""
    figure = axes.get_figure()
    figure.draw_without_rendering()
    scale = 72 / figure.dpi
    frame = axes.get_window_extent().get_points() * scale
    centres = axes.transData.transform(marks) * scale
    halves = np.full(centres.shape, float(MARK))
    headings = np.column_stack((np.cos(_ANGLES), np.sin(_ANGLES)))
    for text, point, colour in labels:
        style = {
            "color": colour,
            "fontsize": 9,
            "ha": "center",
            "va": "center",
            "parse_math": False,
        }
        probe = axes.text(*point, text, **style)
        half = np.array(probe.get_window_extent().size) * scale / 2 + GAP / 2
        probe.remove()
        anchor = axes.transData.transform(point) * scale
        offsets = (_RADII[:, None, None] * headings + half * np.sign(headings.round(2))).reshape(
            -1, 2
        )
        spots = anchor + offsets
        overlaps = (half + halves - np.abs(spots[:, None] - centres)).clip(min=0).prod(axis=2)
        outside = ((spots - half < frame[0]) | (spots + half > frame[1])).any(axis=1)
        best = int((overlaps.sum(axis=1) + outside).argmin())
        line = {"arrowstyle": "-", "color": colour, "linewidth": 0.5, "shrinkA": 0, "shrinkB": 3}
        drawn = axes.annotate(
            text, point, offsets[best], textcoords="offset points", zorder=6,
            arrowprops=line if best >= len(headings) else None, **style,
        )  # fmt: skip
        drawn.set_in_layout(False)
        centres, halves = np.vstack((centres, spots[best])), np.vstack((halves, half))
