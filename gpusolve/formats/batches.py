""".npz and HDF5 batches: `depot` (B, 2) and `locs` (B, n, 2), and perhaps `pairs`.

By default pickup i pairs with i + n/2. They are read a chunk at a time, and nothing is unpickled.
"""

import math
import zipfile
from collections.abc import Callable, Iterator
from typing import IO, Any

import numpy as np

from gpusolve.errors import InputError
from gpusolve.formats.constraints import field_name
from gpusolve.formats.ledger import Entry, Ledger, Refusal
from gpusolve.formats.unreadable import PICKLE
from gpusolve.problem.arrays import Floats, Ints
from gpusolve.problem.batch import Series
from gpusolve.problem.instance import Instance, as_pairs, check_size

ZIP_MAGIC = b"PK"
HDF5_MAGIC = b"\x89HDF"
RESULTS_FORMAT = "gpusolve results"  # the `format` attribute of a results file
CHUNK_POINTS = 1 << 18
Chunks = Iterator[Series | Instance | Refusal]
_READ = ("depot", "locs", "pairs")


class NotAnInstance(InputError):
    """A file that belongs beside instances, and that reading a folder passes over."""


def halves_paired(n: int) -> Ints:
    """The pairs of a batch with n locations besides the depot."""
    return np.arange(1, n + 1, dtype=np.int64).reshape(2, -1).T.copy()


def reader_for(file: IO[bytes]) -> Callable[[IO[bytes], str, Ledger], Chunks] | None:
    magic = file.read(4)
    file.seek(0)
    is_zip = magic.startswith(ZIP_MAGIC) and magic[2:3] < b" "
    return _read_hdf5 if magic == HDF5_MAGIC else _read_npz if is_zip else None


def _read_npz(file: IO[bytes], stem: str, ledger: Ledger) -> Chunks:
    try:
        with zipfile.ZipFile(file) as archive:
            arrays = {
                name.removesuffix(".npy"): _Npy(archive, name) if name.endswith(".npy") else name
                for name in archive.namelist()
            }
            yield from _chunks(arrays, stem, ledger)
    except InputError:
        raise
    except Exception as error:  # zipfile and NumPy's header parser raise nearly anything
        raise InputError(f"the .npz file is damaged ({error})") from None


def _read_hdf5(file: IO[bytes], stem: str, ledger: Ledger) -> Chunks:
    import h5py

    try:
        with h5py.File(file, "r") as batch:
            if "format" in batch.attrs and str(batch.attrs["format"]) == RESULTS_FORMAT:
                raise NotAnInstance("this is a results file: read it with `gpusolve report`")
            attributes = {name: np.asarray(value) for name, value in batch.attrs.items()}
            yield from _chunks(attributes | dict(batch), stem, ledger)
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

    def __getitem__(self, rows: Any) -> Any:
        if not self.shape:
            return np.frombuffer(self._file.read(self.dtype.itemsize), self.dtype)
        if not self._by_columns:
            shape = (rows.stop - rows.start, *self.shape[1:])
            data = self._file.read(math.prod(shape) * self.dtype.itemsize)
            return np.frombuffer(data, self.dtype).reshape(shape)
        if self._whole is None:  # its rows are not contiguous
            self._whole = np.frombuffer(self._file.read(), self.dtype).reshape(
                self.shape, order="F"
            )
        return self._whole[rows]


def _glimpse(name: str, array: Any) -> Any:
    """What the ledger needs to know of an array."""
    if field_name(name) in _READ:
        return array
    if not hasattr(array, "dtype") or array.dtype.kind not in "iufb":
        return name
    rows = max(1, CHUNK_POINTS // max(1, math.prod(array.shape[1:])))
    if rows == 1 < math.prod(array.shape):
        return [0]
    return np.ravel(array[0 : min(rows, array.shape[0])] if array.shape else array[()]).tolist()


def _chunks(given: dict[str, Any], stem: str, ledger: Ledger) -> Chunks:
    """Their points are not yet checked."""
    arrays = ledger.enter("array", (Entry(name, _glimpse(name, it)) for name, it in given.items()))
    depot, locs, pairs = map(arrays.take, _READ)
    for name, array in zip(_READ, (depot, locs, pairs), strict=True):
        if array is None and name != "pairs":
            raise arrays.lacks(f'there is no array "{name}": a batch has "depot" and "locs"')
        if array is not None and array.dtype.kind not in "iuf":
            pickled = f": {PICKLE}" * array.dtype.hasobject
            raise InputError(f'"{name}" holds {array.dtype}, not numbers{pickled}')
    ledger.settle(None if ledger.options.capacity is None else np.max(ledger.options.capacity))
    count, n = _size(depot, locs, pairs)
    shared = halves_paired(n) if pairs is None else None
    if pairs is not None and len(pairs.shape) == 2:
        shared = as_pairs(pairs[0 : pairs.shape[0]])
    together = max(1, CHUNK_POINTS // (n + 1))
    for first in range(0, count, together):
        rows = slice(first, min(count, first + together))
        coords: Floats = np.concatenate((depot[rows].reshape(-1, 1, 2), locs[rows]), 1, dtype=float)
        if shared is not None:
            sample = Instance(shared, np.zeros_like(coords[0]), name=stem).checked()
            yield Series.like(sample, coords, first)
            continue
        for row, (xy, own) in enumerate(zip(coords, pairs[rows], strict=True), first):
            try:
                yield Instance(as_pairs(own), xy, name=f"{stem}-{row}")
            except InputError as error:
                yield Refusal(f"{stem}-{row}", error)


def _size(depot: Any, locs: Any, pairs: Any) -> tuple[int, int]:
    count, n, axes = locs.shape if len(locs.shape) == 3 else (0, 0, 0)
    if axes != 2 or depot.shape not in ((count, 2), (count, 1, 2)):
        cause = f'"depot" is {depot.shape} and "locs" {locs.shape}, not (B, 2) and (B, n, 2)'
        raise InputError(cause)
    check_size(n + 1)
    if pairs is None and n % 2:
        raise InputError(f'"locs" has {n} locations for each instance, which do not pair up')
    if pairs is not None:
        m = pairs.shape[-2] if len(pairs.shape) > 1 else 0
        if pairs.shape not in ((m, 2), (count, m, 2)):
            raise InputError(f'"pairs" is {pairs.shape}, not (m, 2) or ({count}, m, 2)')
        check_size(2 * m + 1)
    return count, n
