"""What this machine can run, and whether each back end gives the reference's tours."""

import platform
import sys
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

import gpusolve
from gpusolve.backends import choice
from gpusolve.errors import BackendError, GpusolveError
from gpusolve.problem.instance import Instance
from gpusolve.settings import INITS, SCHEMES
from gpusolve.solving import solve_batch


class Check(NamedTuple):
    name: str
    backend: str
    seconds: float
    verdict: str
    passed: bool


def availability(device: int | None = None) -> dict[str, tuple[bool, str]]:
    """For each back end, whether it is there, and what it is or how to get it."""
    found = {}
    for name in choice.NAMES:
        try:
            found[name] = True, choice.create(name, device=device).description
        except BackendError as error:
            found[name] = False, str(error)
    return found


def versions() -> str:
    cupy = f", CuPy {sys.modules['cupy'].__version__}" if sys.modules.get("cupy") else ""
    python = f"Python {platform.python_version()}"
    return f"gpusolve {gpusolve.__version__}, {python}{cupy}, {platform.platform()}"


def selftest(available: list[str], device: int | None, small: bool = False) -> Iterator[Check]:
    """Runs each case on each back end, and compares it with the first of numpy, cpu and cuda."""
    for name, instances, options, needs_speed in _cases():
        names = [each for each in available[::-1] if not (needs_speed and each == "numpy")]
        expected = None
        for backend in [] if needs_speed and small else names:
            began = time.monotonic()
            try:
                solutions = solve_batch(
                    instances, backend=backend, device=device, seed=1, **options
                )
            except GpusolveError as error:
                yield Check(name, backend, time.monotonic() - began, f"FAILED: {error}", False)
                continue
            seconds, tours = time.monotonic() - began, [each.tour for each in solutions]
            if expected is None:
                expected, source = tours, backend
                yield Check(name, backend, seconds, "feasible", True)
            else:
                verdict = (
                    f"same tours as {source}" if tours == expected else f"DIFFERS from {source}"
                )
                yield Check(name, backend, seconds, verdict, tours == expected)


def _cases() -> Iterator[tuple[str, list[Instance], dict[str, Any], bool]]:
    """(name, instances, options, whether it is too large for NumPy)."""
    random = np.random.default_rng(0)

    def points(n: int, end: int | None = 0) -> Instance:
        return Instance.from_coords(random.random((n, 2)), np.arange(1, n).reshape(-1, 2), end=end)

    plane = [points(3), points(11, end=None), points(19)]
    mixed = [
        *plane,
        Instance.from_matrix(random.integers(1, 99, (13, 13)), np.arange(1, 13).reshape(-1, 2)),
    ]
    for index, method in enumerate(SCHEMES):
        init = INITS[index % len(INITS)]
        options = {"method": method, "init": init, "patience": 1, "restarts": 2}
        yield f"{method}, {init}", plane if method.startswith("ip") else mixed, options, False
    yield "memetic", [*mixed, points(21, end=None), points(41)], {"iterations": 150}, False

    wide, long = [points(51) for _ in range(256)], [points(21), points(4001)]
    yield "sp3, 256 x 51 stops", wide, {"method": "sp3", "patience": 5}, True
    yield "memetic, 256 x 51 stops", wide, {"iterations": 2000}, True
    yield "sp2, 1,501 stops", [points(1501)], {"method": "sp2", "patience": 0}, True
    yield "memetic, 4,001 stops", long, {"iterations": 20_000}, True
