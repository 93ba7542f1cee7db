import _thread
import os
import threading
import warnings

import numpy as np
import pytest

import gpusolve
from gpusolve import InputError, Instance, solve_arrays
from gpusolve.engine import cutting
from tests.instances import optimum

RANDOM = np.random.default_rng(0)
QUICK = {"iterations": 60, "seed": 4}


def halves(n):
    return np.arange(1, n).reshape(2, -1).T


def assert_same(result, instances, **options):
    solutions = gpusolve.solve_batch(instances, **options)
    assert (result.tours.dtype, result.costs.dtype, result.errors) == (np.int32, np.float64, {})
    assert result.tours.tolist() == [each.tour for each in solutions]
    assert result.costs.tolist() == [each.cost for each in solutions]
    assert result.costs.tolist() == list(map(gpusolve.check, instances, result.tours))


@pytest.mark.parametrize("backend", ["cpu", "numpy"])
@pytest.mark.parametrize("n", [1, 3, 11, 21, 61])
@pytest.mark.parametrize(
    "options", [QUICK, {"method": "ip2", "patience": 0}], ids=["memetic", "ip2"]
)
def test_points_give_the_tours_of_solve_batch(backend, n, options):
    xy = RANDOM.random((3, n, 2))
    result = solve_arrays(coords=xy, backend=backend, **options)
    assert_same(result, [Instance.from_coords(each, halves(n)) for each in xy], **options)


@pytest.mark.parametrize("backend", ["cpu", "numpy"])
@pytest.mark.parametrize(("n", "end"), [(9, 0), (9, None), (10, 4), (24, 23), (131, None)])
def test_matrices_with_pairs_of_their_own(backend, n, end):
    matrices = RANDOM.random((3, n, n))
    stops = [stop for stop in range(1, n) if stop != end]
    pairs = np.array([RANDOM.permutation(stops).reshape(-1, 2) for _ in matrices])
    result = solve_arrays(matrices=matrices, pairs=pairs, end=end, backend=backend, **QUICK)
    instances = [Instance.from_matrix(*each, end=end) for each in zip(matrices, pairs, strict=True)]
    assert_same(result, instances, **QUICK)


@pytest.mark.parametrize("backend", ["cpu", "numpy"])
def test_one_matrix_with_an_index_for_each_instance(backend):
    city, index = RANDOM.integers(1, 99, (12, 12)), RANDOM.integers(12, size=(20, 9))
    np.fill_diagonal(city, 0)
    instances = [Instance.from_matrix(city[np.ix_(at, at)], halves(9)) for at in index]
    result = solve_arrays(matrix=city + 7 * np.eye(12), stops=index, backend=backend)
    assert_same(result, instances)
    assert result.costs.tolist() == [optimum(each) for each in instances]


@pytest.mark.parametrize("metric", ["manhattan", "chebyshev", "haversine", "att", "geo"])
@pytest.mark.parametrize("rounding", ["none", "up"])
def test_every_metric_gives_the_same_bits_on_each_back_end(metric, rounding):
    xy, how = RANDOM.uniform(-89, 89, (4, 9, 2)) * [1, 2], {"metric": metric, "rounding": rounding}
    instances = [Instance.from_coords(each, halves(9), **how) for each in xy]
    assert_same(solve_arrays(xy, **how), instances, backend="numpy")


WHOLE = RANDOM.integers(100, size=(5, 7, 2))
TYPES = "f2 f4 f8 g i1 i2 i4 i8 u1 u2 u4 u8 >f4 >i2 O"


@pytest.mark.parametrize(
    "xy",
    [
        *(WHOLE.astype(kind) for kind in TYPES.split()),
        WHOLE.tolist(),
        np.asfortranarray(WHOLE),
        np.repeat(WHOLE, 2, axis=1)[:, ::2],
        WHOLE[::-1, :, ::-1].copy()[::-1, :, ::-1],
        np.frombuffer(b"." + WHOLE.tobytes(), WHOLE.dtype, offset=1).reshape(WHOLE.shape),
        np.ma.masked_array(WHOLE),
    ],
)
def test_any_type_or_layout(xy):
    assert_same(solve_arrays(xy), [Instance.from_coords(each, halves(7)) for each in WHOLE])


def test_every_half_precision_number_is_read_rightly():
    costs = np.arange(0x7C00, dtype=np.uint16).view(np.float16)
    matrices = np.zeros((len(costs), 3, 3), np.float16)
    matrices[:, 1, 2] = costs
    assert (solve_arrays(matrices=matrices).costs == costs).all()


def test_jax_arrays():
    jnp = pytest.importorskip("jax.numpy")
    for kind in jnp.float32, jnp.bfloat16, jnp.int32:
        result = solve_arrays(jnp.array(WHOLE, kind), pairs=jnp.array(halves(7)))
        assert isinstance(result.tours, np.ndarray)
        assert (result.costs == solve_arrays(WHOLE).costs).all()


def test_pytorch_tensors():
    torch = pytest.importorskip("torch")
    points = torch.tensor(WHOLE.transpose(1, 0, 2).copy(), dtype=torch.float32).transpose(0, 1)
    for tensor in points, points.bfloat16(), points.long(), points.clone().requires_grad_():
        result = solve_arrays(tensor, pairs=torch.tensor(halves(7)))
        assert isinstance(result.tours, np.ndarray)
        assert (result.costs == solve_arrays(WHOLE).costs).all()


@pytest.mark.parametrize("backend", ["cpu", "numpy"])
@pytest.mark.parametrize(
    ("n", "options"),
    [
        (7, {}),
        (21, QUICK),
        (61, QUICK | {"init": "best-pair"}),
        (9, {"method": "sp1", "patience": 1}),
    ],
)
def test_a_bad_row_costs_only_that_row(backend, n, options):
    matrices, pairs = RANDOM.random((7, n, n)), np.tile(halves(n), (7, 1, 1))
    good = solve_arrays(matrices=matrices, **options)
    matrices[1, 2, 3], matrices[2, 4, 0], matrices[4, :, 5], pairs[5, 2, 0] = np.nan, -1, np.inf, n
    matrices[0, 3, 3] = np.nan  # the diagonal is ignored
    with pytest.warns(
        gpusolve.GpusolveWarning, match="4 of 7 rows.*row 1: a cost from stop 2"
    ) as told:
        result = solve_arrays(matrices=matrices, pairs=pairs, backend=backend, **options)
    assert len(told) == 1
    causes = {1: "from stop 2", 2: "from stop 4", 4: "forbidden arcs", 5: "pair 2"}
    assert list(result.errors) == list(causes)
    assert all(causes[row] in error for row, error in result.errors.items())
    assert np.isnan(result.costs[list(causes)]).all() and (result.tours[list(causes)] == -1).all()
    assert (result.tours[[0, 3, 6]] == good.tours[[0, 3, 6]]).all()


def test_waves_do_not_show(monkeypatch):
    xy = RANDOM.random((100, 21, 2))
    xy[77, 3] = np.nan
    with warnings.catch_warnings(action="ignore"):
        whole = solve_arrays(xy, **QUICK)
        monkeypatch.setattr(cutting, "WAVE_SECONDS", 0)
        monkeypatch.setattr(cutting, "TOGETHER", 7)
        cut = solve_arrays(xy, **QUICK)
    assert (cut.tours == whole.tours).all()
    assert list(cut.errors) == [77] and "stop 3" in cut.errors[77]


@pytest.mark.parametrize("n", [21, 61])
def test_a_warm_start_is_never_made_worse(n):
    xy = RANDOM.random((4, n, 2))
    good = solve_arrays(xy, iterations=3000)
    assert (solve_arrays(xy, initial=good.tours, iterations=0, seed=1).costs <= good.costs).all()
    assert (solve_arrays(xy, iterations=0, seed=1).costs > good.costs).any()


def test_an_empty_batch():
    result = solve_arrays(np.empty((0, 5, 2)), time_limit=1)
    assert (result.tours.shape, result.costs.shape, result.errors) == ((0, 5), (0,), {})


def test_a_time_limit_and_ctrl_c():
    xy = RANDOM.random((300, 61, 2))
    in_turn = solve_arrays(xy, iterations=0).costs
    assert solve_arrays(xy, time_limit=0.5).costs.mean() < in_turn.mean()
    threading.Timer(0.5, _thread.interrupt_main).start()
    with pytest.raises(gpusolve.Interrupted) as caught:
        solve_arrays(xy, iterations=10**12, restarts=1, backend="cpu")
    tours, costs, errors = caught.value.results
    assert (costs[:256] <= in_turn[:256]).all()
    assert list(errors) == list(range(256, 300)) and (tours[256:] == -1).all()


SQUARE = np.ones((2, 5, 5))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "give one of"),
        ({"coords": WHOLE, "matrices": SQUARE}, "give one of"),
        ({"matrix": SQUARE[0]}, "go together"),
        ({"coords": WHOLE[0]}, r"coords has shape \(7, 2\), not \(B, n, 2\)"),
        ({"coords": SQUARE}, "needs 2 coordinates, not 5"),
        ({"coords": WHOLE[:, :6]}, "6 stops.*do not pair up"),
        ({"coords": WHOLE, "end": 7}, "no stop 7"),
        ({"coords": WHOLE, "end": "last"}, "end must be the index"),
        ({"coords": WHOLE, "pairs": [[1, 2]]}, r"not \(3, 2\) or \(5, 3, 2\)"),
        ({"coords": WHOLE, "pairs": [[1, 2], [3, 4], [5, 5]]}, "stop 6 is in no pair"),
        ({"coords": WHOLE, "initial": [0, 1, 2]}, r"initial has shape \(3,\), not \(5, 7\)"),
        ({"coords": WHOLE, "metric": "crow"}, "metric 'crow'"),
        ({"coords": WHOLE.astype(complex)}, "not real numbers"),
        ({"coords": [[[0, 0]], [[0]]]}, "rows of equal length"),
        ({"matrices": SQUARE[:, :3]}, r"not \(B, n, n\)"),
        ({"matrix": SQUARE, "stops": [[0]]}, r"not \(N, N\)"),
        ({"matrix": SQUARE[0], "stops": [0, 1, 2]}, r"not \(B, n\)"),
    ],
)
def test_a_wrong_shape_is_an_input_error(arguments, cause):
    with pytest.raises(InputError, match=cause):
        solve_arrays(**arguments)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_the_threads_live_between_calls_and_a_forked_child_gets_its_own():
    def threads():
        return set(os.listdir("/proc/self/task")) if os.path.exists("/proc/self/task") else set()

    xy = RANDOM.random((500, 11, 2))
    expected, before = solve_arrays(xy, threads=3).costs, threads()
    assert (solve_arrays(xy, threads=3).costs == expected).all() and threads() <= before
    if (child := os.fork()) == 0:
        same = (solve_arrays(xy, threads=3).costs == expected).all()
        os._exit(0 if same and len(threads()) in (0, 3) else 1)
    assert os.waitpid(child, 0)[1] == 0
