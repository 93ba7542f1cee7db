"""Registers, shared memory and occupancy: python -m benchmarks.gpu_resources"""

import numpy as np
from gpusolve.backends.cuda_plan import WARP, Limits, plan_launch

from benchmarks.common import table
from gpusolve.backends.layout import EXACT, KERNELS, SEARCH, WALK
from tests.backends.cuda.nvrtc import ARCHITECTURES, compile_for

# A multiprocessor of each compute capability, as the CUDA programming guide gives it.
DEVICES = {
    75: Limits(1, 1024, 16, 65536, 64 << 10, 1024, 64 << 10, 0),
    86: Limits(1, 1536, 16, 65536, 100 << 10, 1024, 99 << 10, 1024),
    90: Limits(1, 2048, 32, 65536, 228 << 10, 1024, 227 << 10, 1024),
}


def main() -> None:
    used = {architecture: compile_for(architecture)[2] for architecture in ARCHITECTURES}
    rows = [
        [kernel.name, *(each[kernel.name]["registers"] for each in used.values())]
        for kernel in KERNELS
    ]
    print(table(["registers", *(f"sm_{architecture}" for architecture in used)], rows), end="\n\n")
    rows = []
    for kernel, n in [(kernel, n) for kernel in (SEARCH, WALK) for n in (21, 101, 501, 5001)] + [
        (EXACT, 11),
        (EXACT, 17),
    ]:
        rows.append([kernel.name, f"{n:,}", f"{kernel.scratch_bytes(n) / 1024:.1f}"])
        for architecture, limits in DEVICES.items():
            plan = plan_launch(
                limits, kernel, used[architecture][kernel.name]["registers"], np.full(1000, n)
            )
            memory = "shared" if plan.shared_bytes else "global"
            rows[-1].append(
                f"{plan.blocks * plan.block_threads // WARP} of {limits.threads // WARP}, {memory}"
            )
    print(table(["kernel", "stops", "KiB a job", *(f"warps, sm_{each}" for each in DEVICES)], rows))


if __name__ == "__main__":
    main()
