"""The `cpu` back end: the kernels as the host compiler built them at install."""

import ctypes
import math
import os
import sys
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from gpusolve.backends import sources
from gpusolve.backends.clock import Clock
from gpusolve.backends.device import Buffer, Jobs, Kernel
from gpusolve.backends.driver import Driver
from gpusolve.backends.protocol import Capacity
from gpusolve.errors import BackendError
from gpusolve.headers import KERNEL_FOLDER, RESTART, staging_bytes
from gpusolve.problem.arrays import Bytes
from gpusolve.problem.batch import Batch, Size, Tours
from gpusolve.settings import Settings

INSTRUCTION_SETS = ("portable", "avx2", "avx512")  # by the library's gpusolve_level
STEP_RATE = 4e5  # a first guess, for one core
KEPT_DRIVERS, KEPT_BYTES = 32, 1 << 18
_REINSTALL = "install a C++17 compiler and reinstall gpusolve (pip install --no-cache-dir .)"


class Cpu:
    """A back end, and its own device: see protocol.Backend and device.Device."""

    name = "cpu"
    overlaps = False
    ticks_per_second = 1e9
    lag = 0
    unhurried = 5  # only Ctrl-C waits

    def __init__(self, threads: int | None = None) -> None:
        available = instruction_sets()
        chosen = os.environ.get("GPUSOLVE_ISA") or available[-1]
        if chosen not in available:
            raise BackendError(
                f"GPUSOLVE_ISA is {chosen}; this machine runs {', '.join(available)}"
            )
        self._library = _load(_library_paths()[chosen])
        self.lanes = self._library.gpusolve_lanes()
        self.fewest_for_lanes = 2 + self.lanes // 5
        teams = threads or usable_cores()
        self.capacity = Capacity(
            teams,
            width=1 if teams == 1 else 4 * teams,
            step_rate=STEP_RATE * min(teams, usable_cores()),
            wave_bytes=max(256, 16 * teams) << 20,
            ample_bytes=max(16, 2 * teams) << 20,  # the allocator reuses this much without faults
        )
        self._kept: dict[Hashable, Driver] = {}
        self.description = f"{chosen}, {teams} thread{'s' * (teams > 1)}"

    def get_ready(
        self, sizes: Iterable[Size], settings: Settings, announce: Callable[[str], None]
    ) -> None:
        """The kernels were compiled at install."""

    def solve(
        self, batches: Sequence[Batch], settings: Settings, clock: Clock, histories: bool
    ) -> list[Tours]:
        # Laying out a small wave takes longer than solving it, so the last few layouts are kept.
        # One is out of the dict while it is in use, so threads never share one.
        key = None if clock.limited else (settings, histories, *(it.shape for it in batches))
        driver = self._kept.pop(key, None) or Driver(
            self, self.capacity, batches, settings, clock, histories
        )
        found = driver.solve(batches, clock)
        if key and driver.wave.bytes <= KEPT_BYTES:
            self._kept = {} if len(self._kept) >= KEPT_DRIVERS else self._kept
            self._kept[key] = driver
        return found

    def empty(self, size: int) -> Buffer:
        array = np.empty(size, np.uint8)
        return Buffer(ctypes.addressof(ctypes.c_char.from_buffer(array.data)), array)

    def put(self, record: Any) -> Buffer:
        return Buffer(ctypes.addressof(record), record)

    def place(self, array: Any) -> Buffer:
        return Buffer(array.ctypes.data, array)

    def fetch(self, array: Bytes) -> Bytes:
        return array

    def clear(self, address: int, size: int) -> None:
        ctypes.memset(address, 0, size)

    def watch(self, progress: Buffer, wait: bool) -> Any:
        return progress.owner

    def configure(self, kernel: Kernel, jobs: Jobs, launch: Any) -> tuple[int, Callable[[], None]]:
        teams = min(self.capacity.teams, sum(count for _, count in jobs))
        scratch = kernel.scratch_bytes(jobs[0][0]) * (self.lanes if kernel.by_lanes else 1)
        scratch += staging_bytes(jobs[0][0]) if kernel.stage == RESTART else 0
        entry, argument = getattr(self._library, f"gpusolve_{kernel.name}"), ctypes.byref(launch)

        def start() -> None:
            launch.teams, launch.scratch_bytes = teams, scratch
            if not entry(argument):  # ctypes releases the GIL
                raise MemoryError

        return teams, start


def opened(threads: int | None) -> Cpu:
    """The same one each time, so that it can keep its drivers."""
    return _opened(threads, os.environ.get("GPUSOLVE_ISA"), _library_paths()["portable"])


@lru_cache(maxsize=8)
def _opened(threads: int | None, *what_else_decides: object) -> Cpu:
    return Cpu(threads)


def instruction_sets() -> list[str]:
    """Those that were built and that this processor runs, fastest last."""
    paths = _library_paths()
    level = _load(paths["portable"]).gpusolve_level()
    return [name for name in INSTRUCTION_SETS[: level + 1] if name in paths]


@cache
def usable_cores() -> int:
    """The cores this process may use, given its affinity and its container's quota."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    try:
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        return min(cores, math.ceil(int(quota) / int(period)))
    except (OSError, ValueError):
        return cores


@cache
def _library_paths() -> dict[str, Path]:
    """Looks beyond this package too: in a checkout, the libraries are with the installed copy."""
    cause = "the compiled kernels are not installed"
    for root in (Path(__file__).parents[2], *map(Path, sys.path)):
        files = (root / "gpusolve" / "native").glob("kernels-*")
        paths = {path.stem.removeprefix("kernels-"): path.absolute() for path in files}
        if "portable" in paths:
            digest = _load(paths["portable"]).gpusolve_digest
            digest.restype = ctypes.c_char_p
            if digest().decode() == sources.digest():
                return paths
            cause = f"the compiled kernels were built from other sources than {KERNEL_FOLDER}"
    raise BackendError(f"{cause}: {_REINSTALL}")


@cache
def _load(path: Path) -> ctypes.CDLL:
    try:
        return ctypes.CDLL(str(path))
    except OSError as error:
        raise BackendError(f"the compiled kernels do not load ({error}): {_REINSTALL}") from None
