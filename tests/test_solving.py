import _thread
import threading
from itertools import count, islice

import numpy as np
import pytest

import gpusolve
from gpusolve import Instance
from gpusolve.settings import METHODS
from tests.instances import asymmetric, in_turn, optimum, plane, trace, turn_off

POINTS = np.random.default_rng(0).random((7, 2))
SHARED = [(0, 1), (2, 3), (4, 3), (3, 2), (5, 0), (6, 6)]
ENDS = [(0, 0), (2, 2), (0, None), (0, 3), (None, None), (None, 4)]


def budget(method):
    return {"iterations": 300} if method == "memetic" else {"patience": 10, "restarts": 4}


@pytest.mark.parametrize("method", [*METHODS, "without exact", "without exact small"])
def test_every_method_takes_shared_locations_and_any_ends(monkeypatch, method):
    if method not in METHODS:
        turn_off(monkeypatch, *method.split()[1:])
        method = "memetic"
    instances = [Instance.from_coords(POINTS, SHARED, start, end) for start, end in ENDS]
    instances.append(
        Instance.from_coords(POINTS + np.array([51, 179.5]), SHARED, metric="haversine")
    )
    for instance, solution in zip(
        instances, gpusolve.solve_batch(instances, method=method, **budget(method)), strict=True
    ):
        assert solution.cost == pytest.approx(gpusolve.check(instance, solution.tour))
        assert optimum(instance) - 1e-6 <= solution.cost <= 1.15 * optimum(instance)
        stops = solution.stops
        assert [stop.location for stop in stops] == solution.tour
        assert (stops[0].action == "start") == (instance.start is not None)
        assert (stops[-1].action == "end") == (instance.end not in (None, instance.start))
        for request, (pickup, delivery) in enumerate(SHARED):
            served = [stop[:2] for stop in stops if stop.request == request]
            assert served == [(pickup, "pickup"), (delivery, "delivery")]


@pytest.mark.parametrize("method", [each for each in METHODS if not each.startswith("ip")])
def test_every_method_avoids_forbidden_arcs(method):
    matrix = asymmetric(9).matrix.copy()
    matrix[matrix < 250] = np.inf
    instance = Instance.from_matrix(matrix, in_turn(9))
    solution = gpusolve.solve(instance, method=method, **budget(method))
    assert gpusolve.check(instance, solution.tour) == solution.cost


def test_ip_on_a_bare_matrix_fails_alone():
    with pytest.raises(gpusolve.UnsolvedError, match="needs coordinates") as caught:
        gpusolve.solve_batch([asymmetric(2), plane(2)], method="ip1")
    assert [type(each) for each in caught.value.results] == [gpusolve.Failure, gpusolve.Solution]


def test_forbidden_arcs_that_only_precedence_makes_fatal():
    one_way = [[0, None, 1], [1, 0, None], [None, 1, 0]]
    with pytest.raises(gpusolve.GpusolveError, match="avoids the forbidden arcs"):
        gpusolve.solve(Instance.from_matrix(one_way, [(1, 2)]))


def test_restarts_only_add():
    costs = [
        gpusolve.solve(plane(30), method="sp1", patience=3, restarts=count).cost
        for count in (1, 4, 32)
    ]
    assert costs[0] >= costs[1] >= costs[2] < costs[0]


def test_a_stream_is_read_a_wave_at_a_time():
    endless = (plane(2, seed % 3) for seed in count())
    first = list(islice(gpusolve.solve_stream(endless, iterations=5), 4))
    assert trace(first) == trace(
        gpusolve.solve_batch([plane(2, seed) for seed in (0, 1, 2, 0)], iterations=5)
    )


def test_an_empty_batch():
    assert gpusolve.solve_batch([]) == gpusolve.solve_batch([], time_limit=1) == []


ENDLESS = [{"iterations": 10**14}, {"method": "sp3", "patience": 10**9}]


@pytest.mark.parametrize("backend", ["cpu", "numpy"])
@pytest.mark.parametrize("options", [{}, *ENDLESS])
def test_a_time_limit_ends_an_endless_search(backend, options):
    solution = gpusolve.solve(plane(15), time_limit=0.3, backend=backend, **options)
    assert solution.cost < gpusolve.check(solution.instance, list(range(31)))


def test_with_no_time_at_all_there_is_still_a_feasible_tour(monkeypatch):
    monkeypatch.setattr("gpusolve.engine.cutting.GRACE", 0)
    with pytest.warns(gpusolve.GpusolveWarning, match="no time"):
        assert gpusolve.solve(plane(50), time_limit=0).tour == list(range(101))


@pytest.mark.parametrize("options", ENDLESS)
def test_ctrl_c_raises_with_the_best_tours_so_far(options):
    threading.Timer(1, _thread.interrupt_main).start()
    with pytest.raises(gpusolve.Interrupted) as caught:
        gpusolve.solve_batch([plane(15), plane(20)], **options)
    assert [len(each.tour) for each in caught.value.results] == [31, 41]


@pytest.mark.parametrize(
    "options",
    [
        {"method": "sp4"},
        {"restarts": 0},
        {"seed": -1},
        {"seed": 1.5},
        {"time_limit": float("nan")},
        {"threads": "2"},
        {"lamda": 5},
        {"pi": 0.9},
        {"delta": 5, "theta": 4},
    ],
    ids=str,
)
def test_bad_options_are_named(options):
    with pytest.raises(gpusolve.GpusolveError, match=next(iter(options))):
        gpusolve.solve(plane(1), **options)


def test_a_budget_of_another_method_warns():
    with pytest.warns(gpusolve.GpusolveWarning, match="patience has no effect on memetic"):
        gpusolve.solve(plane(1), patience=5)
