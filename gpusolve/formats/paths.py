"""From what a user types to open files: folders, globs and standard input."""

import glob
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import IO

from gpusolve.errors import InputError

STDIN = "-"
TOUR_SUFFIXES = (".sol", ".tour")
_PICTURES = (".png", ".svg", ".pdf", ".html", ".gpx", ".geojson")
_COMPANIONS = (*TOUR_SUFFIXES, *_PICTURES, ".md", ".py", ".log", ".journal", ".partial")
_NOTES = ("readme", "license", "licence", "thumbs", "desktop")


def expand(pattern: str | os.PathLike[str]) -> Iterator[tuple[Path, bool]]:
    """The files that a path, folder or glob stands for, and whether each was named outright."""
    path = Path(pattern).expanduser() if str(pattern).startswith("~/") else Path(pattern)
    if os.path.isdir(path):
        yield from ((file, False) for file in _within(path))
    elif not os.path.exists(path) and (matches := sorted(glob.glob(str(path), recursive=True))):
        for match in map(Path, matches):
            if match.is_dir() and "**" not in str(path):
                yield from ((file, False) for file in _within(match))
            elif not match.is_dir() and not _is_companion(match):
                yield match, False
    else:
        yield path, True


def _within(folder: Path) -> Iterator[Path]:
    try:
        names = sorted(os.listdir(folder))
    except OSError:
        yield folder  # opening it gives the error
        return
    for path in (folder / name for name in names if not name.startswith((".", "~$"))):
        if not path.is_dir():
            yield from [] if _is_companion(path) else [path]
        elif not path.is_symlink():
            yield from _within(path)


def _is_companion(path: Path) -> bool:
    if path.suffix == ".tsp" and path.with_suffix(".opt.tour").exists():
        return True  # a plain TSP, for the generator
    return path.suffix.lower() in _COMPANIONS or path.stem.lower() in _NOTES


def is_tour_of_sibling(path: Path) -> bool:
    """Whether this is a tour beside its instance, which a shell's glob brings along."""
    if path.suffix.lower() not in TOUR_SUFFIXES or not os.path.isfile(path):
        return False
    siblings = path.parent.glob(f"{glob.escape(path.stem)}.*")
    return any(sibling.suffix.lower() not in _COMPANIONS for sibling in siblings)


def display_name(path: str | Path) -> str:
    return "standard input" if str(path) == STDIN else str(path)


@contextmanager
def opened(path: str | Path) -> Iterator[IO[bytes]]:
    """A seekable file. Errors raised while it is open get its name."""
    try:
        if str(path) == STDIN or (
            os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)
        ):
            file: IO[bytes] = open(os.dup(_spooled(str(path)).fileno()), "rb")  # noqa: SIM115
            file.seek(0)
        else:
            file = open(path, "rb")  # noqa: SIM115
        with file:
            yield file
    except InputError as error:
        raise error.at(source=display_name(path)) from None
    except OSError as error:
        raise InputError(
            f"cannot be read: {error.strerror or error}", None, display_name(path)
        ) from None


@cache
def _spooled(pipe: str) -> IO[bytes]:
    """A pipe's content on disk, since a run may need to read it twice."""
    spool = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the process)
    if pipe == STDIN:
        shutil.copyfileobj(sys.stdin.buffer, spool)
    elif Path(pipe).is_char_device() and pipe != "/dev/stdin":
        raise InputError("this is a device, not a file")
    else:
        with open(pipe, "rb") as source:
            shutil.copyfileobj(source, spool)
    spool.flush()
    return spool
