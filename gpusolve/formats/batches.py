""".npz and HDF5 batches: `depot` (B, 2) and `locs` (B, n, 2), where pickup i pairs with i + n/2.

They are read a chunk at a time, and nothing in them is unpickled.
"""

import math
import zipfile
from collections.abc import Iterable, Iterator
from typing import IO, Any

import numpy as np

from gpusolve.errors import InputError
from gpusolve.formats import constraints
from gpusolve.problem.arrays import Floats, Ints
from gpusolve.problem.batch import Series
from gpusolve.problem.instance import Instance, check_size

ZIP_MAGIC = b"PK"
HDF5_MAGIC = b"\x89HDF"
RESULTS_FORMAT = "gpusolve results"  # the `format` attribute of a results file
CHUNK_POINTS = 1 << 18


class NotAnInstance(InputError):
    """A file that belongs beside instances, and that reading a folder passes over."""


def halves_paired(n: int) -> Ints:
    """The pairs of a batch with n locations besides the depot."""
    return np.arange(1, n + 1, dtype=np.int64).reshape(2, -1).T.copy()


def read_npz(file: IO[bytes], stem: str) -> Iterator[Series]:
    """The instances, a chunk at a time. Their points are not yet checked."""
    try:
        with zipfile.ZipFile(file) as archive:
            members = {name.removesuffix(".npy").lower(): name for name in archive.namelist()}
            if "[content_types].xml" in members:
                raise InputError("this is a spreadsheet: save it as CSV")
            _check_keys(members)
            depot, locs = (_Npy(archive, members[key]) for key in ("depot", "locs"))
            yield from _chunks(depot, locs, stem)
    except InputError:
        raise
    except Exception as error:  # zipfile and NumPy's header parser raise nearly anything
        raise InputError(f"the .npz file is damaged ({error})") from None


def read_hdf5(file: IO[bytes], stem: str) -> Iterator[Series]:
    import h5py

    try:
        with h5py.File(file, "r") as batch:
            if "format" in batch.attrs and str(batch.attrs["format"]) == RESULTS_FORMAT:
                raise NotAnInstance("this is a results file: read it with `gpusolve report`")
            members = {name.lower(): name for name in batch}
            _check_keys(members)
            yield from _chunks(batch[members["depot"]], batch[members["locs"]], stem)
    except InputError:
        raise
    except Exception as error:  # as does h5py
        raise InputError(f"the HDF5 file is damaged ({error})") from None


class _Npy:
    """An array in an archive, to be sliced in order along its first axis."""

    def __init__(self, archive: zipfile.ZipFile, name: str) -> None:
        self._file = archive.open(name)
        formats = np.lib.format
        old = formats.read_magic(self._file) == (1, 0)
        header = formats.read_array_header_1_0 if old else formats.read_array_header_2_0
        self.shape, self._by_columns, self.dtype = header(self._file)
        self._whole: Any = None
        if (
            not self.dtype.hasobject
            and math.prod(self.shape) * self.dtype.itemsize > archive.getinfo(name).file_size
        ):
            raise InputError(f"{name} claims the shape {self.shape}, but holds less")

    def __getitem__(self, rows: slice) -> Any:
        if not self._by_columns:
            shape = (rows.stop - rows.start, *self.shape[1:])
            data = self._file.read(math.prod(shape) * self.dtype.itemsize)
            return np.frombuffer(data, self.dtype).reshape(shape)
        if self._whole is None:  # its rows are not contiguous
            self._whole = np.frombuffer(self._file.read(), self.dtype).reshape(
                self.shape, order="F"
            )
        return self._whole[rows]


def _check_keys(keys: Iterable[str]) -> None:
    for key in keys:
        rule = "capacities" if constraints.CAPACITY.search(key) else constraints.named_by(key)
        if rule:
            raise constraints.unsupported(rule, f'there is an array "{key}"')
    for key in "depot", "locs":
        if key not in keys:
            raise InputError(f'there is no array "{key}": a batch has "depot" and "locs"')


def _chunks(depot: Any, locs: Any, stem: str) -> Iterator[Series]:
    for name, array in ("depot", depot), ("locs", locs):
        if array.dtype.kind not in "iuf":
            raise InputError(f'"{name}" holds {array.dtype}, not numbers (nothing is unpickled)')
    if (
        len(locs.shape) != 3
        or locs.shape[2] != 2
        or depot.shape not in ((locs.shape[0], 2), (locs.shape[0], 1, 2))
    ):
        cause = f'"depot" is {depot.shape} and "locs" {locs.shape}, not (B, 2) and (B, n, 2)'
        raise InputError(cause)
    count, n, _ = locs.shape
    check_size(n + 1)
    if n % 2:
        raise InputError(f'"locs" has {n} locations for each instance, which do not pair up')
    pairs, together = halves_paired(n), max(1, CHUNK_POINTS // (n + 1))
    for first in range(0, count, together):
        rows = slice(first, min(count, first + together))
        coords: Floats = np.concatenate((depot[rows].reshape(-1, 1, 2), locs[rows]), 1, dtype=float)
        yield Series.like(Instance(pairs, coords[0], name=stem), coords, first)
