"""Results as flat columns: the form they have in the journal and in HDF5."""

from collections.abc import Iterator, Sequence
from itertools import chain, groupby, pairwise
from typing import Any

import numpy as np

from gpusolve.engine.wave import Wave
from gpusolve.problem.arrays import starts
from gpusolve.problem.batch import Series, Tours
from gpusolve.problem.result import Result
from gpusolve.store import schedules

Columns = dict[str, Any]  # lists of str for TEXT, arrays for the others

TEXT = ("name", "error", "backend")
NUMBERS = {
    "cost": "<f8",
    "best_known": "<f8",
    "seconds": "<f8",
    "iterations": "<i8",
    "fingerprint": "<u8",
    **schedules.NUMBERS,
}
# Each instance has a run of these, from offsets[i] to offsets[i + 1].
RAGGED = {
    "tour_offsets": {"tours": "<i4"},
    "history_offsets": {"history_iteration": "<i8", "history_cost": "<f8"},
    **schedules.RAGGED,
}


def to_columns(wave: Wave) -> Columns:
    """A solved wave, without its fingerprints."""
    parts = []
    pairs = zip(wave.items, wave.answers, strict=True)
    for in_bulk, run in groupby(pairs, key=lambda pair: isinstance(pair[1], Tours)):
        if in_bulk:
            parts += [_of_series(*pair) for pair in run]  # type: ignore[arg-type]
        else:
            parts.append(_of_results([Result.of(answer) for _, answer in run]))  # type: ignore[arg-type]
    columns = {key: [text for part in parts for text in part[key]] for key in TEXT}
    arrays = {key: np.concatenate([part[key] for part in parts]) for key in parts[0].keys() - TEXT}
    return columns | {key: starts(it) if key in RAGGED else it for key, it in arrays.items()}


def _of_results(results: Sequence[Result]) -> Columns:
    """Here the offsets are still lengths, as in `_of_series`."""
    fields = dict(zip(Result._fields, zip(*results, strict=True), strict=True))
    history = np.concatenate(fields["history"])
    columns: Columns = {key: [text or "" for text in fields[key]] for key in TEXT}
    columns |= {key: np.array(fields[key], kind) for key, kind in NUMBERS.items() if key in fields}
    return (
        columns
        | schedules.of_results(results)
        | {
            "tour_offsets": np.fromiter(map(len, fields["tour"]), np.int64),
            "tours": np.fromiter(chain.from_iterable(fields["tour"]), "<i4"),
            "history_offsets": np.fromiter(map(len, fields["history"]), np.int64),
            "history_iteration": history[:, 0].astype("<i8"),
            "history_cost": history[:, 1],
        }
    )


def _of_series(series: Series, found: Tours) -> Columns:
    solved, lengths = ~np.isnan(found.costs), np.diff(found.history_offsets)
    errors, backends = [""] * series.count, [found.backend] * series.count
    for row, error in found.errors.items():
        errors[row], backends[row] = error, ""
    tours, history = series.visits(found.tours[solved]), found.history[np.repeat(solved, lengths)]
    return schedules.blank(series.count) | {
        "name": series.names(),
        "error": errors,
        "backend": backends,
        "cost": found.costs,
        "best_known": np.full(series.count, np.nan),
        "seconds": found.seconds * solved,
        "iterations": found.iterations * solved,
        "tour_offsets": tours.shape[1] * solved,
        "tours": tours.ravel().astype("<i4"),
        "history_offsets": lengths * solved,
        "history_iteration": history[:, 0].astype("<i8"),
        "history_cost": history[:, 1],
    }


def to_results(columns: Columns, method: str, seed: int) -> Iterator[Result]:
    tours = columns["tours"].tolist()
    history = np.column_stack((columns["history_iteration"], columns["history_cost"]))
    rows = zip(
        *(columns[key] for key in TEXT),
        *(columns[key].tolist() for key in ("cost", "best_known", "seconds", "iterations")),
        *(pairwise(columns[key].tolist()) for key in ("tour_offsets", "history_offsets")),
        np.diff(columns["request_offsets"]).tolist(),
        strict=True,
    )
    for row, (
        name,
        error,
        backend,
        cost,
        best,
        seconds,
        iterations,
        tour,
        steps,
        ruled,
    ) in enumerate(rows):
        if error:
            yield Result(name, error)
        else:
            run = method, backend, seed, seconds, iterations, history[slice(*steps)]
            result = Result(
                name, None, cost, tours[slice(*tour)], *run, best if best >= 0 else None
            )
            if ruled:
                schedules.restore(result, columns, row)
            yield result


def up_to_date(columns: Columns) -> Columns:
    """Format version 1 lacks the columns of rules."""
    if "penalty" in columns:
        return columns
    added = schedules.blank(len(columns["name"]))
    return columns | {key: starts(it) if key in RAGGED else it for key, it in added.items()}


def failures_in(columns: Columns) -> list[tuple[str, str]]:
    """The name and error of each instance that has no tour."""
    rows = np.flatnonzero(np.isnan(columns["cost"])).tolist()
    return [(columns["name"][row], columns["error"][row]) for row in rows]


def storable(texts: list[str]) -> list[str]:
    """HDF5 strings are UTF-8 without NULs; file names and JSON strings need not be."""
    if (joined := "".join(texts)).isascii() and "\0" not in joined:
        return texts
    return [it.encode(errors="backslashreplace").decode().replace("\0", "\\x00") for it in texts]
