"""The stand-in is strict, and all of it is in the real CuPy, with the same parameters."""

import inspect
import re
import sys
from operator import attrgetter

import numpy as np
import pytest

from gpusolve.backends import cuda, layout, sources
from tests.backends.cuda import stand_in

pytestmark = pytest.mark.cuda

CALLS = [
    "empty",
    "get_default_memory_pool",
    "ndarray.get",
    "ndarray.set",
    "RawModule",
    "RawModule.get_function",
    "RawKernel.__call__",
    "cuda.Device",
    "cuda.MemoryPool.free_bytes",
    "cuda.runtime.getDeviceCount",
    "cuda.runtime.getDeviceProperties",
    "cuda.nvrtc.getVersion",
]
ATTRIBUTES = [
    "ndarray.data",
    "ndarray.size",
    "RawKernel.num_regs",
    "RawKernel.max_dynamic_shared_size_bytes",
    "cuda.Device.id",
    "cuda.Device.attributes",
    "cuda.Device.mem_info",
    "cuda.Device.compute_capability",
    "cuda.Device.__enter__",
    "cuda.runtime.CUDARuntimeError",
    "cuda.driver.CUDADriverError",
    "cuda.compiler.CompileException",
]


@pytest.fixture(scope="module")
def cupy():
    return pytest.importorskip("cupy")


def real_parameters(function):
    """Cython leaves its signatures in the docstring."""
    if inspect.isfunction(function):
        return list(inspect.signature(function).parameters)
    listed = re.match(r"[\w.]+\((.*)\)", function.__doc__.splitlines()[0])[1]
    return re.findall(r"(\w+)(?:=[^,]*)?(?:,|$)", listed)


@pytest.mark.parametrize("name", CALLS)
def test_parameters_are_cupys(cupy, name):
    ours = inspect.signature(attrgetter(name)(stand_in.module(stand_in.Machine()))).parameters
    theirs = real_parameters(attrgetter(name)(cupy))
    positional = [each.name for each in ours.values() if each.kind != each.KEYWORD_ONLY]
    assert theirs[: len(positional)] == positional
    assert set(ours) <= set(theirs)


def test_attributes_and_errors_are_cupys(cupy):
    assert all(attrgetter(name)(cupy) is not None for name in ATTRIBUTES)
    assert "shared_mem" in cupy.RawKernel.__call__.__doc__
    assert issubclass(cupy.cuda.memory.OutOfMemoryError, MemoryError)
    assert cupy.cuda.runtime.CUDARuntimeError(35).status == 35
    missing = [
        name for name in stand_in.ATTRIBUTES if not hasattr(cupy.cuda.runtime, f"cudaDevAttr{name}")
    ]
    assert not missing


def test_memory_is_strict(machine):
    array = sys.modules["cupy"].empty(64, np.int32)
    assert len(set(array.get().tolist())) > 32
    for misuse in (
        lambda: np.asarray(array),
        lambda: array[[0]],
        lambda: array.set(array),
        lambda: array.set(np.zeros(64)),
    ):
        with pytest.raises(TypeError):
            misuse()


def test_launches_are_strict(machine):
    module = sys.modules["cupy"].RawModule(sources.cuda_source(), options=cuda.OPTIONS)
    kernel, argument = module.get_function("transfer"), np.zeros(1, layout.LAUNCH)
    for wrong in 7, np.zeros(1), np.zeros(2, layout.LAUNCH):
        with pytest.raises(TypeError, match="misread"):
            kernel((1,), (32,), (wrong,))
    with pytest.raises(ValueError, match="make this 1"):
        kernel((0,), (32,), (argument,))
    with pytest.raises(stand_in.CUDADriverError, match="RESOURCES"):
        kernel((1,), (512,), (argument,))
    with pytest.raises(stand_in.CUDADriverError, match="INVALID"):
        kernel((1,), (32,), (argument,), shared_mem=50_000)
    argument["tours"] = argument.ctypes.data
    with pytest.raises(stand_in.CUDARuntimeError, match="not live memory"):
        kernel((1,), (32,), (argument,))
