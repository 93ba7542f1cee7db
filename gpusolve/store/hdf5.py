"""The results file itself. docs/scaling.md gives its layout.

It is never changed in place: a new copy is written beside it, and then takes its name.
"""

import io
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gpusolve.errors import StoreError
from gpusolve.formats.batches import RESULTS_FORMAT
from gpusolve.store.columns import NUMBERS, RAGGED, TEXT, Columns, up_to_date
from gpusolve.store.files import replacing

FORMAT_VERSION = 2
CHUNK = 4096  # entries


def create(path: Path, attributes: dict[str, Any]) -> None:
    """Writes a results file with no results."""
    with replacing(path) as partial, _writing(partial, "w") as file:
        file.attrs.update(attributes, format=RESULTS_FORMAT, first_version=FORMAT_VERSION)
        _add_datasets(file)


def _add_datasets(file: Any) -> None:
    """Those that it lacks. The results that it has get zeros, and empty runs."""
    import h5py

    count = len(file["name"]) if "name" in file else 0
    wanted = {
        key: (count, kind)
        for key, kind in (dict.fromkeys(TEXT, h5py.string_dtype()) | NUMBERS).items()
    }
    for offsets, values in RAGGED.items():
        wanted |= {offsets: (count + 1, "<i8")} | {key: (0, kind) for key, kind in values.items()}
    for key, (length, kind) in wanted.items():
        if key not in file:
            file.create_dataset(key, (length,), kind, maxshape=(None,), chunks=(CHUNK,))
    file.attrs["format_version"] = FORMAT_VERSION


def extend(path: Path, waves: Iterable[Columns], complete: bool) -> None:
    with replacing(path) as partial:
        shutil.copy(path, partial)
        with _writing(partial, "r+") as file:
            _add_datasets(file)
            for columns in waves:
                for key, values in columns.items():
                    dataset = file[key]
                    values = values[1:] + dataset[-1] if key in RAGGED else values
                    if len(values):
                        dataset.resize((len(dataset) + len(values),))
                        dataset[-len(values) :] = values
            file.attrs["complete"] = complete


@contextmanager
def reading(path: Path) -> Iterator[Any]:
    import h5py

    if not path.is_file():
        raise StoreError(f"{path}: there is no such file")
    try:
        # Through a Python file, since HDF5 refuses a path that is open with other locking flags.
        with path.open("rb") as raw, h5py.File(raw, "r") as file:
            if str(file.attrs.get("format")) != RESULTS_FORMAT:
                raise StoreError(f"{path} is not a gpusolve results file")
            if (version := file.attrs["format_version"]) > FORMAT_VERSION:
                raise StoreError(
                    f"{path} has format version {version}: upgrade gpusolve to read it"
                )
            yield file
    except (OSError, KeyError, RuntimeError) as error:
        raise StoreError(f"{path} is not a readable results file ({error})") from None


def chunks(file: Any) -> Iterator[Columns]:
    for first in range(0, len(file["name"]), CHUNK):
        rows = slice(first, first + CHUNK)
        columns = {key: file[key].asstr()[rows].tolist() for key in TEXT}
        columns |= {key: file[key][rows] for key in NUMBERS if key in file}
        for key, values in RAGGED.items():
            if key not in file:
                continue
            offsets = file[key][first : first + CHUNK + 1]
            columns[key] = offsets - offsets[0]
            columns |= {each: file[each][offsets[0] : offsets[-1]] for each in values}
        yield up_to_date(columns)


class _PatientFile(io.FileIO):
    """Keeps a failed write to itself, since HDF5 may crash when closing a file after one."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        unwritten = memoryview(data).cast("B")
        size = len(unwritten)
        try:
            while unwritten and not self.failure:
                unwritten = unwritten[super().write(unwritten) :]
        except OSError as error:
            self.failure = error
        return size

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = error
            return size or 0


@contextmanager
def _writing(path: Path, mode: str) -> Iterator[Any]:
    import h5py

    with _PatientFile(path, mode[0] + "+") as raw:
        try:
            with h5py.File(raw, mode) as file:
                yield file
        finally:
            if raw.failure:
                raise raw.failure
