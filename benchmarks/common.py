"""What the benchmarks share: instances, timing, and Markdown tables."""

import argparse
import json
import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from gpusolve import Instance, check
from gpusolve.backends.cpu import Cpu
from gpusolve.formats.batches import halves_paired
from gpusolve.formats.tour_files import sol_text

T = TypeVar("T")
GPUSOLVE = [sys.executable, "-m", "gpusolve"]
RECORDS = Path(__file__).parent / "records"


def parser(description: str | None, public: bool = False) -> argparse.ArgumentParser:
    arguments = argparse.ArgumentParser(description=description)
    if public:
        arguments.add_argument("instances", type=Path, help="see docs/methods.md for its layout")
    return arguments


def run_parts(
    description: str | None, parts: Sequence[Callable[..., None]], public: bool = False
) -> None:
    """Runs the parts named on the command line, or all of them."""
    arguments = parser(description, public)
    arguments.add_argument("--only", nargs="+", choices=[part.__name__ for part in parts])
    chosen = arguments.parse_args()
    print(hardware())
    for part in parts:
        if not chosen.only or part.__name__ in chosen.only:
            print(f"\n{part.__doc__}\n", flush=True)
            part(*[chosen.instances] if public else [])


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    names = (
        [line for line in info.read_text().splitlines() if "model name" in line]
        if info.exists()
        else []
    )
    return f"{names[0].partition(': ')[2] if names else platform.processor()}; {Cpu().description}"


def uniform(stops: int, seed: int = 0) -> Instance:
    return Instance.from_coords(
        np.random.default_rng(seed).random((stops, 2)), halves_paired(stops - 1)
    )


def timed(call: Callable[..., T], *arguments: Any, **options: Any) -> tuple[T, float]:
    began = time.perf_counter()
    return call(*arguments, **options), time.perf_counter() - began


def fastest(
    repeats: int, call: Callable[..., T], *arguments: Any, **options: Any
) -> tuple[T, float]:
    """The best of several timings, since other work on the machine only ever adds."""
    return min((timed(call, *arguments, **options) for _ in range(repeats)), key=lambda run: run[1])


def measured_process(command: Sequence[Any]) -> tuple[str, float, float]:
    """A command's output, seconds, and peak megabytes."""
    began = time.perf_counter()
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True) as process:
        output = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed")
    return output, time.perf_counter() - began, usage.ru_maxrss / 1024


def keep_if_record(instance: Instance, tour: Sequence[int]) -> None:
    """Saves a tour that beats both the best known and our own best so far."""
    path, cost = RECORDS / f"{instance.name}.sol", check(instance, tour)
    if cost < (json.loads(path.read_text())["cost"] if path.exists() else instance.best_known):
        path.write_text(sol_text(instance, tour, cost))


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
