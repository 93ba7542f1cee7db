"""The `cuda` back end: the kernels compiled by NVRTC and launched through CuPy.

It uses CuPy only for memory, copies and launches. None of CuPy's own kernels is compiled, so
all that runs on the device also runs under the tests' emulator.
"""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from gpusolve.backends import sources
from gpusolve.backends.cuda_plan import Limits, plan_launch
from gpusolve.backends.driver import CompiledSession, Plan
from gpusolve.backends.layout import KERNELS, WALK, Kernel
from gpusolve.backends.wave import Wave
from gpusolve.errors import BackendError
from gpusolve.problem.arrays import Ints, Records

# A fused multiply-add rounds differently, and the back ends must agree to the bit.
OPTIONS = ("--std=c++17", "--fmad=false")
LARGEST_WAVE = 2 << 30  # bytes; the host holds a copy
_NO_DRIVER, _NO_DEVICE = 35, 100  # cudaErrorInsufficientDriver, cudaErrorNoDevice
_INSTALL = 'pip install ".[cuda13]" in a gpusolve checkout, or ".[cuda12]" for a CUDA 12 driver'


class Cuda:
    name = "cuda"

    def __init__(self, device: int | None = None) -> None:
        self._cupy = cupy = _import_cupy()
        count = _device_count(cupy)
        if device is not None and device >= count:
            raise BackendError(f"there is no GPU {device}: choose a --device from 0 to {count - 1}")
        _require_nvrtc(cupy)
        self._device = cupy.cuda.Device(device)
        self._kernels: dict[str, Any] = {}
        with self._current():
            attributes = self._device.attributes
            model = cupy.cuda.runtime.getDeviceProperties(self._device.id)["name"].decode()
            capability = self._device.compute_capability
        self._limits = Limits.of(attributes)
        self.description = f"{model}, device {self._device.id}, sm_{capability}"
        self.ticks_per_second = 1e3 * (attributes.get("ClockRate") or 1.5e6)
        # Guesses that need no compiled kernel. A timed search corrects the rate as it goes.
        self.teams = self.width = plan_launch(self._limits, WALK, 128, np.full(1 << 16, 101)).teams
        self.step_rate = 4e4 * self.teams

    def wave_bytes(self) -> int:
        with self._current():
            free = self._device.mem_info[0] + self._cupy.get_default_memory_pool().free_bytes()
        return min(LARGEST_WAVE, free // 2)

    def open(self, wave: Wave, tour_space: int) -> CompiledSession:
        return CompiledSession(self, wave, tour_space)

    def empty(self, count: int, dtype: Any) -> Any:
        with self._current():
            return self._cupy.empty(count, dtype)

    def upload(self, array: Records) -> Any:
        flat = array.ravel().view(np.uint8)  # CuPy has no structured arrays
        copy = self.empty(flat.size, np.uint8)
        self.overwrite(copy, flat)
        return copy

    def download(self, array: Any) -> Records:
        with self._current():
            return array.get()  # waits for the launches before it

    def overwrite(self, array: Any, values: Records) -> None:
        if values.size:
            with self._current():
                array.set(values)

    def address(self, array: Any) -> int:
        return array.data.ptr

    def plan(self, kernel: Kernel, sizes: Ints) -> Plan:
        with self._current():
            return plan_launch(self._limits, kernel, self._function(kernel).num_regs, sizes)

    def launch(self, kernel: Kernel, plan: Plan, arguments: Records) -> None:
        # An array of one record goes to the kernel by value.
        with self._current():
            self._function(kernel)(
                (plan.blocks,),
                (plan.block_threads,),
                (arguments,),
                shared_mem=plan.block_shared_bytes,
            )

    def _function(self, kernel: Kernel) -> Any:
        if not self._kernels:
            module = self._cupy.RawModule(code=sources.cuda_source(), options=OPTIONS)
            try:
                functions = {each.name: module.get_function(each.name) for each in KERNELS}
            except RuntimeError as error:
                if type(error) is not RuntimeError:  # one of CUDA's own
                    raise
                # CuPy insists on finding the CUDA headers, though these kernels include none.
                raise BackendError(f"CuPy cannot compile ({error}): {_INSTALL}") from None
            for function in functions.values():
                function.max_dynamic_shared_size_bytes = self._limits.block_shared_bytes
            self._kernels = functions
        return self._kernels[kernel.name]

    @contextmanager
    def _current(self) -> Iterator[None]:
        """Makes this the thread's device, and turns CUDA's errors into ours."""
        cuda = self._cupy.cuda
        try:
            with self._device:
                yield
        except (
            cuda.runtime.CUDARuntimeError,
            cuda.driver.CUDADriverError,
            cuda.compiler.CompileException,
        ) as error:
            if getattr(error, "status", None) == 2:  # out of memory, outside CuPy's pool
                raise MemoryError(str(error)) from error
            raise BackendError(
                f"CUDA failed: {error}. Use --backend cpu, and please report this "
                "with the output of `gpusolve selftest`"
            ) from error


def _import_cupy() -> Any:
    try:
        return importlib.import_module("cupy")
    except ImportError as error:
        absent = isinstance(error, ModuleNotFoundError) and error.name == "cupy"
        cause = "is not installed" if absent else f"does not load ({' '.join(str(error).split())})"
        raise BackendError(f"CuPy {cause}: {_INSTALL}") from None


def _device_count(cupy: Any) -> int:
    try:
        count = cupy.cuda.runtime.getDeviceCount()
    except RuntimeError as error:
        status = getattr(error, "status", None)
        if status == _NO_DRIVER:
            raise BackendError(
                "no NVIDIA driver was found, or it is older than CuPy's CUDA: install or update "
                "the driver (check with nvidia-smi; a container needs --gpus all)"
            ) from None
        if status != _NO_DEVICE:
            raise BackendError(f"CUDA does not start ({error}): check nvidia-smi") from None
        count = 0
    if count == 0:
        raise BackendError(
            "the driver finds no CUDA device: check nvidia-smi and CUDA_VISIBLE_DEVICES"
        )
    return count


def _require_nvrtc(cupy: Any) -> None:
    try:
        cupy.cuda.nvrtc.getVersion()
    except (ImportError, OSError, RuntimeError):
        raise BackendError(
            f"NVRTC, which compiles the kernels, was not found: {_INSTALL}"
        ) from None
