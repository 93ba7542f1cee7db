"""A batch solver for the pickup-and-delivery travelling salesman problem."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gpusolve.errors import (
        GpusolveError,
        GpusolveWarning,
        InputError,
        Interrupted,
        UnsolvedError,
    )
    from gpusolve.formats import read, read_all
    from gpusolve.problem.checking import check
    from gpusolve.problem.instance import Instance
    from gpusolve.problem.solution import Failure, Solution
    from gpusolve.solving import solve, solve_arrays, solve_batch, solve_stream
    from gpusolve.store import load_results, solve_to_file

__version__ = "0.1.0"
__all__ = [
    "Failure",
    "GpusolveError",
    "GpusolveWarning",
    "InputError",
    "Instance",
    "Interrupted",
    "Solution",
    "UnsolvedError",
    "check",
    "load_results",
    "read",
    "read_all",
    "solve",
    "solve_arrays",
    "solve_batch",
    "solve_stream",
    "solve_to_file",
]

# Modules load on first use, so that `gpusolve --version` waits for none of them.
_MODULES = (
    "errors",
    "problem.instance",
    "problem.solution",
    "problem.checking",
    "solving",
    "formats",
    "store",
)


def __getattr__(name: str) -> Any:
    for module in _MODULES if name in __all__ else ():
        if (value := getattr(import_module(f"gpusolve.{module}"), name, None)) is not None:
            globals()[name] = value
            return value
    raise AttributeError(f"module 'gpusolve' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
