"""Writing a file so that a failure or a kill leaves the old one as it was."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gpusolve.errors import StoreError


def refuse_existing(path: Path, remedy: str = "give --overwrite to replace it") -> None:
    if os.path.lexists(path):
        raise StoreError(f"{path} already exists: {remedy}")


@contextmanager
def reporting(path: Path, hint: str = "") -> Iterator[None]:
    """Turns the system's errors into a StoreError about `path`."""
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise StoreError(f"cannot write {path}: {cause}{hint}") from None


@contextmanager
def replacing(path: Path, overwrite: bool = True) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` once it is whole and on disk."""
    if not overwrite:
        refuse_existing(path)
    with reporting(path):
        if path.exists() and not path.is_file():
            raise StoreError(f"cannot write {path}: it is not a regular file")
        partial = path.with_name(path.name + ".partial")
        try:
            yield partial
            with partial.open("r+b") as file:
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            with suppress(OSError):
                partial.unlink()
    with suppress(OSError):  # not every system can sync a folder
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
