"""One wave's use of a GPU: see device.Device.

CuPy serves only for memory, copies and launches. None of its own kernels is compiled, so all that
runs on the device also runs in the tests.
"""

import ctypes
from collections.abc import Callable
from typing import Any

import numpy as np

from gpusolve import headers
from gpusolve.backends.cuda.gpu import Gpu, Line
from gpusolve.backends.cuda.plan import plan_launch
from gpusolve.backends.device import Buffer, Jobs, Kernel
from gpusolve.problem.arrays import Bytes, is_on_gpu

_PROGRESS_BYTES = ctypes.sizeof(headers.Progress)


class Session:
    name = "cuda"
    lanes = headers.WARP
    fewest_for_lanes = 0
    lag = 1
    unhurried = 1  # a display watchdog may be waiting

    def __init__(
        self, gpu: Gpu, line: Line, scratch_bytes: int, resident: dict[int, Buffer]
    ) -> None:
        self._gpu, self._line, self._resident = gpu, line, resident
        self.ticks_per_second = gpu.ticks_per_second
        self._most_scratch, self._scratch = scratch_bytes, self.empty(0)
        self._watched = 0

    def empty(self, size: int) -> Buffer:
        array = self._gpu.cupy.empty(size, np.uint8)
        return Buffer(array.data.ptr, array)

    def put(self, record: Any) -> Buffer:
        return self.place(np.frombuffer(record, np.uint8))

    def place(self, array: Any) -> Buffer:
        if is_on_gpu(array):
            return Buffer(array.data.ptr, array)
        if id(array) in self._resident:
            return self._resident[id(array)]
        copy = self._gpu.cupy.empty(array.shape, array.dtype)
        if array.size:
            copy.set(np.ascontiguousarray(array))
        return Buffer(copy.data.ptr, copy)

    def fetch(self, array: Any) -> Bytes:
        return array.get()  # waits for the launches before it

    def clear(self, address: int, size: int) -> None:
        self._gpu.cupy.cuda.runtime.memsetAsync(address, 0, size, self._line.stream.ptr)

    def watch(self, progress: Buffer, wait: bool) -> Any:
        stream, pinned, events = self._line
        newest = self._watched % 2
        progress.owner.data.copy_to_host_async(
            pinned.ptr + newest * _PROGRESS_BYTES, _PROGRESS_BYTES, stream
        )
        events[newest].record(stream)
        seen = newest if wait or not self._watched else 1 - newest
        self._watched += 1
        events[seen].synchronize()
        copy = ctypes.string_at(pinned.ptr + seen * _PROGRESS_BYTES, _PROGRESS_BYTES)
        return headers.Progress.from_buffer_copy(copy)

    def configure(self, kernel: Kernel, jobs: Jobs, launch: Any) -> tuple[int, Callable[[], None]]:
        function = self._gpu.function(kernel.name)
        plan = plan_launch(self._gpu.limits, kernel, function.registers, jobs, self._most_scratch)
        if self._scratch.owner.size < plan.teams * plan.scratch_bytes:
            self._scratch = self.empty(0)  # the stream's order makes its memory safe to reuse
            self._scratch = self.empty(plan.teams * plan.scratch_bytes)
        argument = np.frombuffer(launch, f"V{ctypes.sizeof(launch)}")  # one record goes by value

        def start() -> None:
            launch.teams, launch.shared_bytes = plan.teams, plan.shared_bytes
            launch.scratch, launch.scratch_bytes = self._scratch.address, plan.scratch_bytes
            grid, block = (plan.blocks,), (plan.block_threads,)
            function.launch(grid, block, (argument,), shared_mem=plan.block_shared_bytes)

        return plan.teams, start
