"""Routes as GeoJSON (RFC 7946): a line for each, and a point for each of its stops."""

import json
from collections.abc import Iterable, Iterator
from typing import IO, Any

from gpusolve.formats.routes.stop_table import Row, rows_of_route
from gpusolve.problem.solution import Solution


def write(file: IO[str], solutions: Iterable[Solution]) -> None:
    file.write('{"type": "FeatureCollection", "features": [')
    features = (feature for solution in solutions for feature in _features(solution))
    for at, feature in enumerate(features):
        file.write(f"{',' * bool(at)}\n{json.dumps(feature)}")
    file.write("\n]}\n")


def position(row: Row) -> list[float]:
    """Longitude first, from -180 to 180."""
    return [row["lon"] if abs(row["lon"]) <= 180 else (row["lon"] + 180) % 360 - 180, row["lat"]]


def _features(solution: Solution) -> Iterator[dict[str, Any]]:
    def feature(kind: str, coordinates: Any, properties: Row) -> dict[str, Any]:
        own = {key: value for key, value in properties.items() if key not in ("lat", "lon")}
        geometry = {"type": kind, "coordinates": coordinates}
        return {
            "type": "Feature",
            "geometry": geometry,
            "properties": {"instance": solution.name} | own,
        }

    rows = list(rows_of_route(solution))
    if len(line := [position(row) for row in rows if "stop" in row]) > 1:
        yield feature("LineString", line, {"cost": solution.cost, "penalty": solution.penalty})
    yield from (feature("Point", position(row), row) for row in rows)
