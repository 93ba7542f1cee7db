"""Reads results, including those that a killed or running process has only in its journal."""

import json
import os
from collections.abc import Iterator
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from gpusolve.problem.arrays import Floats
from gpusolve.problem.result import Result
from gpusolve.store import hdf5, journal
from gpusolve.store.columns import Columns, to_results


class Results:
    """The results of a results file, in input order. Iterating holds only a few in memory."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        with hdf5.reading(self.path) as file:
            self.attributes = dict(file.attrs)
            self.settings: dict[str, Any] = json.loads(file.attrs["settings"])
            self.versions: dict[str, str] = json.loads(file.attrs["versions"])
            self.complete = bool(file.attrs["complete"])

    def chunks(self) -> Iterator[Columns]:
        with ExitStack() as stack:
            # The journal is opened first, so that a run which ends meanwhile hides nothing.
            try:
                pending = stack.enter_context(journal.path_beside(self.path.resolve()).open("rb"))
            except FileNotFoundError:
                pending = None
            file = stack.enter_context(hdf5.reading(self.path))
            yield from hdf5.chunks(file)
            if pending:
                for columns, _ in journal.entries(pending, file.attrs["run_id"], len(file["name"])):
                    yield columns

    def __iter__(self) -> Iterator[Result]:
        for columns in self.chunks():
            yield from to_results(columns, self.settings["method"], self.settings["seed"])

    def __len__(self) -> int:
        return len(self.costs)

    def __getitem__(self, index: int) -> Result:
        return self._loaded[index]

    @cached_property
    def costs(self) -> Floats:
        """NaN where an instance failed."""
        return np.concatenate([[], *(columns["cost"] for columns in self.chunks())])

    @cached_property
    def _loaded(self) -> list[Result]:
        return list(iter(self))
