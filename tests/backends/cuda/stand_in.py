"""A strict stand-in for the part of CuPy that the `cuda` back end uses.

Host and device arrays do not mix, new memory holds garbage, and a launch refuses whatever a real
one would refuse or misread. test_stand_in.py holds its signatures to CuPy's.
"""

import ctypes
import re
import weakref
from dataclasses import dataclass, field
from types import ModuleType, SimpleNamespace

import numpy as np

from gpusolve.backends import sources

DEFAULT_SHARED_LIMIT = 48 << 10
POINTERS = 10  # the first fields of Launch

# A small device, so that teams take several jobs each. Its clock counts nanoseconds.
ATTRIBUTES = {
    "MultiProcessorCount": 2,
    "MaxThreadsPerMultiProcessor": 128,
    "MaxBlocksPerMultiprocessor": 1,
    "MaxRegistersPerMultiprocessor": 65536,
    "MaxSharedMemoryPerMultiprocessor": 100 << 10,
    "MaxThreadsPerBlock": 128,
    "MaxSharedMemoryPerBlock": DEFAULT_SHARED_LIMIT,
    "MaxSharedMemoryPerBlockOptin": 99 << 10,
    "ReservedSharedMemoryPerBlock": 1024,
    "ClockRate": 1_000_000,
}


class CUDARuntimeError(RuntimeError):
    def __init__(self, status):
        super().__init__(f"CUDA runtime error {status}")
        self.status = status


class CUDADriverError(RuntimeError):
    pass


class CompileException(Exception):
    pass


class OutOfMemoryError(MemoryError):
    pass


@dataclass
class Machine:
    """The pretended hardware, and what happened on it."""

    library: ctypes.CDLL | None = None
    attributes: dict = field(default_factory=lambda: dict(ATTRIBUTES))
    devices: int = 1
    free: int = 1 << 30  # as reported
    memory: int = 1 << 30  # as allocations find it
    current: int = 0
    allocations: dict = field(default_factory=dict)  # address: (bytes, device)
    launches: list = field(default_factory=list)
    refusals: int = 0


machine = Machine()


class ndarray:
    def __init__(self, memory, device):
        self._memory, self._device = memory, device
        self.size, self.data = (
            memory.size,
            SimpleNamespace(ptr=memory.ctypes.data * (memory.size > 0)),
        )

    def __array__(self, dtype=None, copy=None):
        raise TypeError("a device array is not a host array")

    def __getitem__(self, key):
        if not isinstance(key, slice) or key.step is not None:
            raise TypeError("any other indexing would make CuPy compile a kernel")
        return ndarray(self._memory[key], self._device)

    def get(self, stream=None, order="C", out=None, blocking=True):
        return self._memory.copy()

    def set(self, arr, stream=None):
        if not isinstance(arr, np.ndarray) or arr.dtype != self._memory.dtype:
            raise TypeError("set takes a host array of the same type")
        if arr.shape != self._memory.shape:
            raise ValueError("set takes an array of the same shape")
        self._memory[...] = arr


def empty(shape, dtype=float, order="C"):
    if np.dtype(dtype).kind not in "iuf":
        raise ValueError("unsupported dtype")
    size, allocations = int(np.prod(shape)) * np.dtype(dtype).itemsize, machine.allocations
    if size + sum(used for used, _ in allocations.values()) > machine.memory:
        machine.refusals += 1
        raise OutOfMemoryError
    memory = np.random.default_rng(size).integers(256, size=size, dtype=np.uint8).copy()
    allocations[memory.ctypes.data] = size, machine.current
    weakref.finalize(memory, allocations.pop, memory.ctypes.data, None)
    return ndarray(memory.view(dtype), machine.current)


class RawKernel:
    num_regs = 128

    def __init__(self, name, most_threads):
        self._name, self._most_threads = name, most_threads
        self._shared_limits = {}  # an attribute of the module, which loads on each device anew

    @property
    def max_dynamic_shared_size_bytes(self):
        return self._shared_limits.get(machine.current, DEFAULT_SHARED_LIMIT)

    @max_dynamic_shared_size_bytes.setter
    def max_dynamic_shared_size_bytes(self, size):
        if size > machine.attributes["MaxSharedMemoryPerBlockOptin"]:
            raise CUDADriverError("CUDA_ERROR_INVALID_VALUE")
        self._shared_limits[machine.current] = size

    def __call__(self, grid, block, args, **kwargs):
        shared_mem = kwargs.pop("shared_mem", 0)
        if kwargs or not all(
            type(each) is tuple and len(each) == 1 for each in (grid, block, args)
        ):
            raise TypeError("grid, block and args are tuples, and these kernels take one of each")
        (blocks,), (threads,), (argument,) = grid, block, args
        if blocks < 1 or threads < 1:
            raise ValueError("CuPy would make this 1")
        if threads > min(self._most_threads, machine.attributes["MaxThreadsPerBlock"]):
            raise CUDADriverError("CUDA_ERROR_LAUNCH_OUT_OF_RESOURCES")
        if shared_mem > self.max_dynamic_shared_size_bytes:
            raise CUDADriverError("CUDA_ERROR_INVALID_VALUE")
        _check_argument(argument)

        emulate = getattr(machine.library, f"emulate_{self._name}")
        emulate.restype = ctypes.c_char_p
        launch = {"kernel": self._name, "blocks": blocks, "threads": threads, "shared": shared_mem}
        machine.launches.append(
            SimpleNamespace(**launch, device=machine.current, argument=argument.copy()[0])
        )
        if fault := emulate(ctypes.c_void_p(argument.ctypes.data), blocks, threads, shared_mem):
            raise CUDARuntimeError(fault.decode())


def _check_argument(argument):
    """A real launch copies as many bytes as it expects, and follows any pointer."""
    by_value = isinstance(argument, np.ndarray) and argument.size == 1
    if not by_value or argument.nbytes != machine.library.parameter_bytes():
        raise TypeError("the kernel would misread this argument")
    for pointer in np.frombuffer(argument.tobytes(), np.uint64, POINTERS).tolist():
        if pointer and machine.allocations.get(pointer, (0, None))[1] != machine.current:
            raise CUDARuntimeError("an address that is not live memory of this device")


class RawModule:
    def __init__(self, code=None, *, options=()):
        if (
            code != sources.cuda_source()
            or type(options) is not tuple
            or "--fmad=false" not in options
        ):
            raise CompileException("the emulator was built from the package's source, without FMA")
        self._code = code

    def get_function(self, name):
        found = re.search(
            rf'extern "C" __global__ void __launch_bounds__\((\d+).*\) {name}\(', self._code
        )
        if not found:
            raise CUDADriverError("CUDA_ERROR_NOT_FOUND")
        return RawKernel(name, int(found[1]))


class Device:
    compute_capability = "00"

    def __init__(self, device=None):
        self.id = machine.current if device is None else device
        self._outer = []

    def __enter__(self):
        if self.id >= machine.devices:
            raise CUDARuntimeError(101)
        self._outer.append(machine.current)
        machine.current = self.id
        return self

    def __exit__(self, *args):
        machine.current = self._outer.pop()

    @property
    def attributes(self):
        return dict(machine.attributes)

    @property
    def mem_info(self):
        return machine.free, machine.free


class MemoryPool:
    def free_bytes(self):
        return 0


def get_default_memory_pool():
    return MemoryPool()


def getDeviceCount():
    return machine.devices


def getDeviceProperties(device):
    return {"name": b"Emulator"}


def getVersion():
    return 13, 0


def module(new_machine):
    """A module to put in sys.modules as `cupy`."""
    global machine
    machine = new_machine
    cupy = ModuleType("cupy")
    vars(cupy).update(
        __version__="stand-in",
        ndarray=ndarray,
        empty=empty,
        RawKernel=RawKernel,
        RawModule=RawModule,
        get_default_memory_pool=get_default_memory_pool,
    )
    cupy.cuda = SimpleNamespace(
        Device=Device,
        MemoryPool=MemoryPool,
        runtime=SimpleNamespace(
            CUDARuntimeError=CUDARuntimeError,
            getDeviceCount=getDeviceCount,
            getDeviceProperties=getDeviceProperties,
        ),
        driver=SimpleNamespace(CUDADriverError=CUDADriverError),
        compiler=SimpleNamespace(CompileException=CompileException),
        nvrtc=SimpleNamespace(getVersion=getVersion),
    )
    return cupy
