"""The journal beside a results file, to which a run appends each wave.

A kill can leave HDF5 unreadable, but it can only cut a journal's last entry short. An entry is the
length and CRC-32 of its body, then the body: a .npz of columns, with its texts as JSON.
"""

import errno
import io
import json
import os
import struct
import sys
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import numpy as np

from gpusolve.errors import GpusolveWarning, StoreError
from gpusolve.store.columns import TEXT, Columns, up_to_date

_HEADER = struct.Struct("<QI")
_LOCKED_BYTE = 1 << 40  # far beyond any entry, since on Windows a lock also keeps readers out
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


def path_beside(results: Path) -> Path:
    return results.with_name(results.name + ".journal")


def entries(file: IO[bytes], run_id: str, first: int) -> Iterator[tuple[Columns, int]]:
    """The whole entries of this run from instance `first` on, and where each ends in the file."""
    size, end = os.fstat(file.fileno()).st_size, 0
    while end + _HEADER.size <= size:
        file.seek(end)
        length, checksum = _HEADER.unpack(file.read(_HEADER.size).ljust(_HEADER.size, b"\0"))
        end += _HEADER.size + length
        if length == 0 or end > size or zlib.crc32(body := file.read(length)) != checksum:
            return
        arrays = dict(np.load(io.BytesIO(body), allow_pickle=False))
        texts = json.loads(arrays.pop("texts").tobytes())
        if (texts.pop("run_id"), texts.pop("first")) == (run_id, first):
            first += len(texts["name"])
            yield up_to_date(arrays | texts), end


class Journal:
    """An open journal. Holding it is what makes a process the results file's only writer."""

    def __init__(self, results: Path) -> None:
        self.path = path_beside(results)
        while True:
            self.file = self.path.open("a+b", buffering=0)
            if not _lock(self.file):
                self.file.close()
                raise StoreError(f"{results} is being written by another run")
            # The writer before may have removed the journal just as it was opened here.
            if self.path.exists() and os.path.samestat(
                self.path.stat(), os.fstat(self.file.fileno())
            ):
                return
            self.file.close()

    def append(self, columns: Columns, run_id: str, first: int) -> None:
        texts = json.dumps({key: columns[key] for key in TEXT} | {"run_id": run_id, "first": first})
        arrays = {key: value for key, value in columns.items() if key not in TEXT}
        buffer = io.BytesIO()
        np.savez(buffer, texts=np.frombuffer(texts.encode(), np.uint8), **arrays)
        body = buffer.getvalue()
        unwritten = memoryview(_HEADER.pack(len(body), zlib.crc32(body)) + body)
        while unwritten:
            unwritten = unwritten[self.file.write(unwritten) :]
        os.fsync(self.file.fileno())

    def close(self) -> None:
        """Releases the lock, and removes the journal if nothing is in it."""
        with self.file:
            if os.fstat(self.file.fileno()).st_size == 0 and sys.platform != "win32":
                self.path.unlink(missing_ok=True)


def _lock(file: IO[bytes]) -> bool:
    """Takes a lock that the system drops when the process ends, however it ends."""
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(_LOCKED_BYTE)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
        message = f"{file.name} is on a file system without locks: let only one run write there"
        warnings.warn(message, GpusolveWarning, stacklevel=2)
    return True
