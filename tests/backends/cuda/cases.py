"""Runs of every method that reach all of its code, small enough to emulate."""

import warnings
from functools import cache

import numpy as np

import gpusolve
from gpusolve.settings import INITS, METHODS
from tests.instances import asymmetric, plane, sites, trace
from tests.released.cases import awkward, on_earth
from tests.rules.mixes import instance_of, mix

NAMES = (*METHODS, "children", "warm", "set-up", "arrays", "rules")


def run(name, backend):
    if name == "arrays":
        return _arrays(backend)
    if name == "rules":
        return _rules(backend)
    if name == "warm":  # a tour of stops becomes one of visits
        return trace([gpusolve.solve(sites(16), initial=range(33), iterations=3, backend=backend)])
    if name == "children":  # that are spliced and merged, with requests that are dear to place
        instances, options = [sites(17, 2)], {"iterations": 190, "restarts": 2}
    elif name == "set-up":  # numbering by locality, scaling, and the sphere
        instances = [plane(64), asymmetric(64), awkward(4), on_earth(3, "haversine")]
        options = {"iterations": 0, "restarts": 1}
    elif name == "memetic":  # 45 requests outgrow the skeleton; up to 8 are solved exactly
        instances = [plane(45), plane(0), plane(3), plane(9, end=None, grid=6), asymmetric(9)]
        instances += [plane(26, end=None, grid=9), asymmetric(27)]
        options = {"iterations": 40, "restarts": 2}
    else:
        instances = [plane(10), plane(0), plane(1), plane(5, end=None, grid=6)]
        instances += [on_earth(3, "geo")] if name.startswith("ip") else [asymmetric(4)]
        options = {
            "method": name,
            "init": INITS[METHODS.index(name) % 3],
            "patience": 1,
            "restarts": 2,
        }
    return trace(gpusolve.solve_batch(instances, backend=backend, threads=1, **options))


def _rules(backend):
    """Every rule: proofs, a failure, and searches that breed, on a matrix and on points."""
    loose = ["lone", "capacity", "windows", "service", "max_ride", "before", "penalties"]
    given = [mix(seed, 3, chance=0.6) for seed in (3, 4, 5)]
    given += [
        mix(1, 10, only=loose, loose=3),
        mix(2, 9, only=["lone", "loading", "durations", "shift", "ends"]),
    ]
    instances = [*map(instance_of, given), plane(18, capacity=3, loading="lifo")]
    return trace(
        gpusolve.solve_stream(instances, backend=backend, threads=1, iterations=25, restarts=2)
    )


def _arrays(backend):
    """Every kind of bad row, among more good ones than a warp has lanes."""
    random = np.random.default_rng(0)
    city, stops = random.random((30, 30), np.float32), random.integers(29, size=(40, 5), dtype="u1")
    pairs, initial = (
        np.tile(np.int16([[1, 3], [4, 2]]), (40, 1, 1)),
        np.tile([0, 1, 4, 2, 3], (40, 1)),
    )
    city[29], stops[1, 2], stops[2, 0], pairs[3, 1, 1], initial[4, 1:] = (
        np.nan,
        29,
        30,
        1,
        (4, 3, 2, 1),
    )
    points = random.random((3, 5, 2)).astype(np.float16)
    points[1, 4, 1] = np.inf
    with warnings.catch_warnings(action="ignore"):
        results = (
            gpusolve.solve_arrays(
                matrix=city, stops=stops, pairs=pairs, initial=initial, backend=backend, threads=1
            ),
            gpusolve.solve_arrays(coords=points, backend=backend, threads=1),
        )
    return [(it.tours.tolist(), np.nan_to_num(it.costs).tolist(), it.errors) for it in results]


@cache
def reference(name):
    return run(name, "numpy")
