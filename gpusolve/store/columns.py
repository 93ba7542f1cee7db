"""Results as flat columns: the form they have in the journal and in HDF5."""

from collections.abc import Iterator, Sequence
from itertools import chain, pairwise
from typing import Any

import numpy as np

from gpusolve.problem.arrays import Records, starts
from gpusolve.problem.result import Result

Columns = dict[str, Any]  # lists of str for TEXT, arrays for the others

TEXT = ("name", "error", "backend")
NUMBERS = {
    "cost": "<f8",
    "best_known": "<f8",
    "seconds": "<f8",
    "iterations": "<i8",
    "fingerprint": "<u8",
}
# Each instance has a run of these, from offsets[i] to offsets[i + 1].
RAGGED = {
    "tour_offsets": {"tours": "<i4"},
    "history_offsets": {"history_iteration": "<i8", "history_cost": "<f8"},
}


def to_columns(results: Sequence[Result], fingerprints: Sequence[bytes]) -> Columns:
    fields = dict(zip(Result._fields, zip(*results, strict=True), strict=True))
    history = np.concatenate(fields["history"])
    columns: Columns = {key: [_storable(text or "") for text in fields[key]] for key in TEXT}
    columns |= {key: np.array(fields[key], kind) for key, kind in NUMBERS.items() if key in fields}
    return columns | {
        "fingerprint": np.frombuffer(b"".join(fingerprints), "<u8"),
        "tour_offsets": _offsets(fields["tour"]),
        "tours": np.fromiter(chain.from_iterable(fields["tour"]), "<i4"),
        "history_offsets": _offsets(fields["history"]),
        "history_iteration": history[:, 0].astype("<i8"),
        "history_cost": history[:, 1],
    }


def to_results(columns: Columns, method: str, seed: int) -> Iterator[Result]:
    tours = columns["tours"].tolist()
    history = np.column_stack((columns["history_iteration"], columns["history_cost"]))
    rows = zip(
        *(columns[key] for key in TEXT),
        *(columns[key].tolist() for key in ("cost", "best_known", "seconds", "iterations")),
        *(pairwise(columns[key].tolist()) for key in RAGGED),
        strict=True,
    )
    for name, error, backend, cost, best, seconds, iterations, tour, steps in rows:
        if error:
            yield Result(name, error)
        else:
            run = method, backend, seed, seconds, iterations, history[slice(*steps)]
            yield Result(name, None, cost, tours[slice(*tour)], *run, best if best >= 0 else None)


def _offsets(runs: Sequence[Any]) -> Records:
    return starts(np.fromiter(map(len, runs), np.int64))


def _storable(text: str) -> str:
    """HDF5 strings are UTF-8 without NULs; file names and JSON strings need not be."""
    return text.encode(errors="backslashreplace").decode().replace("\0", "\\x00")
