"""What a process keeps of one GPU: its limits, its compiled kernels and its streams.

All CUDA work happens on threads of our own, which take the GPU as theirs and never give it back.
Going back to the caller's device would open a context on that one too.
"""

import ctypes
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from functools import cache, partial
from typing import Any, NamedTuple

from gpusolve import headers
from gpusolve.backends import sources
from gpusolve.backends.clock import awaited
from gpusolve.backends.cpu import usable_cores
from gpusolve.backends.cuda.availability import (
    INSTALL,
    cuda_errors,
    require_compiler,
    unusable_cache,
)
from gpusolve.backends.cuda.plan import Limits
from gpusolve.backends.device import KERNELS
from gpusolve.errors import BackendError

# A fused multiply-add rounds differently, and the back ends must agree to the bit.
OPTIONS = ("--std=c++17", "--fmad=false")
QUIET_SECONDS = 1.0  # kernels that are in CuPy's cache load within this


class Line(NamedTuple):
    """A stream, and pinned memory with an event for each of two Progress records."""

    stream: Any
    pinned: Any
    events: tuple[Any, Any]


class Function(NamedTuple):
    launch: Any  # call it only where its GPU is current, or CuPy compiles it for another
    registers: int


class Gpu:
    def __init__(self, cupy: Any, number: int) -> None:
        self.cupy, self.number = cupy, number
        self._functions: dict[str, Future[Any]] = {}
        self._compilers = threading.Semaphore(usable_cores())
        self._idle_lines: list[Line] = []
        self.in_background(self._describe).result()

    def in_background(self, work: Callable[[], Any]) -> Future[Any]:
        """On a daemon thread, so that Ctrl-C need not wait for it."""
        future: Future[Any] = Future()

        def run() -> None:
            try:
                with self._current():
                    future.set_result(work())
            except Exception as error:
                future.set_exception(error)

        threading.Thread(target=run, daemon=True).start()
        return future

    def free_bytes(self) -> int:
        def measure() -> int:
            pooled = self.cupy.get_default_memory_pool().free_bytes()
            return self.cupy.cuda.runtime.memGetInfo()[0] + pooled

        return self.in_background(measure).result()

    def compile(self, names: Iterable[str], announce: Callable[[str], None]) -> None:
        """Compiles those of these kernels that are new, side by side."""
        names = sorted(names)
        for name in names:
            earlier = self._functions.get(name)
            if earlier is None or (earlier.done() and earlier.exception()):
                self._functions[name] = self.in_background(partial(self._compiled, name))
        futures = [self._functions[name] for name in names]
        if wait(futures, QUIET_SECONDS).not_done:
            announce(
                f"compiling the CUDA kernels {', '.join(names)} for sm_{self.capability}. "
                "This happens once, and does not count against a time limit"
            )
        for future in futures:
            awaited(future)

    def function(self, name: str) -> Function:
        return self._functions[name].result()

    @contextmanager
    def line(self) -> Iterator[Line]:
        """Makes this the thread's GPU, and gives it a stream that no other wave is using."""
        with self._current():
            cuda = self.cupy.cuda
            try:
                line = self._idle_lines.pop()
            except IndexError:
                pinned = cuda.alloc_pinned_memory(2 * ctypes.sizeof(headers.Progress))
                events = (cuda.Event(block=True, disable_timing=True) for _ in range(2))
                line = Line(cuda.Stream(non_blocking=True), pinned, (next(events), next(events)))
            try:
                with line.stream:
                    yield line
            finally:
                line.stream.synchronize()
                self._idle_lines.append(line)

    @contextmanager
    def _current(self) -> Iterator[None]:
        with cuda_errors(self.cupy):
            self.cupy.cuda.runtime.setDevice(self.number)
            yield

    def _describe(self) -> None:
        device = self.cupy.cuda.Device(self.number)
        attributes = device.attributes
        self.model = self.cupy.cuda.runtime.getDeviceProperties(self.number)["name"].decode()
        self.capability = int(device.compute_capability)
        self.limits = Limits.of(attributes)
        self.ticks_per_second = 1e3 * (attributes.get("ClockRate") or 1.5e6)
        require_compiler(self.cupy, self.capability)

    def _compiled(self, name: str) -> Function:
        module = self.cupy.RawModule(code=sources.cuda_source(KERNELS[name].entry), options=OPTIONS)
        try:
            with self._compilers:
                function = module.get_function(f"gpusolve_{name}")
        except OSError as error:
            raise unusable_cache(error) from None
        except RuntimeError as error:
            if type(error) is not RuntimeError:  # one of CUDA's own
                raise
            # CuPy insists on finding the CUDA headers, though these kernels include none.
            raise BackendError(f"CuPy cannot compile ({error}): {INSTALL}") from None
        function.max_dynamic_shared_size_bytes = self.limits.block_shared_bytes
        return Function(function, function.num_regs)


opened = cache(Gpu)
