"""Writes instances, in the format that a file's suffix names."""

import json
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO

import numpy as np

from gpusolve.formats.json_instance import to_json
from gpusolve.problem.arrays import Floats
from gpusolve.problem.instance import Instance

BATCH_SUFFIXES = (".npz", ".h5", ".hdf5")


def write_json_lines(file: IO[str], instances: Iterable[Instance]) -> None:
    for instance in instances:
        file.write(json.dumps(to_json(instance), allow_nan=False) + "\n")


def write_batch(path: Path, suffix: str, count: int, n: int, chunks: Iterator[Floats]) -> None:
    """Writes `depot` and `locs`, given chunks of coordinates whose first point is the depot."""
    if suffix == ".npz":
        return _write_npz(path, count, n, chunks)
    import h5py

    with h5py.File(path, "w") as file:
        depot = file.create_dataset("depot", (count, 2), np.float64)
        locs = file.create_dataset("locs", (count, n, 2), np.float64)
        first = 0
        for chunk in chunks:
            rows = slice(first, first := first + len(chunk))
            depot[rows], locs[rows] = chunk[:, 0], chunk[:, 1:]


def _write_npz(path: Path, count: int, n: int, chunks: Iterator[Floats]) -> None:
    depots = []
    with zipfile.ZipFile(path, "w") as archive:
        with archive.open("locs.npy", "w", force_zip64=True) as file:
            header = {"descr": "<f8", "fortran_order": False, "shape": (count, n, 2)}
            np.lib.format.write_array_header_1_0(file, header)
            for chunk in chunks:
                depots.append(chunk[:, 0].copy())
                file.write(chunk[:, 1:].astype("<f8").tobytes())
        with archive.open("depot.npy", "w", force_zip64=True) as file:
            np.save(file, np.concatenate(depots))
