"""Seeded runs whose tours tests/fixtures/tours-0.1.0.json holds, as release 0.1.0 found them."""

import numpy as np

import gpusolve
from gpusolve import Instance
from tests.instances import asymmetric, in_turn, plane

INITS = ("best-pair", "index-order", "double-cycle")


def awkward(requests):
    """Real costs, with huge and forbidden arcs, and a stop that is dear to reach."""
    random, n = np.random.default_rng(requests), 2 * requests + 1
    matrix = random.random((n, n))
    matrix[random.random((n, n)) < 0.05] = 2**31 - 1
    matrix[random.random((n, n)) < 0.03] = np.inf
    matrix[:, 4] += 1e9
    return Instance.from_matrix(matrix, in_turn(requests))


def on_earth(requests, metric):
    points = 40 + np.random.default_rng(requests).random((2 * requests + 1, 2)) * 0.59
    return Instance.from_coords(points, in_turn(requests), metric=metric)


def instances(method):
    found = [plane(0), plane(4), plane(8, grid=6), plane(30, grid=20), plane(33, end=None)]
    found += [plane(27, start=None, end=0), plane(29, end=5), plane(70)]
    found += [on_earth(28, "haversine"), on_earth(26, "geo"), on_earth(31, "manhattan")]
    return found if method.startswith("ip") else [*found, asymmetric(66), awkward(32), awkward(6)]


RUNS = {
    **{
        method: {"method": method, "init": INITS[index % 3], "patience": 4, "restarts": 2}
        for index, method in enumerate(("ip1", "ip2", "ap1", "ap2", "sp1", "sp2", "sp3"))
    },
    "ip1, tuned": {"method": "ip1", "patience": 2, "beta": 0.9, "gamma": 0.5, "alpha": 0.5},
    "sp3, tuned": {"method": "sp3", "patience": 3, "delta": 18, "pi": 0.1, "sigma": 0.9},
    "sp2, tuned": {"method": "sp2", "patience": 3, "theta": 2},
    "memetic": {"method": "memetic", "iterations": 5000},
    "memetic, tuned": {"method": "memetic", "iterations": 700, "restarts": 3, "init": "best-pair"},
}


def run(name):
    options = RUNS[name]
    solutions = gpusolve.solve_batch(instances(options["method"]), seed=5, **options)
    return [[" ".join(map(str, each.tour)), each.iterations] for each in solutions]
