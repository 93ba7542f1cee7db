"""Runs cases under an instrumented emulator. The arguments are its library, and their names."""

import sys

from gpusolve.backends import choice
from gpusolve.backends.cuda import plan
from tests.backends.cuda import cases, emulator


def main(library, *names):
    expected = [cases.run(name, "cpu") for name in names]
    choice.create = lambda *_: emulator.EmulatedGpu(library)
    plan._block_threads = lambda *_: 64  # two warps, however short the tours
    for name, tours in zip(names, expected, strict=True):
        if cases.run(name, "cuda") != tours:
            sys.exit(f"{name}: wrong tours")
    print("clean")


if __name__ == "__main__":
    main(*sys.argv[1:])
