"""The `cuda` back end: the kernels compiled by NVRTC and launched through CuPy."""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from gpusolve.backends.clock import Clock
from gpusolve.backends.cuda import availability, gpu
from gpusolve.backends.cuda.plan import plan_launch
from gpusolve.backends.cuda.session import Session
from gpusolve.backends.device import KERNELS, Buffer
from gpusolve.backends.driver import Driver
from gpusolve.backends.plan import kernels_for
from gpusolve.backends.protocol import Capacity
from gpusolve.errors import BackendError
from gpusolve.headers import MOST_REGISTERS
from gpusolve.problem.arrays import is_on_gpu
from gpusolve.problem.batch import Batch, Size, Tours
from gpusolve.settings import Settings

# Two waves are on the device at once, each with its tables and its teams' scratch.
WAVE_SHARE, SCRATCH_SHARE = 1 / 4, 1 / 8  # of the free memory
LARGEST_WAVE = 2 << 30  # bytes
LEAST_FREE_BYTES = 32 << 20
STEP_RATE = 4e4  # a first guess, for one team. A timed search corrects it as it goes.
TYPICAL_STOPS = 101


class Cuda:
    name = "cuda"
    overlaps = True

    def __init__(self, device: int | None = None) -> None:
        cupy = availability.import_cupy()
        number = availability.device_number(cupy, device)
        try:
            self._gpu = gpu.opened(cupy, number)
            self._free = self._gpu.free_bytes()
        except MemoryError:
            self._free = 0
        if self._free < LEAST_FREE_BYTES:
            raise BackendError(f"the memory of GPU {number} is full: nvidia-smi shows who has it")
        self.description = f"{self._gpu.model}, device {number}, sm_{self._gpu.capability}"
        self._resident: dict[int, Buffer] = {}  # by the id of a matrix that serves every wave
        self._matrices: list[object] = []  # an id is good only while its object lives
        self._uploading = threading.Lock()
        self._ran_out = False
        self.capacity = self._capacity("walk", registers=None)

    def get_ready(
        self, sizes: Iterable[Size], settings: Settings, announce: Callable[[str], None]
    ) -> None:
        names = {name for size in sizes for name in kernels_for(size, settings)}
        try:
            self._gpu.compile(names, announce)
        except MemoryError:
            raise BackendError("the GPU has no memory left for the kernels") from None
        for name in sorted(names & {"walk", "ruled_walk", settings.method}):
            self.capacity = self._capacity(name, self._gpu.function(name).registers)

    def solve(
        self, batches: Sequence[Batch], settings: Settings, clock: Clock, histories: bool
    ) -> list[Tours]:
        with self._gpu.line() as line, self._from_whole_blocks():
            session = Session(self._gpu, line, int(self._free * SCRATCH_SHARE), self._resident)
            for matrix in (it.matrix for it in batches if it.shares_matrix):
                with self._uploading:
                    if not is_on_gpu(matrix) and id(matrix) not in self._resident:
                        self._resident.clear()
                        self._resident[id(matrix)], self._matrices = session.place(matrix), [matrix]
                        line.stream.synchronize()  # the next wave reads it on another stream
            driver = Driver(session, self.capacity, batches, settings, clock, histories)
            return driver.solve(batches, clock)

    @contextmanager
    def _from_whole_blocks(self) -> Iterator[None]:
        """Once memory has run out, each wave first empties CuPy's pool.

        A smaller wave would otherwise take a part of a large block, and so hold all of it.
        """
        if self._ran_out:
            self._gpu.cupy.get_default_memory_pool().free_all_blocks()
        try:
            yield
        except MemoryError:
            self._ran_out = True
            raise

    def _capacity(self, name: str, registers: int | None) -> Capacity:
        """Until a kernel is compiled, it is taken to have the most registers that it may."""
        limits, jobs = self._gpu.limits, [(TYPICAL_STOPS, 1 << 20)]
        registers = registers or MOST_REGISTERS
        teams = plan_launch(limits, KERNELS[name], registers, jobs, self._free).teams
        wave_bytes = min(LARGEST_WAVE, int(self._free * WAVE_SHARE))
        return Capacity(teams, teams, STEP_RATE * teams, wave_bytes, wave_bytes)
