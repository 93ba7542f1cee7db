"""Registers, shared memory and occupancy: python -m benchmarks.gpu_resources"""

from concurrent.futures import ThreadPoolExecutor
from itertools import product

from benchmarks.common import table
from gpusolve.backends.cpu import usable_cores
from gpusolve.backends.cuda.plan import Limits, plan_launch
from gpusolve.backends.device import KERNELS
from gpusolve.headers import WARP
from tests.backends.cuda.nvrtc import ARCHITECTURES, compile_for

# A multiprocessor of each compute capability, as the CUDA programming guide gives it.
DEVICES = {
    75: Limits(1, 1024, 16, 65536, 64 << 10, 1024, 64 << 10, 0),
    86: Limits(1, 1536, 16, 65536, 100 << 10, 1024, 99 << 10, 1024),
    90: Limits(1, 2048, 32, 65536, 228 << 10, 1024, 227 << 10, 1024),
}
SIZES = {
    "exact": (11,),
    "small": (21,),
    "walk": (51, 101, 1001),
    "ruled_walk": (101,),
    "sp3": (101, 1001),
}


def main() -> None:
    wanted = list(product(ARCHITECTURES, KERNELS))
    with ThreadPoolExecutor(usable_cores()) as pool:
        builds = dict(zip(wanted, pool.map(lambda it: compile_for(*it), wanted), strict=True))

    def used(architecture: int, name: str) -> str:
        _, registers, spills = builds[architecture, name]
        return f"{registers}, and {spills} bytes spilled" if spills else str(registers)

    rows = [[name, *(used(each, name) for each in ARCHITECTURES)] for name in KERNELS]
    print(table(["registers", *(f"sm_{each}" for each in ARCHITECTURES)], rows), end="\n\n")
    rows = []
    for name, n in ((name, n) for name, sizes in SIZES.items() for n in sizes):
        rows.append([name, f"{n:,}"])
        for architecture, limits in DEVICES.items():
            registers = builds[architecture, name].registers
            plan = plan_launch(limits, KERNELS[name], registers, [(n, 1000)], 1 << 40)
            memory = "shared" if plan.shared_bytes else "global"
            rows[-1].append(f"{plan.blocks * plan.block_threads // WARP}, {memory}")
    print(table(["kernel", "stops", *(f"warps, sm_{each}" for each in DEVICES)], rows))


if __name__ == "__main__":
    main()
