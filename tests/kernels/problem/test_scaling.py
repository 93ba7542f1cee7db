"""Awkward costs reach the kernels without losing what decides the tour."""

import numpy as np
import pytest

import gpusolve
from gpusolve import Instance
from tests.instances import in_turn, optimum, plane


def solved_exactly(matrix, **ends):
    instance = Instance.from_matrix(matrix, in_turn(len(matrix) // 2), **ends)
    return gpusolve.solve(instance).cost, optimum(instance)


@pytest.mark.parametrize("factor", [1e-300, 1e-9, 1, 1e12, 1e290])
def test_any_unit(factor):
    found, best = solved_exactly(np.random.default_rng(1).random((11, 11)) * factor)
    assert found == pytest.approx(best, rel=1e-9, abs=0)


@pytest.mark.parametrize("factor", [1e-140, 1e140])
def test_any_unit_of_coordinates(factor):
    usual = plane(5)
    scaled = Instance.from_coords(usual.coords * factor, usual.pairs)
    assert gpusolve.solve(scaled).cost == pytest.approx(optimum(usual) * factor, rel=1e-9, abs=0)


@pytest.mark.parametrize("huge", [2**31 - 1, 1e18, 1e250, np.inf])
@pytest.mark.parametrize("share", [0.01, 0.3, 0.7])
@pytest.mark.parametrize("end", [0, None])
def test_huge_entries_do_not_blur_small_ones(huge, share, end):
    random = np.random.default_rng(int(share * 100))
    matrix = np.where(random.random((13, 13)) < share, huge, random.random((13, 13)) / 1000)
    matrix[3, 9] = huge
    stops = np.arange(13)
    matrix[stops, np.roll(stops, -1)] = 0.001  # so that some tour avoids them
    found, best = solved_exactly(matrix, end=end)
    assert found == pytest.approx(best, rel=1e-9)


@pytest.mark.parametrize("end", [0, None])
def test_a_stop_that_is_dear_to_reach_does_not_blur_the_rest(end):
    matrix = np.random.default_rng(2).integers(1, 100, (13, 13)).astype(float)
    matrix[:, 5] += 1e13
    found, best = solved_exactly(matrix, end=end)
    assert found == best


def test_noise_between_twin_locations_is_not_taken_for_the_scale():
    points = np.repeat(np.random.default_rng(3).random((7, 2)), 2, axis=0)[1:]
    points = np.random.default_rng(4).permutation(points)
    found, best = solved_exactly(np.hypot(*(points[:, None] - points).T) + 1e-13)
    assert found == pytest.approx(best, rel=1e-7)


def test_two_distant_towns():
    points = np.random.default_rng(5).random((13, 2))
    points[[3, 4, 6, 8, 9, 10]] += 3000
    instance = Instance.from_coords(points, in_turn(6))
    assert gpusolve.solve(instance).cost == pytest.approx(optimum(instance), abs=2e-3)
