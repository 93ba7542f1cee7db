"""The `cpu` back end: the kernels as the host compiler built them at install."""

import ctypes
import math
import os
import sys
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from gpusolve.backends import sources
from gpusolve.backends.driver import CompiledSession, Plan
from gpusolve.backends.layout import Kernel
from gpusolve.backends.wave import Wave
from gpusolve.errors import BackendError
from gpusolve.problem.arrays import Ints, Records

INSTRUCTION_SETS = ("portable", "avx2", "avx512")  # by the library's gpusolve_level
PAGE = 4096  # teams' scratch lies a page apart, beyond the reach of each other's prefetchers
_REINSTALL = "install a C++17 compiler and reinstall gpusolve (pip install --no-cache-dir .)"


class Cpu:
    name = "cpu"
    ticks_per_second = 1e9

    def __init__(self, threads: int | None = None) -> None:
        available = instruction_sets()
        chosen = os.environ.get("GPUSOLVE_ISA") or available[-1]
        if chosen not in available:
            raise BackendError(
                f"GPUSOLVE_ISA is {chosen}; this machine runs {', '.join(available)}"
            )
        self._library = _load(_library_paths()[chosen])
        self.teams = threads or usable_cores()
        self.width = 1 if self.teams == 1 else 4 * self.teams
        self.step_rate = 4e5 * min(self.teams, usable_cores())
        self.description = f"{chosen}, {self.teams} thread{'s' * (self.teams > 1)}"

    def wave_bytes(self) -> int:
        return max(256, 16 * self.teams) << 20

    def open(self, wave: Wave, tour_space: int) -> CompiledSession:
        return CompiledSession(self, wave, tour_space)

    def empty(self, count: int, dtype: Any) -> Records:
        return np.empty(count, dtype)

    def upload(self, array: Records) -> Records:
        return array

    def download(self, array: Records) -> Records:
        return array

    def overwrite(self, array: Records, values: Records) -> None:
        array[:] = values

    def address(self, array: Records) -> int:
        return array.ctypes.data

    def plan(self, kernel: Kernel, sizes: Ints) -> Plan:
        pages = kernel.scratch_bytes(int(sizes.max())) // PAGE + 2
        return Plan(min(self.teams, len(sizes)), pages * PAGE)

    def launch(self, kernel: Kernel, plan: Plan, arguments: Records) -> None:
        entry = getattr(self._library, f"gpusolve_{kernel.name}")
        entry(ctypes.c_void_p(arguments.ctypes.data), plan.teams)  # ctypes releases the GIL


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
            cause = (
                f"the compiled kernels were built from other sources than {sources.KERNEL_FOLDER}"
            )
    raise BackendError(f"{cause}: {_REINSTALL}")


@cache
def _load(path: Path) -> ctypes.CDLL:
    try:
        return ctypes.CDLL(str(path))
    except OSError as error:
        raise BackendError(f"the compiled kernels do not load ({error}): {_REINSTALL}") from None
