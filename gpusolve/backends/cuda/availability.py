"""Finds CuPy, a driver, a GPU and a compiler for it, or says which is missing and how to get it."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gpusolve.errors import BackendError

INSTALL = 'pip install ".[cuda13]" in a gpusolve checkout, or ".[cuda12]" for a CUDA 12 driver'
_NO_MEMORY, _NO_DRIVER, _NO_DEVICE = 2, 35, 100  # as CUDA numbers its errors


class NoGpu(BackendError):
    """There is no GPU to use, as opposed to one that does not work."""


def unusable_cache(error: OSError) -> BackendError:
    remedy = "set CUPY_CACHE_DIR to a folder that can be written"
    return BackendError(f"CuPy cannot use its cache folder ({error}): {remedy}")


def import_cupy() -> Any:
    try:
        return importlib.import_module("cupy")
    except OSError as error:  # it makes its cache folder on import
        raise unusable_cache(error) from None
    except ImportError as error:
        if isinstance(error, ModuleNotFoundError) and error.name == "cupy":
            raise NoGpu(f"CuPy is not installed: {INSTALL}") from None
        raise BackendError(
            f"CuPy does not load ({' '.join(str(error).split())}): {INSTALL}"
        ) from None


def device_number(cupy: Any, wanted: int | None) -> int:
    """This opens no context."""
    try:
        count = cupy.cuda.runtime.getDeviceCount()
    except RuntimeError as error:
        status = getattr(error, "status", None)
        if status == _NO_DRIVER:
            raise NoGpu(
                "no NVIDIA driver was found, or it is older than CuPy's CUDA: install or update "
                "the driver (check with nvidia-smi; a container needs --gpus all)"
            ) from None
        if status != _NO_DEVICE:
            raise BackendError(f"CUDA does not start ({error}): check nvidia-smi") from None
        count = 0
    if count == 0:
        raise NoGpu("the driver finds no CUDA device: check nvidia-smi and CUDA_VISIBLE_DEVICES")
    if wanted is not None and wanted >= count:
        raise BackendError(f"there is no GPU {wanted}: choose a --device from 0 to {count - 1}")
    return cupy.cuda.runtime.getDevice() if wanted is None else wanted


def require_compiler(cupy: Any, capability: int) -> None:
    try:
        version, oldest = cupy.cuda.nvrtc.getVersion()[0], min(cupy.cuda.nvrtc.getSupportedArchs())
    except (ImportError, OSError, RuntimeError):
        raise BackendError(f"NVRTC, which compiles the kernels, was not found: {INSTALL}") from None
    if capability < oldest:
        raise BackendError(
            f"this GPU is sm_{capability}, and CUDA {version} compiles for sm_{oldest} and later: "
            'pip install ".[cuda12]" in a gpusolve checkout'
        )


@contextmanager
def cuda_errors(cupy: Any) -> Iterator[None]:
    """Turns CUDA's errors into ours."""
    cuda = cupy.cuda
    try:
        yield
    except (
        cuda.runtime.CUDARuntimeError,
        cuda.driver.CUDADriverError,
        cuda.nvrtc.NVRTCError,
        cuda.compiler.CompileException,
    ) as error:
        if getattr(error, "status", None) == _NO_MEMORY:  # outside CuPy's pool
            raise MemoryError(str(error)) from error
        raise BackendError(
            f"CUDA failed: {error}. Use --backend cpu, and please report this "
            "with the output of `gpusolve selftest`"
        ) from error
