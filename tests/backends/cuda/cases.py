"""Runs of every method that reach all of its code, small enough to emulate."""

from functools import cache

import gpusolve
from gpusolve.settings import INITS, METHODS
from tests.instances import asymmetric, plane, trace

# Enough shared memory for the shortest tours alone, so that one launch takes both paths.
MEMORIES = {"shared": 99 << 10, "mixed": 7 << 10, "global": 256}


def batch(method):
    if method == "memetic":  # 45 requests outgrow the skeleton; up to 8 are solved exactly
        return [plane(45), plane(0), plane(3), plane(9, end=None, grid=6), asymmetric(9)]
    instances = [plane(10), plane(0), plane(1), plane(5, end=None, grid=6)]
    return instances if method.startswith("ip") else [*instances, asymmetric(4)]


def run(method, backend):
    if method == "memetic":
        options = {"iterations": 40, "restarts": 2}
    else:
        options = {"init": INITS[METHODS.index(method) % 3], "patience": 1, "restarts": 2}
    return trace(gpusolve.solve_batch(batch(method), method=method, backend=backend, **options))


@cache
def reference(method):
    return run(method, "numpy")


def configure(machine, threads, memory):
    machine.attributes["MaxThreadsPerBlock"] = threads
    machine.attributes["MaxSharedMemoryPerBlockOptin"] = MEMORIES[memory]
