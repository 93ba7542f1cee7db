"""Instances made at random."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from gpusolve.errors import InputError
from gpusolve.formats.paths import opened
from gpusolve.formats.text import Text, whole
from gpusolve.formats.tour_files import read_tour
from gpusolve.formats.tsplib_document import Document
from gpusolve.problem.arrays import Floats
from gpusolve.problem.checking import check
from gpusolve.problem.instance import Instance

CHUNK_POINTS = 1 << 16  # a seed's clustered instances depend on this
STOPS_PER_CLUSTER = 25
CLUSTER_SPREAD = 0.05  # a standard deviation


def random_points(count: int, stops: int, seed: int, clustered: bool) -> Iterator[Floats]:
    """Chunks of (instances, stops, 2) points in the unit square. The first of each is the depot."""
    random, together = np.random.default_rng(seed), max(1, CHUNK_POINTS // stops)
    for first in range(0, count, together):
        points = random.random((min(together, count - first), stops, 2))
        if clustered:
            centres = random.uniform(0.1, 0.9, (len(points), 3 + stops // STOPS_PER_CLUSTER, 2))
            homes = random.integers(centres.shape[1], size=(len(points), stops - 1, 1))
            around = random.normal(np.take_along_axis(centres, homes, axis=1), CLUSTER_SPREAD)
            points[:, 1:] = 1 - np.abs(1 - np.abs(around))  # reflected back into the square
        yield points


def planted(tsp: Path, tour_file: Path | None, seed: int) -> tuple[Instance, list[int]]:
    """Section 5 of the thesis: requests along an optimal TSP tour, which so stays optimal.

    Returns the instance, with that tour's length as its best-known cost, and the tour.
    """
    with opened(tsp) as file:
        document = Document(whole(Text(file)))
        metric, rounding, _ = document.weight_type()
        coords = document.points()[1]
        if coords is None or document.matrix() is not None:
            raise InputError("the generator needs coordinates, not a matrix")
    tour_file = tour_file or tsp.with_suffix(".opt.tour")
    tour = read_tour(tour_file)
    if sorted(tour) != list(range(len(coords))):
        raise InputError(
            f"this is not a tour of the {len(coords)} nodes of {tsp}", None, str(tour_file)
        )
    tour = tour[tour.index(0) :] + tour[: tour.index(0)]

    random = np.random.default_rng(seed)
    if len(tour) % 2 == 0:
        at = int(random.integers(len(tour)))
        coords = np.vstack((coords, coords[[tour[at], tour[(at + 1) % len(tour)]]].mean(axis=0)))
        tour.insert(at + 1, len(coords) - 1)
    waiting, pairs = tour[1:], []
    while waiting:
        pickup = waiting.pop(0)
        pairs.append((pickup, waiting.pop(random.integers(len(waiting)))))

    instance = Instance.from_coords(
        coords, sorted(pairs), metric=metric, rounding=rounding, name=tsp.stem
    )
    # Rounding can make the midpoint change the length by one, so the tour is measured.
    return replace(instance, best_known=check(instance, tour)), tour
