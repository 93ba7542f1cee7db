"""What this machine can run, whether each back end gives the reference's tours, and how fast."""

import platform
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

import gpusolve
from gpusolve.backends import choice, plan, timing
from gpusolve.errors import BackendError, GpusolveError
from gpusolve.problem.batch import Size
from gpusolve.settings import INITS, SCHEMES, Settings
from gpusolve.solving import solve_arrays

# (instances, stops, options): enough to fill a GPU, and a few seconds on two cores.
WIDE: list[tuple[int, int, dict[str, Any]]] = [
    (1 << 18, 11, {}),
    (1 << 15, 21, {"iterations": 100}),
    (1 << 10, 101, {"iterations": 500}),
    (1 << 11, 51, {"method": "sp3", "patience": 1}),
]
LONG: list[tuple[int, int, dict[str, Any]]] = [
    (1, 1501, {"method": "sp2", "patience": 0}),
    (1, 4001, {"iterations": 20_000}),
]


class Case(NamedTuple):
    name: str
    arguments: dict[str, Any]  # of solve_arrays, but the options
    options: dict[str, Any]
    size: Size
    large: bool = False  # too much so for NumPy


class Check(NamedTuple):
    case: Case
    backend: str
    seconds: float  # without compiling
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
    cuda = ""
    if cupy := sys.modules.get("cupy"):
        cuda = f", CuPy {cupy.__version__}"
        with suppress(ImportError, OSError, RuntimeError):
            cuda += ", NVRTC {}.{}".format(*cupy.cuda.nvrtc.getVersion())
            cuda += f", driver {cupy.cuda.runtime.driverGetVersion()}"
    python = f"Python {platform.python_version()}"
    return f"gpusolve {gpusolve.__version__}, {python}{cuda}, {platform.platform()}"


def selftest(
    available: list[str], device: int | None, small: bool, announce: choice.Announce
) -> Iterator[Check]:
    """Runs each case on each back end, and compares it with the first of numpy, cpu and cuda."""
    for case in _cases(small):
        expected = None
        for name in (it for it in available[::-1] if not (case.large and it == "numpy")):
            began = time.monotonic()
            try:
                backend = choice.create(name, device=device)
                backend.get_ready([case.size], Settings(**case.options), announce)
                began = time.monotonic()
                where: dict[str, Any] = {"backend": name, "device": device, "seed": 1}
                tours = solve_arrays(**case.arguments, **case.options, **where).tours
            except (GpusolveError, MemoryError) as error:
                yield Check(case, name, time.monotonic() - began, f"FAILED: {error}", False)
                continue
            seconds = time.monotonic() - began
            if expected is None:
                expected, source, feasible = tours, name, bool((tours[:, 0] == 0).all())
                yield Check(case, name, seconds, "feasible" if feasible else "NO TOUR", feasible)
            else:
                same = bool((tours == expected).all())
                yield Check(
                    case,
                    name,
                    seconds,
                    f"{'same tours as' if same else 'DIFFERS from'} {source}",
                    same,
                )


def keep_timing(checks: list[Check], device: int | None) -> dict[str, float]:
    """Saves, for `auto`, how many times faster the GPU was in each search. May raise OSError."""
    seconds: dict[str, dict[str, float]] = {}
    for check in checks:
        if check.case.large and len(check.case.arguments["coords"]) > 1:
            search = plan.search_for(check.case.size, Settings(**check.case.options))
            seconds.setdefault(search, {})[check.backend] = check.seconds
    speed_ups = {search: it["cpu"] / it["cuda"] for search, it in seconds.items() if len(it) == 2}
    if speed_ups:
        timing.save(choice.create("cuda", device=device), choice.create("cpu"), speed_ups)
    return speed_ups


def _cases(small: bool) -> Iterator[Case]:
    """Between them, the small ones launch every kernel."""
    random = np.random.default_rng(0)

    def case(count: int, stops: int, options: dict[str, Any], large: bool = False) -> Case:
        name = f"{options.get('method', 'memetic')}, {count:,} x {stops:,} stops"
        return Case(name, {"coords": random.random((count, stops, 2))}, options, Size(stops), large)

    for index, method in enumerate(SCHEMES):
        options = {
            "method": method,
            "init": INITS[index % len(INITS)],
            "patience": 1,
            "restarts": 2,
        }
        made = case(2, 15, options)
        yield made._replace(arguments=made.arguments | {"end": None if index % 2 else 0})
    for stops in 11, 21, 41:
        yield case(2, stops, {"iterations": 60})
        matrices = {"matrices": random.integers(1, 99, (1, stops, stops))}
        yield Case(f"memetic, matrix of {stops} stops", matrices, {"iterations": 60}, Size(stops))
    for stops in 7, 21:
        rules = {
            "capacity": 3,
            "max_ride": 4,
            "loading": "lifo",
            "shift": [0, stops],
            "penalties": 1,
        }
        arguments = {"coords": random.random((2, stops, 2)), **rules}
        yield Case(
            f"rules, 2 x {stops} stops", arguments, {"iterations": 40}, Size(stops, stops // 2)
        )
    for large in [] if small else WIDE + LONG:
        yield case(*large, large=True)
