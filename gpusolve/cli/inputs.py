"""The instances that a command line names, which a run may need to go through twice."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from gpusolve.formats import read_all
from gpusolve.formats.options import ReadKeywords
from gpusolve.formats.paths import is_tour_of_sibling
from gpusolve.problem.instance import Instance
from gpusolve.problem.solution import Failure
from gpusolve.store.manifest import Manifest

KEPT_BYTES = 64 << 20  # an input that is smaller, or one instance, is parsed only once
BYTES_PER_STOP = 128


class Inputs:
    def __init__(self, paths: Sequence[str], reading: ReadKeywords) -> None:
        self._paths = [path for path in paths if not is_tour_of_sibling(Path(path))] or paths
        self._reading = reading
        self._kept: list[Instance | Failure] | None = None

    def __iter__(self) -> Iterator[Instance | Failure]:
        if self._kept is not None:
            return iter(self._kept)
        return (
            item
            for path in self._paths
            for item in read_all(path, keep_going=True, **self._reading)
        )

    def manifest(self) -> Manifest:
        return Manifest.of(self._keeping())

    def _keeping(self) -> Iterator[Instance | Failure]:
        kept: list[Instance | Failure] | None = []
        size = 0
        for item in self:
            if kept is not None:
                size += 512
                if isinstance(item, Instance):
                    size += BYTES_PER_STOP * item.stop_count + getattr(item.matrix, "nbytes", 0)
                kept.append(item)
                kept = kept if size < KEPT_BYTES or len(kept) == 1 else None
            yield item
        self._kept = kept
