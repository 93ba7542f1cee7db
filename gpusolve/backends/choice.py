"""Which back end runs, and what `auto` does when a GPU lets it down."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from gpusolve.backends import cpu, plan, timing
from gpusolve.backends.clock import Clock
from gpusolve.backends.protocol import Backend, Capacity
from gpusolve.errors import BackendError
from gpusolve.problem.batch import Batch, Size, Tours
from gpusolve.settings import Settings

NAMES = ("cuda", "cpu", "numpy")
FEWEST_GPU_JOBS = 128  # below this, `auto` does not even wait for CuPy to load
TYPICAL_POPULATION = 16
GPU_START_SECONDS = 2.0  # to load CuPy and open a context
SHORTEST_GPU_RUN = 5.0  # seconds on the CPU; a shorter run cannot repay that start
LONG_RUN = 30.0  # seconds in which one memetic population grows to fill any GPU
WAIT = 10.0  # seconds; the user is told of a longer one on NumPy

Announce = Callable[[str], None]


class Workload(NamedTuple):
    """As much of a run as is known at its start."""

    instances: int
    size: Size  # of those that take the most work
    steps: float  # all its work, in memetic steps or their equivalent


def create(name: str, threads: int | None = None, device: int | None = None) -> Backend:
    """The named back end, or a BackendError that says how to get it. Each loads on first use."""
    if name == "cpu":
        return cpu.opened(threads)
    if name == "cuda":
        from gpusolve.backends.cuda import Cuda

        return Cuda(device)
    from gpusolve.backends.reference import Reference

    return Reference()


def choose(settings: Settings, workload: Workload, announce: Announce) -> Backend:
    """The back end that `settings` names. `auto` takes a GPU for work that is wide and long."""
    if settings.backend != "auto" or settings.device is not None:
        name = "cuda" if settings.backend == "auto" else settings.backend
        return create(name, settings.threads, settings.device)
    try:
        host = create("cpu", settings.threads)
    except BackendError as error:
        host = create("numpy")
        if gpu := _any_gpu(announce):
            return Fallback(gpu, host)
        announce(f"using the numpy back end, which is hundreds of times slower, because {error}")
        if forecast := _forecast(settings, workload, host):
            announce(forecast)
        return host

    seconds = min(workload.steps / host.capacity.step_rate, settings.time_limit or math.inf)
    jobs = _parallel_jobs(settings, workload)
    if settings.time_limit == 0 or seconds < SHORTEST_GPU_RUN or jobs < FEWEST_GPU_JOBS:
        return host
    gpu = _any_gpu(announce)
    if gpu is None or jobs < gpu.capacity.teams / 4:
        return host
    speed_up = timing.speed_up(gpu, host, plan.search_for(workload.size, settings))
    if speed_up is not None and GPU_START_SECONDS + seconds / speed_up >= seconds:
        return host
    return Fallback(gpu, host)


class Fallback:
    """A GPU for as long as it works, and the host for what it cannot do."""

    overlaps = True

    def __init__(self, gpu: Backend, host: Backend) -> None:
        self._chosen, self._host = gpu, host
        self.name, self.description = gpu.name, gpu.description

    @property
    def capacity(self) -> Capacity:
        return self._chosen.capacity

    def get_ready(self, sizes: Iterable[Size], settings: Settings, announce: Announce) -> None:
        try:
            self._chosen.get_ready(sizes, settings, announce)
        except BackendError as error:
            self._chosen = self._host
            announce(f"using {self._host.name}, not the GPU, because {error}")

    def solve(
        self, batches: Sequence[Batch], settings: Settings, clock: Clock, histories: bool
    ) -> list[Tours]:
        try:
            return self._chosen.solve(batches, settings, clock, histories)
        except MemoryError:
            if self._chosen is self._host or sum(batch.count for batch in batches) > 1:
                raise  # a smaller wave may fit
        found = self._host.solve(batches, settings, clock, histories)
        found[0].notice = f"using {self._host.name} for instances that do not fit the GPU's memory"
        return found


def _forecast(settings: Settings, workload: Workload, reference: Backend) -> str | None:
    """What a long default search will take on NumPy, which has no lanes for small instances."""
    search = plan.search_for(workload.size, settings)
    steps = workload.steps * (plan.SMALL_STEPS_PER_STEP if search == "small" else 1)
    seconds = steps / reference.capacity.step_rate
    if search not in ("small", "population") or settings.time_limit is not None or seconds < WAIT:
        return None
    units = (("days", 86400), ("hours", 3600), ("minutes", 60), ("seconds", 1))
    unit, length = next(it for it in units if seconds >= 2 * it[1])
    return (
        f"this will take roughly {seconds / length:.0f} {unit}: to shorten it, give --time-limit "
        "or --iterations (time_limit= or iterations=), or press Ctrl-C for the best tour so far"
    )


def _parallel_jobs(settings: Settings, workload: Workload) -> float:
    search = plan.search_for(workload.size, settings)
    if search == "thesis":
        return workload.instances * (settings.restarts or 1)
    if search != "population":
        return workload.instances / 32  # a warp's worth
    if settings.iterations is None and (settings.time_limit or 0) >= LONG_RUN:
        return math.inf
    return workload.instances * (settings.restarts or TYPICAL_POPULATION)


def _any_gpu(announce: Announce) -> Backend | None:
    from gpusolve.backends.cuda.availability import NoGpu

    try:
        return create("cuda")
    except NoGpu:
        return None
    except BackendError as error:
        announce(f"not using the GPU, because {error}")
        return None
