"""Stops at one place become visits, but only where that loses nothing."""

import numpy as np
import pytest

import gpusolve
from gpusolve import Instance
from tests.instances import in_turn, plane, sites, turn_off

pytestmark = pytest.mark.parametrize("backend", ["cpu", "numpy"])


def star(spokes, toll):
    """Each spoke sends a load to the hub. Only the hub's arcs are cheap."""
    at_hub = np.arange(2 * spokes + 1) % 2 == 0
    matrix = np.where(at_hub[:, None] | at_hub, 1.0, toll) - (at_hub[:, None] & at_hub)
    np.fill_diagonal(matrix, 0)
    return Instance.from_matrix(matrix, in_turn(spokes))


@pytest.mark.parametrize("seed", range(2))
def test_a_search_of_visits_reaches_the_optimum_of_stops(monkeypatch, backend, seed):
    instances = [sites(8, seed), plane(8, seed, grid=2), plane(7, seed, grid=3, end=None)]
    optima = [it.cost for it in gpusolve.solve_batch(instances)]
    turn_off(monkeypatch, "exact", "small")
    found = gpusolve.solve_batch(instances, iterations=80, backend=backend)
    assert [it.cost for it in found] == pytest.approx(optima)


def test_with_no_steps_each_place_is_visited_at_most_twice(backend):
    instance = sites(40)
    tour = gpusolve.solve(instance, iterations=0, backend=backend).tour
    site = (instance.matrix == 0).argmax(axis=1)[tour][1:]
    assert np.bincount(site[np.diff(site, prepend=-1) != 0]).max() <= 2


def test_all_requests_between_the_same_two_places(backend):
    instance = Instance.from_coords([[0, 0], *[[3, 0], [3, 4]] * 20], in_turn(20))
    assert gpusolve.solve(instance, iterations=50, backend=backend).cost == 12


@pytest.mark.parametrize("toll", [5, np.inf])
def test_a_hub_that_is_a_shortcut_is_passed_again(backend, toll):
    assert gpusolve.solve(star(17, toll), iterations=100, backend=backend).cost == 2 * 17


@pytest.mark.parametrize("transposed", [False, True])
def test_a_stop_with_an_arc_of_its_own_is_not_joined(backend, transposed):
    # From the depot to the pickups, or from the deliveries home, one arc alone is open.
    places = np.array([0, *[1, 2] * 20])
    matrix = np.array([[0, 1, 1], [1, 0, 1], [1, 1, 0]], float)[np.ix_(places, places)]
    (matrix[:, 0] if transposed else matrix[0])[1:] = np.inf
    matrix[(20, 0) if transposed else (0, 21)] = 1
    found = gpusolve.solve(
        Instance.from_matrix(matrix, in_turn(20)), iterations=20, backend=backend
    )
    assert found.cost == 3


def test_a_warm_start_is_joined_without_loss(backend):
    instance = sites(30)
    warm = gpusolve.solve(instance, method="sp3", patience=3)
    found = gpusolve.solve(instance, initial=warm, iterations=0, restarts=1, backend=backend)
    assert found.history[0][1] <= warm.cost
