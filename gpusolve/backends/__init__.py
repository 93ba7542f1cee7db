"""The three back ends, and the choice among them."""

import warnings

from gpusolve.backends.cpu import Cpu
from gpusolve.backends.cuda import Cuda
from gpusolve.backends.protocol import Backend
from gpusolve.backends.reference import Reference
from gpusolve.errors import BackendError, GpusolveWarning
from gpusolve.settings import Settings

NAMES = ("cuda", "cpu", "numpy")
FEWEST_GPU_JOBS = 128  # below this, `auto` does not even wait for CuPy to load
TYPICAL_POPULATION = 16
SHORTEST_GPU_RUN = 5.0  # seconds; starting CUDA would eat a shorter limit
LONG_RUN = 30.0  # seconds in which one memetic population grows to fill any GPU


def create(name: str, threads: int | None = None, device: int | None = None) -> Backend:
    """The named back end, or a BackendError that says how to get it."""
    if name == "cuda":
        return Cuda(device)
    return Cpu(threads) if name == "cpu" else Reference()


def choose(settings: Settings, instance_count: int) -> Backend:
    """The back end that `settings` names. `auto` takes a GPU if the work can fill it."""
    if settings.backend != "auto":
        return create(settings.backend, settings.threads, settings.device)
    if settings.device is not None:
        return Cuda(settings.device)
    jobs = _parallel_jobs(settings, instance_count)
    try:
        cpu = Cpu(settings.threads)
    except BackendError as error:
        if gpu := _any_gpu():
            return gpu
        message = f"using the numpy back end, which is hundreds of times slower, because {error}"
        warnings.warn(message, GpusolveWarning, stacklevel=4)
        return Reference()
    gpu = _any_gpu() if jobs >= FEWEST_GPU_JOBS else None
    return gpu if gpu and jobs >= gpu.teams / 4 else cpu


def _parallel_jobs(settings: Settings, instance_count: int) -> float:
    limit = settings.time_limit
    if limit is not None and limit < SHORTEST_GPU_RUN:
        return 0
    if settings.memetic and settings.iterations is None and (limit or 0) >= LONG_RUN:
        return float("inf")
    return instance_count * (settings.restarts or (TYPICAL_POPULATION if settings.memetic else 1))


def _any_gpu() -> Cuda | None:
    try:
        return Cuda()
    except BackendError:
        return None
