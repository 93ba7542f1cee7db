"""Results files: written as a run goes, safe against a kill, and read back."""

import os
from collections.abc import Iterable, Sequence
from typing import Any, Unpack

from gpusolve.engine.run import Run
from gpusolve.formats.reading import in_bulk
from gpusolve.problem.instance import Instance
from gpusolve.problem.solution import Failure
from gpusolve.settings import Options, Settings
from gpusolve.store.manifest import Manifest
from gpusolve.store.reader import Results
from gpusolve.store.writer import Writer


def solve_to_file(
    instances: Iterable[Instance | Failure],
    path: str | os.PathLike[str],
    *,
    resume: bool = False,
    overwrite: bool = False,
    client: Any = None,
    **options: Unpack[Options],
) -> Results:
    """Solves any iterable into an HDF5 file, a wave at a time; with `resume`, what it lacks."""
    run, items = Run(Settings.of(options), client), in_bulk(instances)
    with Writer(path, run.settings, resume=resume, overwrite=overwrite) as writer:
        if run.settings.time_limit is not None:
            items = list(items)
        manifest = Manifest.of(items) if isinstance(items, Sequence) else None
        for _ in writer.waves(run, items, manifest):
            pass
    return Results(path)


def load_results(path: str | os.PathLike[str]) -> Results:
    """The results and settings of a results file, finished or not."""
    return Results(path)
