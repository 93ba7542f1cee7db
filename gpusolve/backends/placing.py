"""Arrays that are on a GPU stay there, unless the user asks for a back end that is not."""

from dataclasses import replace
from typing import Any

import numpy as np

from gpusolve.problem.arrays import is_on_gpu, on_host
from gpusolve.problem.batch import Batch, Tours
from gpusolve.settings import Settings


def beside_backend(batch: Batch, settings: Settings, remote: bool) -> tuple[Batch, Settings]:
    """The batch and the settings, such that the back end can read every array where it lies."""
    resident = {name: array for name, array in batch.arrays().items() if is_on_gpu(array)}
    if not resident:
        return batch, settings
    if settings.backend in ("auto", "cuda") and not remote:
        first = next(iter(resident.values())).device.id
        device = first if settings.device is None else settings.device
        settings = replace(settings, backend="cuda", device=device)
        import cupy

        with cupy.cuda.Device(device):
            cupy.cuda.get_current_stream().synchronize()  # the waves have streams of their own
        resident = {name: array for name, array in resident.items() if array.device.id != device}
    return batch.holding({name: on_host(it) for name, it in resident.items()}), settings


class Collector:
    """The tours and costs of a whole batch, filled in wave by wave."""

    def __init__(self, batch: Batch, on_gpu: bool) -> None:
        self.errors: dict[int, str] = {}
        self._batch, self._filled = batch, 0
        shapes = ((batch.count, batch.stops), np.int32), (batch.count, np.float64)
        wanted = [*shapes, *shapes[1:] * bool(batch.rules)]
        if on_gpu:
            import cupy

            with next(filter(is_on_gpu, batch.arrays().values())).device:
                arrays = [cupy.empty(*each) for each in wanted]
        else:
            arrays = [np.empty(*each) for each in wanted]
        self.tours, self.costs = arrays[:2]
        self.penalties: Any = arrays[2] if batch.rules else None

    def add(self, found: Tours) -> None:
        rows = slice(self._filled, self._filled + len(found.costs))
        _copy(self.tours[rows], found.tours)
        _copy(self.costs[rows], found.costs)
        if self.penalties is not None:
            _copy(self.penalties[rows], found.penalties)
        self.errors.update((rows.start + row, error) for row, error in found.errors.items())
        self._filled = rows.stop

    def fail_the_rest(self, cause: str) -> None:
        if self._filled < self._batch.count:
            self.add(Tours.failed(self._batch.rows(self._filled, self._batch.count), cause))


def _copy(target: Any, source: Any) -> None:
    """A plain copy of memory, for which CuPy compiles nothing."""
    if not is_on_gpu(target):
        target[...] = on_host(source)
        return
    import cupy

    with target.device:
        if is_on_gpu(source):
            target.data.copy_from_device_async(source.data, source.nbytes)
        else:
            target.set(source)
        cupy.cuda.get_current_stream().synchronize()  # before the source's memory is used again
