"""Results files: written as a run goes, safe against a kill, and read back."""

import os
from collections.abc import Iterable, Sequence
from typing import Any, Unpack

from gpusolve.engine.run import Pipeline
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
    pipeline = Pipeline(Settings.of(options), client)
    with Writer(path, pipeline.settings, resume=resume, overwrite=overwrite) as writer:
        if pipeline.settings.time_limit is not None:
            instances = list(instances)
        manifest = Manifest.of(instances) if isinstance(instances, Sequence) else None
        for _ in writer.run(pipeline, instances, manifest):
            pass
    return Results(path)


def load_results(path: str | os.PathLike[str]) -> Results:
    """The records and settings of a results file, finished or not."""
    return Results(path)
