"""The arguments of `solve_arrays` as a batch. This checks shapes, and the kernels rows."""

import sys
from contextlib import suppress
from typing import Any

import numpy as np

from gpusolve import headers
from gpusolve.errors import InputError
from gpusolve.problem.arrays import Ints, is_on_gpu, nested, on_host
from gpusolve.problem.batch import Batch
from gpusolve.problem.instance import as_ends, check_axes, check_names, check_size
from gpusolve.problem.rule_arrays import RuleArrays
from gpusolve.problem.rules import ANY_TIME, LIMITS, LONE_STOPS, as_loading

# The types that the kernels read in place.
NUMBER_CODES = {np.dtype(name.lower()): code for code, name in enumerate(headers.Number)}
_CUDA_DEVICES = (2, 13)  # DLPack's kDLCUDA and kDLCUDAManaged


def as_batch(
    *,
    coords: Any,
    matrices: Any,
    matrix: Any,
    stops: Any,
    pairs: Any,
    initial: Any,
    end: Any,
    metric: str,
    rounding: str,
    rules: dict[str, Any],
) -> Batch:
    check_names(metric, rounding)
    if (matrix is None) != (stops is None):
        raise InputError("matrix and stops go together: one (N, N) matrix, and (B, n) of its rows")
    if sum(each is not None for each in (coords, matrices, matrix)) != 1:
        raise InputError("give one of coords, matrices, or matrix with stops")
    if coords is not None:
        coords = _shaped(coords, "coords", "B", "n", "2")
        check_axes(coords.shape[2], metric)
    elif matrices is not None:
        matrices = _shaped(matrices, "matrices", "B", "n", "n", blank=np.inf)
    else:
        matrices = _shaped(matrix, "matrix", "N", "N", blank=np.inf)[None]
        stops = _shaped(stops, "stops", "B", "n")
    count, n = next(each for each in (coords, stops, matrices) if each is not None).shape[:2]
    end = as_ends(0, end)[1]
    check_size(n)
    if n == 0 or not 0 <= (end or 0) < n:
        raise InputError(f"there is no stop {end or 0}: each instance has {n}")
    pairs = None if pairs is None else _array(pairs, "pairs")
    if (n - bool(end)) % 2 == 0 and not _has_lone_stops(pairs, n - bool(end)):
        others = "the start and the end" if end else "the start"
        raise InputError(f"each instance has {n} stops, and those besides {others} do not pair up")

    pairs = _halves(n, end) if pairs is None else _pairs(pairs, count, n, end)
    if initial is not None:
        initial = _shaped(getattr(initial, "tours", initial), "initial", count, n)
    batch = Batch(count, pairs, coords, matrices, stops, initial, end, False, metric, rounding)
    batch.shares_matrix = matrix is not None
    batch.rules = _rules(batch, n - bool(end), rules)
    return batch


def _has_lone_stops(pairs: Any, n: int) -> bool:
    return pairs is not None and pairs.ndim in (2, 3) and n - 1 < 2 * pairs.shape[-2] < 2 * n


def _rules(batch: Batch, n: int, given: dict[str, Any]) -> RuleArrays | None:
    """The shape that all rows share is taken first, where an array could be either."""
    count, m, lone = batch.count, batch.pairs.shape[1], _has_lone_stops(batch.pairs, n)
    if not given and not lone:
        return None
    if "before" in given:
        raise InputError("solve_arrays does not take before: use Instances and solve_batch")
    loading = as_loading(given.pop("loading")) if "loading" in given else None
    arrays = {name: _rule_array(name, value, count, m) for name, value in given.items()}
    places = (batch.coords if batch.matrix is None else batch.matrix).shape[1]
    measures = _measures(arrays.get("capacity"), arrays.get("loads"), count, m)
    shapes = {
        "capacity": measures,
        "loads": (m, *measures),
        "windows": (m, 2, 2),
        "service": (m, 2),
        "shift": (2,),
        "durations": (places, places),
        "speed": (),
        "max_ride": (m,),
        "penalties": (m,),
    }
    arrays = {name: _for_each_row(name, it, count, shapes[name]) for name, it in arrays.items()}
    for name in arrays.keys() & {"speed", *["capacity", "loads"] * (not measures)}:
        arrays[name] = arrays[name][..., None]
    binding = [name for name in LIMITS if name in arrays or (name == "loading" and loading)]
    if "durations" in arrays and (
        is_on_gpu(it := arrays["durations"]) or not it.max(initial=0) < np.inf
    ):
        binding.append("durations")
    binding += [LONE_STOPS] * lone
    return RuleArrays.given(n, tuple(binding), loading, arrays) if binding else None


def _rule_array(name: str, value: Any, count: int, m: int) -> Any:
    """Lists may have None for a limit, or for a whole window."""
    blank = {"windows": ANY_TIME, "shift": ANY_TIME, "service": 0, "loads": 1}.get(name, np.inf)
    if name == "windows" and isinstance(value, list):
        for shape in (m, 2, 2), (count, m, 2, 2):
            with suppress(InputError):
                return nested(value, np.broadcast_to(ANY_TIME, shape), name)
    return _array(value, name, blank)


def _measures(capacity: Any, loads: Any, count: int, m: int) -> tuple[int, ...]:
    """The last axis of `capacity` and `loads`, if they have one for that."""
    if capacity is None:
        return () if loads is None or loads.shape in ((), (m,), (count, m)) else loads.shape[-1:]
    last = capacity.shape[-1:]
    by_measure = loads is not None and loads.shape in ((m, *last), (count, m, *last))
    if capacity.shape in ((), (count,)) and not (by_measure and last):
        return ()
    if not 1 <= last[0] <= headers.MOST_MEASURES:
        raise InputError(f"capacity has shape {capacity.shape}, not ({count},) or 1 to 4 measures")
    return last


def _for_each_row(name: str, array: Any, count: int, shape: tuple[int, ...]) -> Any:
    """With a first axis of `count`, or of 1. A single number stands for all of a row's."""
    if array.shape == shape:
        return array[None]
    if array.shape == (count, *shape):
        return array
    if array.shape in ((), (count,)) and name not in ("windows", "shift", "durations"):
        spread = sys.modules["cupy" if is_on_gpu(array) else "numpy"].broadcast_to
        return spread(array[(..., *[None] * len(shape))], (array.size, *shape))
    raise InputError(f"{name} has shape {array.shape}, not {shape} or {(count, *shape)}")


def _halves(n: int, end: int | None) -> Ints:
    others = np.arange(1, n)
    return (np.delete(others, end - 1) if end else others).reshape(2, -1).T[None]


def _pairs(pairs: Any, count: int, n: int, end: int | None) -> Any:
    m = pairs.shape[-2] if _has_lone_stops(pairs, n - bool(end)) else (n - 1) // 2
    if pairs.size == 0 == m:
        return _halves(n, end)
    if pairs.shape not in ((m, 2), (count, m, 2)):
        raise InputError(f"pairs has shape {pairs.shape}, not ({m}, 2) or ({count}, {m}, 2)")
    if pairs.ndim == 3:
        return pairs
    if not is_on_gpu(pairs):  # a fault that all rows share is the call's
        unpaired = np.setdiff1d(np.arange(1, n), [end or 0, *pairs.ravel()])
        if len(unpaired):
            raise InputError(f"stop {unpaired[0]} is in no pair, and is not the start or end")
    return pairs[None]


def _shaped(given: Any, name: str, *axes: int | str, blank: float = np.nan) -> Any:
    """Axes of one name have one length, and a number is a length."""
    array, lengths = _array(given, name, blank), dict[int | str, int]()
    if array.ndim != len(axes) or any(
        length != lengths.setdefault(axis, axis if isinstance(axis, int) else length)
        for axis, length in zip(axes, array.shape, strict=True)
    ):
        raise InputError(f"{name} has shape {array.shape}, not ({', '.join(map(str, axes))})")
    return array


def _array(given: Any, name: str, blank: Any = np.nan) -> Any:
    """`given` as a NumPy or CuPy array that the kernels can read; a copy only if it must be."""
    if isinstance(given, np.ma.MaskedArray):
        given = np.where(np.ma.getmaskarray(given), blank, given.data)
    elif hasattr(given, "__dlpack__") and not (isinstance(given, np.ndarray) or is_on_gpu(given)):
        given = _through_dlpack(given)
    if is_on_gpu(given) and given.dtype in NUMBER_CODES:
        return given
    try:
        array = np.asarray(on_host(given))
        if array.dtype.kind == "O":
            array = np.where(np.equal(array, None), blank, array).astype(float)  # type: ignore[call-overload]
    except (ValueError, TypeError, OverflowError):
        raise InputError(f"{name} must be numbers, in rows of equal length") from None
    if array.dtype.kind not in "iuf" and "float" not in array.dtype.name:
        raise InputError(f"{name} holds {array.dtype}, not real numbers")
    return array if array.dtype in NUMBER_CODES and array.flags.aligned else array.astype(float)


def _through_dlpack(tensor: Any) -> Any:
    tensor = tensor.detach() if getattr(tensor, "requires_grad", False) else tensor
    kind = str(getattr(tensor, "dtype", "")).rpartition(".")[2]
    if "float" in kind and kind not in ("float16", "float32", "float64"):  # such as bfloat16
        tensor = tensor.float() if hasattr(tensor, "float") else tensor.astype("float32")
    try:
        if tensor.__dlpack_device__()[0] in _CUDA_DEVICES:
            import cupy

            return cupy.from_dlpack(tensor)
        return np.from_dlpack(tensor)
    except (ImportError, BufferError, RuntimeError, TypeError, ValueError):
        return tensor.cpu() if hasattr(tensor, "cpu") else tensor  # its own library copies it
