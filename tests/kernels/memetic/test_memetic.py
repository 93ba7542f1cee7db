import numpy as np
import pytest

import gpusolve
from gpusolve import Instance
from gpusolve.backends import cpu
from gpusolve.backends.budget import Budget
from tests.instances import asymmetric, optimum, plane, turn_off


@pytest.mark.parametrize("requests", range(9))
def test_finds_the_exact_optimum(requests):
    instances = [
        make(requests, seed, end=end)
        for make in (plane, asymmetric)
        for seed in range(2 if requests > 6 else 10)
        for end in (0, None)
    ]
    costs = [solution.cost for solution in gpusolve.solve_batch(instances)]
    assert costs == pytest.approx([optimum(each) for each in instances], rel=1e-7)


@pytest.mark.parametrize("off", [["exact"], ["exact", "small"]])
def test_the_search_itself_finds_optima_that_the_exact_solver_confirms(monkeypatch, off):
    instances = [plane(8, seed, end=end) for seed in range(20) for end in (0, None)]
    optima = [each.cost for each in gpusolve.solve_batch(instances)]
    turn_off(monkeypatch, *off)
    searched = gpusolve.solve_batch(instances)
    assert all(each.iterations for each in searched)
    assert [each.cost for each in searched] == pytest.approx(optima, rel=1e-7)


@pytest.mark.parametrize("iterations", [0, 1, 2, 17, 1000, 23_456])
def test_takes_exactly_its_iterations(iterations):
    solutions = gpusolve.solve_batch([plane(9), plane(30)], iterations=iterations)
    assert [each.iterations for each in solutions] == [iterations] * 2


def test_a_wild_guess_at_the_rate_does_not_spend_a_time_limit_in_one_hot_round(monkeypatch):
    turns, record = set(), Budget.record
    monkeypatch.setattr(Budget, "record", lambda *given: turns.add(given[-1]) or record(*given))
    backend = cpu.opened(None)
    monkeypatch.setattr(backend, "capacity", backend.capacity._replace(step_rate=1e12))
    gpusolve.solve(plane(30), time_limit=1.5, restarts=2)
    assert len(turns) > 5


def test_history_falls_to_the_cost():
    solution = gpusolve.solve(plane(60), iterations=20_000)
    steps, costs = solution.history.T
    assert len(steps) > 3
    assert (np.diff(steps) > 0).all() and (np.diff(costs) < 0).all()
    assert costs[-1] == solution.cost


@pytest.mark.parametrize(
    "budget",
    [{"iterations": 0}, {"iterations": 300}, {"time_limit": 0}, {"method": "ap2", "patience": 1}],
)
@pytest.mark.parametrize("make", [plane, asymmetric])
def test_a_warm_start_is_never_made_worse(make, budget):
    instance = make(70)
    good = gpusolve.solve(instance, iterations=30_000)
    assert gpusolve.solve(instance, iterations=300).cost > good.cost
    for initial in good, good.tour, [*good.tour, 0]:
        assert gpusolve.solve(instance, initial=initial, seed=1, **budget).cost <= good.cost


def test_a_warm_start_is_improved():
    instance, poor = plane(20), list(range(41))
    assert gpusolve.solve(instance, initial=poor).cost < gpusolve.check(instance, poor) / 2


def test_a_warm_start_keeps_its_way_through_a_shared_location():
    # Only arcs to and from the hub, 1, exist: each visit to it must keep a stop.
    matrix = np.full((5, 5), np.inf)
    matrix[1] = matrix[:, 1] = 1
    instance = Instance.from_matrix(matrix, [(1, 2), (1, 3), (1, 4), (4, 1)])
    tour = [0, 1, 2, 1, 3, 1, 4, 1]
    assert gpusolve.solve(instance, initial=tour, iterations=0, restarts=1).cost == 8


def test_an_infeasible_warm_start_is_refused():
    with pytest.raises(gpusolve.InputError, match="comes before its pickup"):
        gpusolve.solve(plane(1), initial=[0, 2, 1])
