"""Builds the CUDA source for the host, so that sanitizers can watch its real teams and barriers."""

import ctypes
from pathlib import Path

from gpusolve import headers
from gpusolve.backends.cpu import Cpu
from gpusolve.backends.cuda import plan
from tests.compiling import built

HERE = Path(__file__).parent

# Two warps in a block, and enough shared memory for the shortest tours alone.
LIMITS = plan.Limits(2, 128, 1, 65536, 100 << 10, 64, 7 << 10, 0)


def build(*flags):
    scheduler = built(HERE / "scheduler.cpp", "-O1", "-U_FORTIFY_SOURCE")  # never instrumented
    watched = [*HERE.glob("*.h"), *HERE.glob("*.cpp"), *headers.KERNEL_FOLDER.rglob("*.*")]
    linking = ["-Wl,--no-as-needed", str(scheduler), f"-I{headers.KERNEL_FOLDER}"]
    return built(HERE / "entry.cpp", "-g1", *flags, *linking, watched=watched)


class EmulatedGpu(Cpu):
    """The host's memory, with a GPU's teams."""

    def __init__(self, library):
        super().__init__()
        self.fewest_for_lanes = 0
        self.lanes, self._emulator = headers.WARP, ctypes.CDLL(library)

    def configure(self, kernel, jobs, launch):
        chosen = plan.plan_launch(LIMITS, kernel, headers.MOST_REGISTERS, jobs, 1 << 30)
        scratch = self.empty(max(1, chosen.teams * chosen.scratch_bytes))
        emulate = getattr(self._emulator, f"emulate_{kernel.name}")
        emulate.restype = ctypes.c_char_p

        def start():
            launch.teams, launch.shared_bytes = chosen.teams, chosen.shared_bytes
            launch.scratch, launch.scratch_bytes = scratch.address, chosen.scratch_bytes
            grid = chosen.blocks, chosen.block_threads, chosen.block_shared_bytes
            fault = emulate(ctypes.byref(launch), *grid)
            assert fault is None, fault

        return chosen.teams, start
