"""Saves each solution as a .tour and a .sol file, under a name that is safe to use."""

import re
import tempfile
from pathlib import Path

from gpusolve.formats.tour_files import sol_text, tour_text
from gpusolve.problem.solution import Solution
from gpusolve.store.files import refuse_existing, reporting

_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)  # on Windows


class TourFolder:
    def __init__(self, folder: Path, overwrite: bool) -> None:
        self._folder, self._overwrite = folder, overwrite
        self._uses: dict[str, int] = {}
        with reporting(folder):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()

    def save(self, solution: Solution) -> None:
        stem = self._stem(solution.name)
        stops = solution.stops if solution.instance.ruled else ()
        files = {
            self._folder / f"{stem}.tour": tour_text(solution),
            self._folder / f"{stem}.sol": sol_text(
                solution.instance, solution.tour, solution.cost, stops
            ),
        }
        for path in () if self._overwrite else files:
            refuse_existing(path)
        for path, text in files.items():
            with reporting(path):
                path.write_text(text, encoding="utf-8", errors="backslashreplace")

    def _stem(self, name: str) -> str:
        """Instances of one name get ~2, ~3 and so on, a character that no cleaned name has."""
        stem = re.sub(r"^[.-]|[^\w.+-]", "_", name[:60]) or "_"
        stem = f"_{stem}" if _DEVICES.match(stem) else stem
        uses = self._uses[stem.lower()] = self._uses.get(stem.lower(), 0) + 1
        return stem if uses == 1 else f"{stem}~{uses}"
