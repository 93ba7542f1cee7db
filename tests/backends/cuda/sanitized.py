"""Runs methods under an instrumented emulator: python -m tests.backends.cuda.sanitized LIBRARY METHOD..."""

import sys

from gpusolve.backends import cuda_plan
from tests.backends.cuda import cases, emulator, stand_in


def main(library, *methods):
    machine = stand_in.Machine(emulator.load(library))
    sys.modules["cupy"] = stand_in.module(machine)
    cuda_plan._block_threads = lambda *_: 64  # two warps, however short the tours
    cases.configure(machine, 64, "mixed")
    for method in methods:
        if cases.run(method, "cuda") != cases.run(method, "cpu"):
            sys.exit(f"{method}: wrong tours")
    print("clean")


if __name__ == "__main__":
    main(*sys.argv[1:])
