"""The arguments of `solve_arrays` as a batch. This checks shapes, and the kernels rows."""

from typing import Any

import numpy as np

from gpusolve import headers
from gpusolve.errors import InputError
from gpusolve.problem.arrays import Ints, is_on_gpu, on_host
from gpusolve.problem.batch import Batch
from gpusolve.problem.instance import as_ends, check_axes, check_names, check_size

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
    if (n - bool(end)) % 2 == 0:
        others = "the start and the end" if end else "the start"
        raise InputError(f"each instance has {n} stops, and those besides {others} do not pair up")

    pairs = _halves(n, end) if pairs is None else _pairs(pairs, count, n, end)
    if initial is not None:
        initial = _shaped(getattr(initial, "tours", initial), "initial", count, n)
    batch = Batch(count, pairs, coords, matrices, stops, initial, end, False, metric, rounding)
    batch.shares_matrix = matrix is not None
    return batch


def _halves(n: int, end: int | None) -> Ints:
    others = np.arange(1, n)
    return (np.delete(others, end - 1) if end else others).reshape(2, -1).T[None]


def _pairs(given: Any, count: int, n: int, end: int | None) -> Any:
    pairs, m = _array(given, "pairs"), (n - 1) // 2
    if pairs.size == 0 == m:
        return _halves(n, end)
    if pairs.shape not in ((m, 2), (count, m, 2)):
        raise InputError(f"pairs has shape {pairs.shape}, not ({m}, 2) or ({count}, {m}, 2)")
    if pairs.ndim == 3:
        return pairs
    if not is_on_gpu(pairs):  # a fault that all rows share is the call's
        unpaired = np.setdiff1d(_halves(n, end), pairs)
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


def _array(given: Any, name: str, blank: float = np.nan) -> Any:
    """`given` as a NumPy or CuPy array that the kernels can read; a copy only if it must be."""
    if isinstance(given, np.ma.MaskedArray):
        given = np.ma.filled(given.astype(float), blank)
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
