"""--out as a file of routes."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from gpusolve.engine.wave import Wave
from gpusolve.errors import SettingsError, StoreError
from gpusolve.formats import routes
from gpusolve.formats.routes.web_map import MOST_STOPS
from gpusolve.problem.instance import Instance
from gpusolve.problem.solution import Solution
from gpusolve.store.files import replacing


def is_one(path: Path | None) -> bool:
    return path is not None and path.suffix.lower() in routes.WRITERS


def check_fit(path: Path, items: Iterable[object]) -> None:
    """Before anything is solved."""
    suffix, stops = path.suffix.lower(), 0
    for instance in (it for it in items if isinstance(it, Instance)):
        if cause := routes.why_not(suffix, instance):
            raise SettingsError(cause)
        if (stops := stops + instance.stop_count) > MOST_STOPS and suffix == ".html":
            raise SettingsError(f"a map holds up to {MOST_STOPS:,} stops: use .geojson or .csv")


def write(path: Path, overwrite: bool, waves: Iterable[Wave]) -> None:
    """After Ctrl-C it holds the routes so far. With no route, nothing is written."""
    interrupted = False

    def solutions() -> Iterator[Solution]:
        nonlocal interrupted
        count = 0
        try:
            for wave in waves:
                found = [it for it in wave.answers if isinstance(it, Solution)]
                count += len(found)
                yield from found
        except KeyboardInterrupt:
            if not count:
                raise
            interrupted = True
        if not count:
            raise StoreError(f"{path} is not written, since there is no route")

    with (
        replacing(path, overwrite) as partial,
        partial.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file,
    ):
        routes.WRITERS[path.suffix.lower()](file, solutions())
    if interrupted:
        raise KeyboardInterrupt
