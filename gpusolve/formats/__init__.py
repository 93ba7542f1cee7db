"""Reading instances. docs/formats.md describes each format."""

import os
from collections.abc import Generator, Iterator
from itertools import islice
from pathlib import Path
from typing import Literal, Unpack, overload

from gpusolve.errors import InputError
from gpusolve.formats import paths
from gpusolve.formats.adjusting import Adjuster
from gpusolve.formats.batches import NotAnInstance
from gpusolve.formats.detect import Item, Reader
from gpusolve.formats.ledger import Ledger, Refusal
from gpusolve.formats.options import ReadKeywords, ReadOptions
from gpusolve.formats.reading import Reading
from gpusolve.formats.tour_files import best_known_beside
from gpusolve.problem.batch import Series
from gpusolve.problem.instance import Instance
from gpusolve.problem.solution import Failure

PathLike = str | os.PathLike[str]


def read(path: PathLike, **options: Unpack[ReadKeywords]) -> Instance:
    """The one instance in a file. "-" is standard input."""
    instances = list(islice(read_all(path, **options), 2))
    if len(instances) != 1:
        cause = "there are several instances" if instances else "there is no instance"
        raise InputError(f"{cause} here, but one is needed (read_all reads many)", None, str(path))
    return instances[0]


@overload
def read_all(
    path: PathLike, *, keep_going: Literal[False] = False, **options: Unpack[ReadKeywords]
) -> Iterator[Instance]: ...
@overload
def read_all(
    path: PathLike, *, keep_going: bool, **options: Unpack[ReadKeywords]
) -> Iterator[Instance | Failure]: ...
def read_all(
    path: PathLike, *, keep_going: bool = False, **options: Unpack[ReadKeywords]
) -> Iterator[Instance | Failure]:
    """Each instance in a file, a folder or a glob, one at a time.

    Bad input raises InputError, or with `keep_going` gives a Failure in its place.
    """
    return Reading(read_items(path, keep_going, options))


def read_items(
    path: PathLike, keep_going: bool, options: ReadKeywords
) -> Generator[Instance | Series | Failure]:
    """As `read_all`, but the instances of a .npz or HDF5 file stay arrays."""
    for item in _everything(path, ReadOptions(**options)):
        if not isinstance(item, Refusal):
            yield item
        elif keep_going:
            yield Failure(item.name, str(item.error))
        else:
            raise item.error


def _everything(pattern: PathLike, options: ReadOptions) -> Iterator[Item]:
    empty, adjust = True, Adjuster(options)
    for path, named in paths.expand(pattern):
        for item in _file(path, named, options, adjust):
            empty = False
            yield item
    if empty:
        yield Refusal(
            Path(pattern).name, InputError("there is no instance here", None, str(pattern))
        )


def _file(path: Path, named: bool, options: ReadOptions, adjust: Adjuster) -> Iterator[Item]:
    stem = "stdin" if str(path) == paths.STDIN else path.stem
    ledger = Ledger(paths.display_name(path), options)
    try:
        with paths.opened(path) as file:
            for item in Reader(stem, ledger, adjust, lambda: best_known_beside(path)).instances(
                file
            ):
                if isinstance(item, Refusal):
                    item = Refusal(item.name, item.error.at(source=ledger.source))
                yield item
    except InputError as error:
        if named or not isinstance(error, NotAnInstance):
            yield Refusal(stem, error)
