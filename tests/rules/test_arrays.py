"""Rules as keywords of `solve_arrays`."""

import numpy as np
import pytest

import gpusolve
from gpusolve import GpusolveWarning, InputError, Instance
from tests.instances import in_turn

COUNT = 5


def varying(requests):
    random, n = np.random.default_rng(requests), 2 * requests + 1
    opens = random.random((COUNT, requests, 2, 1)) * requests / 4
    return random.random((COUNT, n, 2)), {
        "capacity": random.integers(4, 9, (COUNT, 2)),
        "loads": random.integers(4, size=(COUNT, requests, 2), dtype=np.uint8),
        "windows": (opens + np.array([0, requests])).astype(np.float32),
        "service": random.random((COUNT, requests, 2)) / 10,
        "shift": np.tile([0.1, 3 * requests], (COUNT, 1)),
        "durations": random.random((COUNT, n, n)),
        "max_ride": 2 + random.random((COUNT, requests)),
        "penalties": np.where(random.random((COUNT, requests)) < 0.5, 0.2, np.inf),
    }


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("requests", [4, 12])
def test_gives_the_tours_of_solve_batch(requests, shared):
    xy, rules = varying(requests)
    rows = [{name: it[0 if shared else row] for name, it in rules.items()} for row in range(COUNT)]
    options, pairs = {"iterations": 400, "seed": 2}, in_turn(requests)
    found = gpusolve.solve_arrays(
        xy, pairs=pairs, loading="lifo", **(rows[0] if shared else rules), **options
    )
    expected = gpusolve.solve_batch(
        [Instance.from_coords(xy[at], pairs, loading="lifo", **it) for at, it in enumerate(rows)],
        **options,
    )
    assert any(it.skipped for it in expected)
    assert [[stop for stop in tour if stop >= 0] for tour in found.tours.tolist()] == [
        it.tour for it in expected
    ]
    assert found.costs.tolist() == [it.cost for it in expected]
    assert found.penalties.tolist() == pytest.approx([it.penalty for it in expected])


def test_requests_with_one_stop():
    xy = np.array([[[0, 0], [1, 0], [2, 0], [3, 0], [4, 0]]])
    found = gpusolve.solve_arrays(xy, pairs=[[1, None], [None, 4], [2, 3]], end=None, capacity=1)
    assert (found.tours.tolist(), found.costs.tolist()) == ([[0, 4, 2, 3, 1]], [9])


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("capacity", np.nan, "capacity"),
        ("loads", -1, "load of request"),
        ("loads", 99, r"\(proven\): request . is over the capacity"),
        ("windows", np.nan, "window"),
        ("windows", 0, r"\(proven\).*window"),
        ("shift", np.nan, "shift"),
        ("durations", -1, "duration"),
        ("max_ride", np.nan, "max_ride"),
        ("penalties", -1, "penalty"),
    ],
)
def test_a_bad_row_spoils_no_other(name, value, message):
    xy, rules = varying(4)
    rules[name] = rules[name].astype(float)
    rules[name][2] = value
    with pytest.warns(GpusolveWarning, match=f"1 of 5 rows .* row 2: .*{message}"):
        found = gpusolve.solve_arrays(xy, **rules)
    assert np.isnan(found.costs).tolist() == [False, False, True, False, False]
    assert (found.tours[2] == -1).all()


@pytest.mark.parametrize(
    ("rules", "message"),
    [({"windows": np.zeros((4, 2))}, "windows has shape"), ({"before": []}, "not take before")],
)
def test_a_wrong_shape_is_the_calls_fault(rules, message):
    with pytest.raises(InputError, match=message):
        gpusolve.solve_arrays(varying(4)[0], **rules)
