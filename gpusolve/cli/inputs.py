"""The instances that a command line names, which a run may need to go through twice."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from gpusolve.formats import read_items
from gpusolve.formats.options import ReadKeywords
from gpusolve.formats.paths import is_tour_of_sibling
from gpusolve.problem.batch import Series
from gpusolve.store.manifest import Input, Manifest, count_of, stops_of

KEPT_BYTES = 64 << 20  # an input that is smaller, or one instance, is parsed only once
BYTES_PER_STOP = 128


class Inputs:
    """With `in_bulk`, the instances of .npz and HDF5 files stay arrays."""

    def __init__(self, paths: Sequence[str], reading: ReadKeywords, in_bulk: bool) -> None:
        self._paths = [path for path in paths if not is_tour_of_sibling(Path(path))] or paths
        self._reading, self._in_bulk = reading, in_bulk
        self._kept: list[Input] | None = None

    def __iter__(self) -> Iterator[Input]:
        for item in self._read() if self._kept is None else self._kept:
            if isinstance(item, Series) and not self._in_bulk:
                yield from item.instances()
            else:
                yield item

    def manifest(self, digested: bool) -> Manifest:
        return Manifest.of(self._keeping(), digested)

    def _read(self) -> Iterator[Input]:
        return (item for path in self._paths for item in read_items(path, True, self._reading))

    def _keeping(self) -> Iterator[Input]:
        kept: list[Input] | None = []
        size = 0
        for item in self._read():
            if kept is not None:
                matrix = getattr(item, "matrix", None)
                size += 512 * count_of(item) + BYTES_PER_STOP * stops_of(item)
                size += 0 if matrix is None else matrix.nbytes
                kept.append(item)
                kept = kept if size < KEPT_BYTES or len(kept) == 1 else None
            yield item
        self._kept = kept
