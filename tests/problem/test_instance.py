import numpy as np
import pytest

import gpusolve
from gpusolve import InputError, Instance

SQUARE = [[0, 0], [0, 3], [4, 3], [4, 0], [2, 0]]
PAIRS = [(1, 3), (2, 4)]


@pytest.mark.parametrize(
    "convert",
    [
        list,
        tuple,
        np.float32,
        np.uint8,
        np.asfortranarray,
        lambda rows: np.array(rows, ">i2"),
        lambda rows: np.array(rows, object),
        lambda rows: np.repeat(rows, 2, axis=1)[:, ::2],
    ],
)
def test_any_array_type_or_layout(convert):
    assert Instance.from_coords(convert(SQUARE), convert(PAIRS)) == Instance.from_coords(
        SQUARE, PAIRS
    )
    assert gpusolve.solve(Instance.from_coords(convert(SQUARE), convert(PAIRS))).cost == 14


def test_a_cupy_array_is_copied_to_the_host():
    device_array = type("ndarray", (), {"__module__": "cupy", "get": lambda self: np.array(SQUARE)})
    assert Instance.from_coords(device_array(), PAIRS) == Instance.from_coords(SQUARE, PAIRS)


def test_the_users_arrays_are_neither_changed_nor_kept():
    matrix = np.full((3, 3), 7.0)
    instance = Instance.from_matrix(matrix, [(1, 2)])
    assert (matrix == 7).all()
    matrix[:] = 1
    assert gpusolve.solve(instance).cost == 21


@pytest.mark.parametrize(
    ("coords", "pairs", "ends", "cause"),
    [
        (SQUARE, [(1, 3)], {}, "location 2 is in no pair"),
        (SQUARE, PAIRS, {"start": None, "end": None}, "location 0 is in no pair"),
        (SQUARE, [(1, 3), (2, -1)], {}, "location -1 does not exist"),
        (SQUARE, PAIRS, {"end": 5}, "location 5 does not exist"),
        (SQUARE, PAIRS, {"start": "0"}, "start must be the index"),
        (SQUARE, [(1, 3), (2, 3.5)], {}, "3.5, which is not the index"),
        (SQUARE, [(1, 2, 3)], {}, "not 3 numbers"),
        ([*SQUARE[:4], [2, np.nan]], PAIRS, {}, "location 4 is at"),
        ([*SQUARE[:4], [2, "north"]], PAIRS, {}, "row 4 of the coordinates holds 'north'"),
        ([*SQUARE[:4], [2]], PAIRS, {}, "last row of the coordinates is short"),
        ([[95, 0]], [], {"metric": "haversine"}, "not a latitude"),
        ([], [], {}, "no locations"),
    ],
)
def test_refusals(coords, pairs, ends, cause):
    with pytest.raises(InputError, match=cause):
        Instance.from_coords(coords, pairs, **ends)


@pytest.mark.parametrize("entry", [-1, np.nan])
def test_a_cost_that_is_negative_or_nan_is_refused(entry):
    with pytest.raises(InputError, match="from location 1 to 2"):
        Instance.from_matrix([[0, 1, 1], [1, 0, entry], [1, 1, 0]], [(1, 2)])


@pytest.mark.parametrize(
    ("metric", "rounding", "a", "b", "cost"),
    [
        ("euclidean", "nearest", (0, 0), (2.5, 0), 3),
        ("manhattan", "none", (0, 0), (3, -4), 7),
        ("chebyshev", "none", (0, 0), (3, -4), 4),
        ("att", "up", (0, 0), (30, 40), 16),  # 15.81
        ("haversine", "none", (0, 0), (90, 0), 6_371_008.8 * np.pi / 2),
        ("haversine", "none", (0, 179.5), (0, -179.5), 6_371_008.8 * np.pi / 180),
        ("geo", "down", (0, 0), (0, 1.30), 167),  # a degree and a half is 166.99 km, plus one
    ],
)
def test_metrics(metric, rounding, a, b, cost):
    instance = Instance.from_coords([a, b], [(0, 1)], end=None, metric=metric, rounding=rounding)
    assert gpusolve.solve(instance).cost == pytest.approx(cost, rel=1e-12)
