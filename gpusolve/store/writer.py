"""A run whose results are stored as they come, and that can be resumed."""

import json
import os
import platform
import uuid
from collections.abc import Iterable, Iterator
from dataclasses import asdict, replace
from itertools import chain
from pathlib import Path
from typing import Any, Self, cast

import numpy as np

import gpusolve
from gpusolve.engine.run import Run, as_items
from gpusolve.engine.wave import Task, Wave
from gpusolve.errors import SettingsError, StoreError
from gpusolve.problem.arrays import Records
from gpusolve.problem.batch import Series
from gpusolve.problem.instance import Instance
from gpusolve.problem.solution import Failure
from gpusolve.settings import Settings
from gpusolve.store import hdf5, journal
from gpusolve.store.columns import TEXT, storable, to_columns
from gpusolve.store.files import refuse_existing, reporting
from gpusolve.store.manifest import Input, Manifest, count_of, fingerprints, stops_of
from gpusolve.store.reader import Results

_HARDWARE = ("backend", "threads", "device")  # no tour depends on these
_SAFE = ". What was stored is safe: make room, then give --resume"


class Writer:
    """Entering takes the file and checks that it can be written. Leaving completes it."""

    def __init__(
        self, path: str | os.PathLike[str], settings: Settings, *, resume: bool, overwrite: bool
    ) -> None:
        if resume and overwrite:
            raise SettingsError("resume and overwrite do not go together")
        self.path = Path(os.path.realpath(path))
        self._settings = settings
        self._resume, self._overwrite = resume, overwrite
        self._run_id: str | None = None
        self._saved = 0  # of `stored`, those in the HDF5 file
        self._was_complete = self._complete = False
        self.stored = self.failed = 0

    def __enter__(self) -> Self:
        if self.path.is_dir():
            raise StoreError(f"cannot write {self.path}: it is a folder")
        with reporting(self.path):
            self._journal = journal.Journal(self.path)
        try:
            if not (self._resume or self._overwrite):
                refuse_existing(self.path, "give --resume to go on, or --overwrite to replace it")
        except StoreError:
            self._journal.close()
            raise
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        try:
            if isinstance(error, KeyboardInterrupt) and not self.path.exists():
                self._create(None)
            changed = self.stored > self._saved or self._complete != self._was_complete
            if self._run_id and not isinstance(error, StoreError):
                if changed:
                    waves = journal.entries(self._journal.file, self._run_id, self._saved)
                    try:
                        hdf5.extend(self.path, (columns for columns, _ in waves), self._complete)
                    except StoreError as failure:
                        raise StoreError(f"{failure}{_SAFE}") from None
                self._journal.file.truncate(0)
        finally:
            self._journal.close()

    def waves(self, run: Run, items: Iterable[Input], manifest: Manifest | None) -> Iterator[Wave]:
        """Opens the file and passes over the instances it has. The result solves the others."""
        remaining, settings = _Remaining(items), run.settings
        stops = None if manifest is None else manifest.stops
        if self._resume and self.path.exists():
            done = self._pass_over_stored(remaining, manifest)
            if stops and settings.time_limit is not None:  # the others get what they would have had
                settings = replace(settings, time_limit=settings.time_limit * (1 - done / stops))
            stops = None if stops is None else stops - done
        else:  # a run that cannot start must not replace a file, nor leave one in the way
            run = replace(run, on_ready=lambda: self._create(manifest))
        return self._solve(replace(run, settings=settings, durable=True), remaining, stops)

    def _create(self, manifest: Manifest | None) -> None:
        run_id = uuid.uuid4().hex
        versions = {
            "gpusolve": gpusolve.__version__,
            "numpy": np.__version__,
            "python": platform.python_version(),
        }
        attributes = {
            "run_id": run_id,
            "complete": False,
            "seed": np.uint64(self._settings.seed),
            "settings": json.dumps(asdict(self._settings)),
            "versions": json.dumps(versions),
            "input_count": manifest.instances if manifest else -1,
            "input_digest": manifest.digest if manifest else "",
        }
        hdf5.create(self.path, attributes)
        self._journal.file.truncate(0)
        self._run_id = run_id

    def _pass_over_stored(self, items: "_Remaining", manifest: Manifest | None) -> int:
        """Checks that this is the stored run, and returns the number of stops it has done."""
        results, stops, stored = Results(self.path), 0, 0
        self._check_settings(results.settings)
        # What had rules was stored as a failure in version 1, and stays one.
        before_rules = "first_version" not in results.attributes
        for columns in results.chunks():
            self.failed += sum(map(bool, columns["error"]))
            marks, taken = columns["fingerprint"], list(items.take(len(columns["name"])))
            found = _fingerprints(_as_refused(taken, columns["error"]) if before_rules else taken)
            differing = np.flatnonzero(found != marks[: len(found)])
            if (row := differing[0] if len(differing) else len(found)) < len(marks):
                name = columns["name"][row]
                raise self._other_inputs(f"its instance {stored + row + 1}, {name!r}, differs")
            stored, stops = stored + len(marks), stops + sum(map(stops_of, taken))
        count, digest = results.attributes["input_count"], results.attributes["input_digest"]
        if (
            manifest
            and digest
            and manifest.digest != digest
            and not (before_rules and manifest.has_rules and manifest.instances == count)
        ):
            raise self._other_inputs(
                f"it had {count} instances, and these {manifest.instances} differ"
            )
        if results.complete and any(items.take(1)):
            raise self._other_inputs(f"it ended after {stored} instances")

        with hdf5.reading(self.path) as file:
            self._saved, run_id = len(file["name"]), file.attrs["run_id"]
        ends = (end for _, end in journal.entries(self._journal.file, run_id, self._saved))
        self._journal.file.truncate(max(ends, default=0))  # drops an entry that a kill cut short
        self._run_id, self.stored = run_id, stored
        self._was_complete = self._complete = results.complete
        return stops

    def _check_settings(self, stored: dict[str, Any]) -> None:
        for key, value in asdict(self._settings).items():
            before = stored.get(key, getattr(Settings, key))
            if key not in _HARDWARE and before != value:
                raise StoreError(
                    f"cannot resume {self.path} with different settings: "
                    f"{key} was {before}, and is now {value}"
                )

    def _other_inputs(self, evidence: str) -> StoreError:
        return StoreError(f"cannot resume {self.path} with different inputs: {evidence}")

    def _solve(self, run: Run, items: Iterable[Input], stops: int | None) -> Iterator[Wave]:
        for wave in run.waves(as_items(items), stops):
            # A search that Ctrl-C cut short is shown but not stored: a resume does it in full.
            if not run.interrupted:
                assert self._run_id
                columns = to_columns(wave)
                columns |= {key: storable(columns[key]) for key in TEXT}
                inputs = (it.instance if isinstance(it, Task) else it for it in wave.items)
                columns["fingerprint"] = _fingerprints(cast(Iterable[Input], inputs))
                with reporting(self.path, _SAFE):
                    self._journal.append(columns, self._run_id, self.stored)
                self.stored += wave.count
                self.failed += wave.count - columns["error"].count("")
            yield wave
        self._complete = True


class _Remaining:
    """The input, from which instances can be taken in any number."""

    def __init__(self, items: Iterable[Input]) -> None:
        self._items, self._left_over = iter(items), list[Input]()

    def __iter__(self) -> Iterator[Input]:
        return chain(self._left_over, self._items)

    def take(self, count: int) -> Iterator[Input]:
        while count and (
            item := self._left_over.pop() if self._left_over else next(self._items, None)
        ):
            if isinstance(item, Series) and item.count > count:
                self._left_over.append(item.rows(count, item.count))
                item = item.rows(0, count)
            count -= count_of(item)
            yield item


def _as_refused(items: list[Input], errors: list[str]) -> Iterator[Input]:
    row = 0
    for item in items:
        refused = isinstance(item, Instance) and item.ruled and "not supported" in errors[row]
        yield Failure(item.name, errors[row]) if refused else item  # type: ignore[union-attr]
        row += count_of(item)


def _fingerprints(items: Iterable[Input]) -> Records:
    return np.frombuffer(b"".join(map(fingerprints, items)), "<u8")
