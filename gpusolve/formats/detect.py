"""Recognises a file's format by its content, and reads its instances."""

import re
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain, islice, pairwise
from typing import IO, NamedTuple

import numpy as np

from gpusolve.errors import GpusolveWarning, InputError
from gpusolve.formats import (
    batches,
    grubhub,
    json_instance,
    json_text,
    matrix_files,
    pdptw,
    renaud,
    requests_csv,
    tsplib,
)
from gpusolve.formats.options import ReadOptions
from gpusolve.formats.text import FALLBACK_ENCODING, Line, Text, whole, without_comments
from gpusolve.formats.tsplib_document import SECTION
from gpusolve.headers import LARGEST_COORDINATE
from gpusolve.problem.batch import Series
from gpusolve.problem.instance import Instance

MOST_HEAD_LINES = 100_000
COLLAPSED_SHARE = 0.2  # of locations; a few close points are normal in rounded benchmarks


_BY_SHAPE = (
    (pdptw.is_sartori, pdptw.parse_sartori),
    (pdptw.is_li_lim, pdptw.parse_li_lim),
    (matrix_files.is_tsptw, matrix_files.parse_tsptw),
    (matrix_files.is_sop, matrix_files.parse_sop),
)


class Refusal(NamedTuple):
    name: str
    error: InputError


def instances_in(
    file: IO[bytes], stem: str, options: ReadOptions, best_known: Callable[[], float | None]
) -> Iterator[Instance | Series | Refusal]:
    """Each instance of a file, or why it is refused. Raises if the file cannot be read further."""
    magic = file.read(4)
    file.seek(0)
    if magic.startswith(b"\x1f\x8b"):
        raise InputError("this file is compressed: unpack it, or pipe it in with zcat")
    if magic == batches.HDF5_MAGIC or (magic.startswith(batches.ZIP_MAGIC) and magic[2:3] < b" "):
        read = batches.read_hdf5 if magic == batches.HDF5_MAGIC else batches.read_npz
        for chunk in read(file, stem):
            yield from _finish_chunk(chunk, options)
        return

    text = Text(file, options.encoding)
    lines = iter(text)
    head, content = _head(lines)
    if not content:
        raise InputError("the file is empty")
    if re.match(r'\s*(\{|\[\s*($|[\[{"\d\]]))', content[0].text):
        by_line = json_text.is_json_lines(content)
        values = (json_text.by_line if by_line else json_text.by_document)(chain(head, lines))
        yield from _from_json(values, stem, options, best_known)
    else:
        instance = _parse(whole(chain(head, lines)), options)
        yield _finish(replace(instance, name=stem, best_known=best_known()), options)
    if text.guessed_at:
        message = f"{stem}, line {text.guessed_at}: not UTF-8, so read as {FALLBACK_ENCODING}"
        warnings.warn(
            f"{message}; if names look wrong, give --encoding", GpusolveWarning, stacklevel=2
        )


def _head(lines: Iterator[Line]) -> tuple[list[Line], list[Line]]:
    """The first few lines that hold something: with their blanks and comments, and without."""
    head, content = [], []
    for line in lines:
        if line.text.strip() and not json_text.is_comment(line):
            content.append(line)
        head.append(line)
        if len(content) == 4 or len(head) > MOST_HEAD_LINES:
            break
    return head, content


def _parse(lines: list[Line], options: ReadOptions) -> Instance:
    content = list(islice(without_comments(lines), 200))
    if any(SECTION.match(line.text) for line in content):
        return tsplib.parse(lines)
    if requests_csv.find_header(lines):
        return requests_csv.parse(lines, options)
    if any(re.match(r"\W*EDGE_WEIGHT", line.text, re.IGNORECASE) for line in content):
        return tsplib.parse(lines)
    if any(grubhub.DIMENSION.match(line.text) for line in content):
        return grubhub.parse(lines)
    body = list(without_comments(lines))
    for recognises, parse in _BY_SHAPE:
        if recognises(body):
            return parse(body)
    if renaud.header_at(content) is not None:
        return renaud.parse(lines)
    raise InputError(
        "the format is not recognised: expected JSON, TSPLIB, a benchmark in docs/formats.md, or a "
        "CSV with the columns pickup_x, pickup_y, delivery_x, delivery_y (or _lat and _lon)",
        content[0].number if content else None,
    )


def _from_json(
    values: Iterator[json_text.Value | InputError],
    stem: str,
    options: ReadOptions,
    best_known: Callable[[], float | None],
) -> Iterator[Instance | Refusal]:
    first = list(islice(values, 2))
    single = len(first) == 1
    for index, value in enumerate(chain(first, values)):
        name = stem if single else f"{stem}-{index}"
        if isinstance(value, InputError):
            yield Refusal(name, value)
            continue
        name = json_instance.name_of(value) or name
        try:
            instance = json_instance.parse(value)
            known = best_known() if single and instance.best_known is None else instance.best_known
            result = _finish(
                replace(instance, name=name, best_known=known), options, warn=index == 0
            )
        except InputError as error:
            result = Refusal(name, error)
        if isinstance(result, Refusal):
            result = Refusal(name, result.error.at(json_instance.line_of(value, result.error)))
        yield result


def _finish(instance: Instance, options: ReadOptions, warn: bool = True) -> Instance | Refusal:
    try:
        instance = (options.applied_to(instance) if options.alters else instance).checked()
    except InputError as error:
        return Refusal(instance.name, error)
    if warn and instance.rounding != "none" and _collapsed_share(instance) > COLLAPSED_SHARE:
        message = f"{instance.name}: rounding makes the cost between distinct points zero"
        warnings.warn(
            f"{message}; --round none keeps the real distances", GpusolveWarning, stacklevel=2
        )
    return instance


def _finish_chunk(chunk: Series, options: ReadOptions) -> Iterator[Instance | Series | Refusal]:
    """Runs of good rows stay arrays. They are all alike, so one instance stands for each run."""
    usable = (np.abs(chunk.coords) <= LARGEST_COORDINATE).all(axis=(1, 2))
    bounds = [0, *(1 + np.flatnonzero(np.diff(usable))).tolist(), chunk.count]
    for run in (chunk.rows(first, last) for first, last in pairwise(bounds)):
        sample = _finish(next(run.rows(0, 1).instances()), options, warn=run.first == 0)
        if isinstance(sample, Refusal):
            yield from (_finish(each, options, warn=False) for each in run.instances())
            continue
        assert sample.coords is not None
        coords, added = run.coords, sample.coords[run.coords.shape[1] :]  # an end of the user's
        if len(added):
            coords = np.concatenate((coords, np.broadcast_to(added, (run.count, 1, 2))), axis=1)
        yield Series.like(replace(sample, name=chunk.sample.name), coords, run.first)


def _collapsed_share(instance: Instance) -> float:
    """The share of a sample of locations that rounding merges with another."""
    everywhere = np.arange(instance.location_count)
    sample = everywhere[:: len(everywhere) // 24 + 1, None]
    apart = replace(instance, rounding="none").costs(sample, everywhere) > 0
    return float((apart & (instance.costs(sample, everywhere) == 0)).any(axis=1).mean())
