"""The public sets with rules, each with its reference costs."""

import csv
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

import gpusolve
from gpusolve import Instance

_SUFFIXES = (".txt", ".tw", ".dat", ".sop", ".tsp")


def instances(
    folder: Path, half: int | None = None, loading: str | None = None, most_stops: int = 1 << 30
) -> Iterator[Instance]:
    """In the order of their names. Half 0, every other one, was tuned on; half 1 was not."""
    with (folder / "best.csv").open() as file:
        best = {row["name"]: float(row["cost"]) for row in csv.DictReader(file) if row["cost"]}
    paths = [
        it for it in sorted(folder.iterdir()) if it.suffix not in (".csv", ".sol", ".tour", ".mtc")
    ]
    for path in paths if half is None else paths[half::2]:
        name = path.stem if path.suffix in _SUFFIXES else path.name
        if name in best:
            instance = _matched(path, loading) if path.suffix == ".tsp" else gpusolve.read(path)
            if instance.stop_count <= most_stops:
                yield replace(instance, name=name, best_known=best[name])


def _matched(path: Path, loading: str | None) -> Instance:
    """Points in NAME.tsp, and rows of node, kind and partner in match_NAME.mtc."""
    rows = [row for row in map(str.split, path.read_text().splitlines()) if len(row) == 3]
    xy = np.array([row[1:] for row in rows if row[0].isdecimal()], float)
    matches = np.loadtxt(path.with_name(f"match_{path.stem}.mtc"), int)
    return Instance.from_coords(
        xy, matches[matches[:, 1] == 1][:, ::2], rounding="nearest", loading=loading
    )
