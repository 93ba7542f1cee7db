"""Routes as a web page, made with folium: a map, and the list of stops beside it.

Users' text reaches the page only as JSON, which web_map.js sets as text.
"""

import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

import numpy as np

from gpusolve.formats.routes.stop_table import rows_of_route, summary
from gpusolve.problem.solution import Solution

MOST_STOPS = 20_000  # on one map: a browser draws no more with ease
PLANE = 200  # the width that x and y are scaled to


def write(file: IO[str], solutions: Iterable[Solution]) -> None:
    import folium

    solutions = list(solutions)
    on_earth = all(it.instance.metric == "haversine" for it in solutions)
    routes = [_route(it) for it in solutions]
    _place([stop for route in routes for stop in route["stops"]], on_earth)
    page = folium.Map(
        tiles="OpenStreetMap" if on_earth else None,
        crs="EPSG3857" if on_earth else "Simple",
        location=(0, 0),
        zoom_snap=0.25,
    )
    # Of what folium would fetch, only Leaflet is needed.
    page.default_js, page.default_css = page.default_js[:1], page.default_css[:1]
    drawing = folium.MacroElement()
    drawing._template = folium.template.Template(
        "{% macro header(this, kwargs) %}<style>{{ this.style }}</style>{% endmacro %}"
        "{% macro script(this, kwargs) %}{{ this.script }}{% endmacro %}"
    )
    drawing.style, script = (Path(__file__).with_suffix(it).read_text() for it in (".css", ".js"))
    drawing.script = f"{script}\ndrawRoutes({page.get_name()}, {_inert(routes)});"
    file.write(page.add_child(drawing).get_root().render())


def _route(solution: Solution) -> dict[str, Any]:
    stops, ends = [], [None] * (solution.instance.start is not None) + solution._ends().tolist()
    for at, row in enumerate(rows_of_route(solution)):
        name, schedule = summary(row)
        point = [row["lat"], row["lon"]] if "lat" in row else [row["y"], row["x"]]
        end = ends[at] if at < len(ends) else None
        stop = {"number": row.get("stop"), "action": row["action"], "point": point}
        stops.append(stop | {"name": name, "schedule": schedule, "request": end and end // 2})
    skipped = f", penalty {solution.penalty:,.7g}" * bool(solution.skipped)
    return {"name": solution.name, "cost": f"cost {solution.cost:,.7g}{skipped}", "stops": stops}


def _place(stops: list[dict[str, Any]], on_earth: bool) -> None:
    """Keeps a route whole across the date line, and any plane within Leaflet's zoom."""
    points = np.array([stop["point"] for stop in stops]).reshape(-1, 2)
    if len(points) and on_earth:
        points[:, 1] -= 360 * np.round((points[:, 1] - points[0, 1]) / 360)
    elif len(points):
        points = (points - points.min(axis=0)) * PLANE / (np.ptp(points, axis=0).max() or 1)
    for stop, point in zip(stops, points.tolist(), strict=True):
        stop["point"] = point


def _inert(data: Any) -> str:
    """JSON whose strings can neither end a script, nor be taken for a template by folium."""

    def escaped(string: re.Match[str]) -> str:
        return re.sub(r"[<>&{}]", lambda it: f"\\u{ord(it[0]):04x}", string[0])

    return re.sub(r'"(?:[^"\\]|\\.)*"', escaped, json.dumps(data))
