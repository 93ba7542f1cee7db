"""Seeded instances, and an exact solver that shares no code with the package."""

import math
from functools import cache

import numpy as np

from gpusolve import Instance
from gpusolve.backends import cpu


def in_turn(requests):
    """Pairs under which each location has the number that the kernels give its stop."""
    return np.arange(1, 2 * requests + 1).reshape(-1, 2)


def plane(requests, seed=0, grid=None, **ends):
    """Random points. On a small `grid`, costs are rounded and full of ties."""
    random, shape = np.random.default_rng([seed, requests]), (2 * requests + 1, 2)
    if grid:
        return Instance.from_coords(
            random.integers(grid, size=shape), in_turn(requests), rounding="nearest", **ends
        )
    return Instance.from_coords(random.random(shape), in_turn(requests), **ends)


def asymmetric(requests, seed=0, **ends):
    n = 2 * requests + 1
    matrix = np.random.default_rng([seed, requests]).integers(1, 1000, (n, n))
    return Instance.from_matrix(matrix, in_turn(requests), **ends)


def sites(requests, seed=0):
    """A matrix between a few sites, each of which many stops share."""
    random, n = np.random.default_rng([seed, requests]), 2 * requests + 1
    xy = random.integers(1000, size=(n // 4, 2))[random.integers(n // 4, size=n)]
    return Instance.from_matrix(np.abs(xy[:, None] - xy).sum(axis=2), in_turn(requests))


def turn_off(monkeypatch, *searches):
    """Sends instances that "exact" or "small" would solve on to the next search."""
    for search in searches:
        monkeypatch.setattr(f"gpusolve.backends.plan.MOST_{search.upper()}_STOPS", 3)
    if "exact" in searches:
        monkeypatch.setattr("gpusolve.backends.plan.MOST_EXACT_ORDERS", 0)
    monkeypatch.setattr("gpusolve.backends.cpu.opened", cpu.Cpu)  # with no layouts kept


def trace(solutions):
    """All that a seed determines."""
    return [
        getattr(it, "error", None) or (it.tour, it.cost, it.iterations, it.history.tolist())
        for it in solutions
    ]


def optimum(instance):
    """The least cost, by dynamic programming over each request's state."""
    everywhere = np.arange(instance.location_count)
    costs, pairs = instance.costs(everywhere[:, None], everywhere).tolist(), instance.pairs.tolist()

    def cost(a, b):
        return 0 if a is None or b is None else costs[a][b]

    @cache
    def rest(at, states):
        best = math.inf if any(state < 2 for state in states) else cost(at, instance.end)
        for request, state in enumerate(states):
            if state < 2:
                to = pairs[request][state]
                after = (*states[:request], state + 1, *states[request + 1 :])
                best = min(best, cost(at, to) + rest(to, after))
        return best

    return rest(instance.start, (0,) * len(pairs))
