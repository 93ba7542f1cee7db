"""The CUDA calls that CuPy makes for gpusolve, under their own names. Any other is a fault."""

import ctypes
import inspect
import re
import threading
from collections import defaultdict, deque
from functools import cache
from types import SimpleNamespace

import numpy as np

from tests.backends.cuda import ptx

INVALID_VALUE, NO_MEMORY, NO_DEVICE, INVALID_DEVICE = 1, 2, 100, 101
NOT_FOUND, OUT_OF_RESOURCES, LAUNCH_FAILED, NOT_SUPPORTED = 500, 701, 719, 801
TO_DEVICE, TO_HOST = 1, 2
MAJOR, MINOR = 75, 76  # attributes of a device
REGISTERS, MOST_SHARED = 4, 8  # attributes of a function
DEFAULT_SHARED_LIMIT = 48 << 10

CAPABILITIES = (90, 75, 49)  # by device, for good: CuPy asks only once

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


def _put(address, value, kind=ctypes.c_uint64):
    kind.from_address(address).value = value


class Driver:
    """A parameter with a default is a C int; the others are pointers or sizes."""

    def __init__(self):
        self._lock = threading.RLock()
        self._objects = [None]  # by handle: modules, functions, events
        self._pending = defaultdict(deque)  # by stream
        self._pinned = {}
        self.allocations = {}  # address: (array, device)
        self.reset(0)

    def reset(self, devices=3):
        self.devices, self.attributes = devices, dict(ATTRIBUTES)
        self.free = self.memory = 1 << 30  # as reported, and as allocations find it
        self.registers, self._default = 128, 0
        self._thread = threading.local()
        self.failing = {}  # name: the status that it returns
        self.tamper = lambda text: text  # with each module's PTX
        self.contexts = set()  # the devices that have one
        self.log = []  # launches, copies and waits, in the order asked for
        self.faults = []

    def call(self, name, words):
        name = re.sub(r"_v\d$", "", name)
        with self._lock:
            try:
                function = getattr(self, name)
                pairs = zip(words, _parameters(function), strict=False)
                arguments = [ctypes.c_int(word).value if is_int else word for word, is_int in pairs]
                return self.failing.get(name) or function(*arguments) or 0
            except Exception as error:
                self.faults.append(f"{name}: {error!r}")
                return NOT_SUPPORTED

    def use(self, device):
        """Makes this the GPU that every thread starts with."""
        self._default = device

    def in_use(self):
        return sum(len(array) for array, _ in self.allocations.values())

    def logged(self, kind):
        return [entry for entry in self.log if entry.kind == kind]

    @property
    def _device(self):
        return getattr(self._thread, "device", self._default)

    def _note(self, kind, **details):
        self.log.append(SimpleNamespace(kind=kind, device=self._device, **details))

    def _handle(self, out, thing):
        self._objects.append(thing)
        _put(out, len(self._objects) - 1)

    # Devices

    def cudaGetDeviceCount(self, out):
        _put(out, self.devices, ctypes.c_int)
        return 0 if self.devices else NO_DEVICE

    def cudaGetDevice(self, out):
        _put(out, self._device, ctypes.c_int)

    def cudaSetDevice(self, device=0):
        if device >= self.devices:
            return INVALID_DEVICE
        self._thread.device = device
        self.contexts.add(device)  # as it does since CUDA 12

    def cudaDeviceGetAttribute(self, out, attribute=0, device=0):
        from cupy.cuda import runtime

        known = {getattr(runtime, f"cudaDevAttr{name}"): it for name, it in self.attributes.items()}
        known[MAJOR], known[MINOR] = divmod(CAPABILITIES[device], 10)
        _put(out, known.get(attribute, 0), ctypes.c_int)

    def cudaGetDeviceProperties(self, out):
        ctypes.memmove(out, b"Mock".ljust(1000, b"\0"), 1000)

    def cudaRuntimeGetVersion(self, out):
        _put(out, 13000, ctypes.c_int)

    cudaDriverGetVersion = cudaRuntimeGetVersion

    def cudaGetLastError(self):
        pass

    def cuGetErrorName(self, status, out):
        _put(out, ctypes.addressof(_error_name(status & 0xFFFF)))

    cuGetErrorString = cuGetErrorName

    # Memory

    def cudaMemGetInfo(self, free, total):
        self.contexts.add(self._device)
        _put(free, self.free)
        _put(total, self.free)

    def cudaMalloc(self, out, size):
        self.contexts.add(self._device)
        if size + self.in_use() > self.memory:
            self._note("refusal")
            return NO_MEMORY
        room = np.resize(
            np.random.default_rng(size).integers(256, size=1021, dtype="u1"), size + 256
        )
        array = room[-room.ctypes.data % 256 :][:size]
        self.allocations[array.ctypes.data] = array, self._device
        _put(out, array.ctypes.data)

    def cudaFree(self, address):
        self.cudaDeviceSynchronize()
        self.allocations.pop(address, None)

    def cudaPointerGetAttributes(self, out, address):
        owners = [
            its for at, (array, its) in self.allocations.items() if 0 <= address - at < len(array)
        ]
        _put(out, 2 if owners else int(self._is_pinned(address)), ctypes.c_int)
        _put(out + 4, owners[0] if owners else 0, ctypes.c_int)

    def cudaHostAlloc(self, out, size):
        array = np.full(size, 0xA5, np.uint8)
        self._pinned[array.ctypes.data] = array
        _put(out, array.ctypes.data)

    def cudaFreeHost(self, address):
        del self._pinned[address]

    def cudaMemcpyAsync(self, target, source, size, direction, stream):
        direction &= 0xFF
        self._note({TO_DEVICE: "upload", TO_HOST: "download"}.get(direction, "copy"), size=size)
        if direction == TO_DEVICE and not self._is_pinned(source):  # it is staged at once
            source = ctypes.string_at(source, size)
        self._pending[stream].append(lambda: ctypes.memmove(target, source, size) and 0)
        if direction == TO_HOST and not self._is_pinned(target):
            return self.cudaStreamSynchronize(stream)

    def cudaMemcpy(self, target, source, size, direction):
        return self.cudaMemcpyAsync(
            target, source, size, direction, 0
        ) or self.cudaStreamSynchronize(0)

    def cudaMemsetAsync(self, target, value, size, stream):
        self._pending[stream].append(lambda: ctypes.memset(target, value & 0xFF, size) and 0)

    def _is_pinned(self, address):
        return any(0 <= address - first < len(array) for first, array in self._pinned.items())

    # Streams

    def cudaStreamCreateWithPriority(self, out):
        self.contexts.add(self._device)
        self._handle(out, None)

    def cudaEventCreateWithFlags(self, out):
        self._handle(out, SimpleNamespace(stream=0, last=None))

    def cudaStreamDestroy(self):
        pass

    cudaEventDestroy = cudaStreamDestroy

    def cudaStreamIsCapturing(self, stream, out):
        _put(out, 0, ctypes.c_int)

    def cudaEventRecord(self, event, stream):
        self._objects[event].stream, self._objects[event].last = stream, lambda: 0
        self._pending[stream].append(self._objects[event].last)

    def cudaEventSynchronize(self, event):
        event = self._objects[event]
        return self._wait(event.stream, lambda pending: event.last in pending)

    cudaEventQuery = cudaEventSynchronize

    def cudaStreamSynchronize(self, stream):
        return self._wait(stream, bool)

    def cudaDeviceSynchronize(self):
        return max((self._wait(stream, bool) for stream in list(self._pending)), default=0)

    def _wait(self, stream, must_go_on):
        status, pending = 0, self._pending[stream]
        while must_go_on(pending):
            status = max(status, pending.popleft()())
        self._note("wait", stream=stream, still_queued=len(pending))
        return status

    # Kernels

    def cuModuleLoadData(self, out, image):
        self.contexts.add(self._device)
        self._handle(out, self.tamper(ctypes.string_at(image).decode()))

    def cuModuleUnload(self):
        pass

    def cuModuleGetFunction(self, out, module, name):
        text, name = self._objects[module], ctypes.string_at(name).decode()
        if f".entry {name}(" not in text:
            return NOT_FOUND
        self._note("load", kernel=name.removeprefix("gpusolve_"), ptx=text)
        self._handle(out, SimpleNamespace(kernel=_decoded(text, name), shared=DEFAULT_SHARED_LIMIT))

    def cuFuncGetAttribute(self, out, attribute, function):
        known = {REGISTERS: self.registers, MOST_SHARED: self._objects[function].shared}
        _put(out, known[attribute & 0xFF], ctypes.c_int)

    def cuFuncSetAttribute(self, function, attribute=0, value=0):
        if attribute != MOST_SHARED or value > self.attributes["MaxSharedMemoryPerBlockOptin"]:
            return INVALID_VALUE
        self._objects[function].shared = value

    def cuLaunchKernel(self, function, x, y, z, width, height, depth, shared, stream, parameters):
        blocks, threads, shared = x & 0xFFFFFFFF, width & 0xFFFFFFFF, shared & 0xFFFFFFFF
        function, device = self._objects[function], self._device
        kernel = function.kernel
        if threads % 32 or threads > min(
            kernel.most_threads, self.attributes["MaxThreadsPerBlock"]
        ):
            return OUT_OF_RESOURCES
        if shared > function.shared or blocks < 1 or (y | z | height | depth) & 0xFFFFFFFF != 1:
            return INVALID_VALUE
        argument = ctypes.c_uint64.from_address(parameters).value
        argument = ctypes.string_at(argument, kernel.parameter_bytes)
        name = kernel.name.removeprefix("gpusolve_")
        self._note(
            "launch", kernel=name, code=kernel, blocks=blocks, threads=threads, shared=shared,
            argument=argument, stream=stream,
        )  # fmt: skip

        def run():
            live = self.allocations.items()
            memory = [(at, at + len(array)) for at, (array, its) in live if its == device]
            if fault := kernel.launch(argument, blocks, threads, shared, memory):
                self.faults.append(f"{name}: {fault}")
            return LAUNCH_FAILED if fault else 0

        self._pending[stream].append(run)


_decoded = cache(ptx.Kernel)


@cache
def _error_name(status):
    return ctypes.create_string_buffer(b"CUDA error %d" % status)


@cache
def _parameters(function):
    """Whether each is a C int."""
    return [each.default == 0 for each in inspect.signature(function).parameters.values()]
