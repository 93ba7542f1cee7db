"""Each scheme against the thesis's definition. test_agreement.py holds the kernels to these."""

from itertools import combinations_with_replacement, pairwise, product
from types import SimpleNamespace

import numpy as np
import pytest

import gpusolve
from gpusolve.backends.reference.platform.random import Random
from gpusolve.backends.reference.problem.tour import length
from gpusolve.backends.reference.thesis import (
    ap,
    construction,
    double_cycle,
    initialization,
    ip,
    sp,
)
from gpusolve.backends.reference.thesis import round as rounds
from gpusolve.settings import Settings
from tests.instances import asymmetric, plane
from tests.kernels.thesis.test_four_opt import feasible

C = asymmetric(7).matrix.astype(np.int32)


def spy(monkeypatch, name):
    """Records the arguments and the result of each call that the schemes make to `name`."""
    modules = [each for each in (ap, ip, sp, initialization, rounds) if hasattr(each, name)]
    calls, function = [], getattr(modules[0], name)

    def recording(*arguments):
        kept = [each.copy() if isinstance(each, np.ndarray) else each for each in arguments]
        calls.append((*kept, function(*arguments)))
        return calls[-1][-1]

    for module in modules:
        monkeypatch.setattr(module, name, recording)
    return calls


def run(method, requests=6, patience=8, **options):
    return gpusolve.solve(
        plane(requests), method=method, patience=patience, backend="numpy", **options
    )


def insertions(tour, p, alpha):
    """Every way to insert a request, with the thesis's SCORE1 or SCORE2."""
    d, edges = p + 1, list(pairwise([*tour, 0]))
    for first, second in combinations_with_replacement(range(len(edges)), 2):
        (k, m), (r, s) = edges[first], edges[second]
        if first == second:
            score = alpha * C[k, p] + C[p, d] + (2 - alpha) * C[d, m] - C[k, m]
        else:
            score = alpha * (C[k, p] + C[p, m] - C[k, m]) + (2 - alpha) * (
                C[r, d] + C[d, s] - C[r, s]
            )
        yield score, [*tour[: first + 1], p, *tour[first + 1 : second + 1], d, *tour[second + 1 :]]


@pytest.mark.parametrize(("in_order", "alpha"), list(product((False, True), (0.5, 1, 1.25))))
def test_initialization(in_order, alpha):
    waiting = list(range(1, len(C), 2))
    first = max(waiting, key=lambda p: C[0, p] + C[p, p + 1] + C[p + 1, 0])
    tour = [0, first, first + 1]
    while waiting := [p for p in waiting if p not in tour]:
        tour = min(
            way for p in waiting[: 1 if in_order else None] for way in insertions(tour, p, alpha)
        )[1]
    *_, built = construction.insert_requests(
        C, construction.initial_subtour(C), int(alpha * 1024), in_order
    )
    assert built.tolist() == tour


def test_double_cycle_joins_its_cycles_at_least_cost():
    tour = double_cycle.double_cycle(C).tolist()
    pickups, deliveries = tour[1:8], tour[8:]
    assert (sorted(pickups), sorted(deliveries)) == (list(range(1, 15, 2)), list(range(2, 15, 2)))

    def openings(cycle):
        return [(cycle[at:] + cycle[:at])[::way] for at in range(7) for way in (1, -1)]

    joined = (np.array([0, *a, *b]) for a in openings(pickups) for b in openings(deliveries))
    assert length(C, np.array(tour)) == min(length(C, each) for each in joined)


def moved_points(monkeypatch, scheme):
    random = np.random.default_rng(0)
    before, tour = (
        random.integers(2**21, size=(2002, 2)),
        np.array([0, *random.permutation(2000) + 1]),
    )
    monkeypatch.setattr(ip, "moved_costs", lambda moved, batch: moved)
    this = rounds.Round(SimpleNamespace(points=before, batch=None), Settings(), 5, tour)
    this.four_opt = lambda tour, moved: iter([moved])
    after = next(scheme(this, tour))
    assert (after[[0, -1]] == before[[0, -1]]).all()
    return before[tour], after[tour]


def test_ip1_moves_half_the_vertices_within_gamma_of_their_distance_from_the_depot(monkeypatch):
    before, after = moved_points(monkeypatch, ip.ip1)
    shift = (after - before)[1:]
    shares = np.hypot(*shift.T) / np.hypot(*(before[1:] - before[0]).T)
    assert (shares > 0).mean() == pytest.approx(0.5, abs=0.04)
    assert 0.195 < shares.max() <= 0.2
    assert shares[shares > 0].mean() == pytest.approx(0.1, abs=0.01)
    assert {(1, 1), (1, -1), (-1, 1), (-1, -1)} <= set(map(tuple, np.sign(shift).tolist()))


def test_ip2_moves_each_vertex_into_the_crown_round_its_predecessor(monkeypatch):
    before, after = moved_points(monkeypatch, ip.ip2)
    shares = np.hypot(*(after[1:] - before[:-1]).T) / np.hypot(*np.diff(before, axis=0).T)
    assert (after != before).any(axis=1)[1:].all()
    assert 0.9999 < shares.min() < 1.001
    assert 1.199 < shares.max() <= 1.2


@pytest.mark.parametrize(("method", "beta"), [("ip1", 0.5), ("ip2", 1)])
def test_ip_improves_on_moved_costs_and_then_on_the_true_ones(monkeypatch, method, beta):
    moves, descents = spy(monkeypatch, "move_vertices"), spy(monkeypatch, "four_opt")
    run(method, patience=2)
    assert {call[2] for call in moves} == {beta}
    true_costs = [np.array_equal(call[0], descents[0][0]) for call in descents]
    assert true_costs == [True] + [False, True] * len(moves)


@pytest.mark.parametrize("method", ["ap1", "ap2"])
def test_ap_builds_anew_in_random_order(monkeypatch, method):
    builds = spy(monkeypatch, "insert_requests")
    run(method, patience=20)
    initial, *later = builds
    alphas = {call[2] / 1024 for call in later}
    assert initial[2] / 1024 == 1.25
    assert alphas == {1} if method == "ap1" else 0 <= min(alphas) < 0.5 < 1.5 < max(alphas) <= 2
    assert {call[1][0] for call in builds} == {initial[1][0]}
    assert len({tuple(call[1]) for call in later}) > 10
    assert all(call[3] for call in later)


@pytest.mark.parametrize(
    ("method", "requests", "options", "counts"),
    [
        ("sp1", 8, {}, {10, 11, 12, 13, 14, 15}),
        ("sp1", 3, {}, {6}),  # clamped to the tour
        ("sp2", 20, {}, {4, 5, 6}),  # 4.1 and 6.15, rounded
        ("sp3", 5, {"delta": 2, "theta": 3}, {2, 3}),
    ],
)
def test_sp_removes_between_delta_and_theta_vertices(
    monkeypatch, method, requests, options, counts
):
    removals, insertions = spy(monkeypatch, "remove_vertices"), spy(monkeypatch, "reinsert_vertex")
    run(method, requests, patience=25, **options)
    assert {len(set(call[-1][1]) - {0}) for call in removals} == counts
    assert {call[3] for call in insertions} == {method == "sp2"}


@pytest.mark.parametrize("stop", [5, 6])
def test_sp1_reaches_every_feasible_position_and_sp2_takes_the_cheapest(stop):
    rest = [each for each in [0, 1, 3, 2, 7, 5, 9, 4, 6, 11, 13, 8, 10, 14, 12] if each != stop]
    allowed = [tour for at in range(1, 15) if feasible(tour := [*rest[:at], stop, *rest[at:]])]
    tried = {
        tuple(sp.reinsert_vertex(C, np.array(rest), stop, False, Random(key))) for key in range(200)
    }
    assert tried == set(map(tuple, allowed))
    cheapest = sp.reinsert_vertex(C, np.array(rest), stop, True, Random(0))
    assert cheapest.tolist() == min(allowed, key=lambda tour: length(C, np.array(tour)))


def test_sp3_keeps_a_head_and_completes_it_in_the_other_tours_order():
    first, second = np.array([0, 3, 1, 4, 5, 2, 6]), np.array([0, 5, 6, 1, 2, 3, 4])
    assert sp.cross_over(first, second, 3).tolist() == [0, 3, 1, 5, 6, 2, 4]
    assert sp.cross_over(second, first, 3).tolist() == [0, 5, 6, 3, 1, 4, 2]


def test_sp3_crosses_sp1s_output_with_the_best_tour_both_ways(monkeypatch):
    crossings, insertions = spy(monkeypatch, "cross_over"), spy(monkeypatch, "reinsert_vertex")
    solution = run("sp3", requests=7, patience=25)
    assert {call[2] for call in crossings} == {5, 6, 7, 8, 9}  # ceil(4.5) to ceil(9)
    (perturbed, best, cut, _), other_way = crossings[-2:]
    assert (perturbed.tolist(), best.tolist()) == (insertions[-1][-1].tolist(), solution.tour)
    assert [other_way[0].tolist(), other_way[1].tolist(), other_way[2]] == [
        best.tolist(),
        perturbed.tolist(),
        cut,
    ]


@pytest.mark.parametrize("patience", [0, 1, 7, 60])
def test_lambda_counts_successive_rounds_without_a_new_best(patience):
    solution = gpusolve.solve(plane(25), method="sp1", patience=patience)
    rounds, costs = solution.history.T
    assert solution.iterations == rounds[-1] + patience + 1
    assert (np.diff(rounds) <= patience).all()
    assert (np.diff(costs) < 0).all()
    assert costs[-1] == solution.cost
