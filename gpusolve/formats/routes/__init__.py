"""Routes in the files that people drive from."""

from collections.abc import Callable, Iterable
from typing import IO

from gpusolve.formats.routes import geojson, gpx, stop_table, web_map
from gpusolve.problem.instance import Instance
from gpusolve.problem.solution import Solution

WRITERS: dict[str, Callable[[IO[str], Iterable[Solution]], None]] = {
    ".csv": stop_table.write,
    ".geojson": geojson.write,
    ".gpx": gpx.write,
    ".html": web_map.write,
}


def why_not(suffix: str, instance: Instance) -> str | None:
    """What this format needs, and the instance lacks."""
    if suffix != ".csv" and instance.coords is None:
        return f"{instance.name} is a bare matrix, and {suffix} needs points: use .csv"
    if suffix in (".geojson", ".gpx") and instance.metric != "haversine":
        return f"{suffix} needs latitude and longitude, and {instance.name} has x and y: use .html"
    return None
