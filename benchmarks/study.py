"""The tables of docs/thesis.md: python -m benchmarks.study INSTANCES"""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from benchmarks.common import GPUSOLVE, measured_process, run_parts, table
from gpusolve.settings import INITS, SCHEMES

SMALLER = ("--max-stops", 99)


def _reproduce(folder: Path, *flags: object) -> tuple[list[dict[str, Any]], float]:
    output, seconds, _ = measured_process(
        [*GPUSOLVE, "reproduce", folder / "tsplib", "--json", *flags]
    )
    return [
        cell for cell in map(json.loads, output.splitlines()) if cell["group"] == "All"
    ], seconds


def _print(
    cells: list[dict[str, Any]], heading: str, entry: Callable[[dict[str, Any]], str] | None = None
) -> None:
    columns: dict[str, dict[str, str]] = {}
    for cell in cells:
        text = entry(cell) if entry else f"{cell['ratio']:.3f} in {1e3 * cell['seconds']:,.0f}"
        columns.setdefault(heading.format(**cell), {})[cell["method"]] = text
    rows = [
        [method.upper(), *(column.get(method, "") for column in columns.values())]
        for method in SCHEMES
    ]
    print(table(["", *columns], rows), flush=True)


def _each(flag: str, values: tuple[object, ...]) -> list[object]:
    return [word for value in values for word in (flag, value)]


def thesis(folder: Path) -> None:
    """Value/opt over all 16 instances (and the thesis's)."""
    cells, seconds = _reproduce(folder)
    _print(
        cells,
        "{init}, λ = {patience}",
        lambda cell: f"{cell['ratio']:.3f} ({cell['thesis_ratio']:.2f})",
    )
    print(f"\n{seconds:.0f} s in all")


def patience(folder: Path) -> None:
    """Value/opt, and milliseconds for each instance, against lambda."""
    flags = _each("--lambda", (5, 20, 50, 200, 1000))
    _print(_reproduce(folder, *SMALLER, "--init", "best-pair", *flags)[0], "λ = {patience}")


def inits(folder: Path) -> None:
    """The same against the initial tour, at lambda 20, over three seeds."""
    _print(
        _reproduce(folder, *SMALLER, "--lambda", 20, "--seeds", 3, *_each("--init", INITS))[0],
        "{init}",
    )


def restarts(folder: Path) -> None:
    """The same against restarts, at lambda 5."""
    flags = _each("--restarts", (1, 4, 16, 64))
    _print(
        _reproduce(folder, *SMALLER, "--init", "best-pair", "--lambda", 5, *flags)[0], "{restarts}"
    )


if __name__ == "__main__":
    run_parts(__doc__, [thesis, patience, inits, restarts], public=True)
