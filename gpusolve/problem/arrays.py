"""Array types, and the conversion of users' arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusolve.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]
Bytes = NDArray[np.uint8]
Records = NDArray[Any]


def is_on_gpu(values: Any) -> bool:
    return type(values).__module__.startswith("cupy")


def on_host(values: Any) -> Any:
    """`values`, copied from the GPU if it is a CuPy array."""
    return values.get() if is_on_gpu(values) else values


def table(values: Any, what: str, blank: float | None = None) -> Floats:
    """A private two-dimensional copy of `values`. None and masked cells become `blank`."""
    values = on_host(values)
    if isinstance(values, np.ma.MaskedArray):
        values = values.tolist()
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(_why_ragged(values, what)) from None
    if array.shape == (0,):
        array = array.reshape(0, 0)
    if array.ndim != 2:
        raise InputError(f"{what} must be a list of rows of numbers")
    if array.dtype.kind in "iuf":
        return np.array(array, dtype=np.float64, order="C")
    cells = np.asarray(values, dtype=object)
    numbers = [_number(cell, what, at, blank) for at, cell in np.ndenumerate(cells)]
    return np.array(numbers, dtype=np.float64).reshape(array.shape)


def _number(cell: Any, what: str, at: tuple[int, ...], blank: float | None) -> float:
    if blank is not None and (cell is None or cell == ""):
        return blank
    try:
        if not isinstance(cell, bool | complex):
            return float(cell)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"row {at[0]} of {what} holds {cell!r:.40}, which is not a number")


def _why_ragged(rows: Any, what: str) -> str:
    lengths = [len(row) if hasattr(row, "__len__") else 1 for row in rows]
    usual = int(np.bincount(lengths).argmax())
    for index, length in enumerate(lengths):
        if length != usual:
            row = "the last row" if index == len(lengths) - 1 else f"row {index}"
            fault = "short" if length < usual else "long"
            return f"{row} of {what} is {fault}: it has {length} entries, the others {usual}"
    return f"{what} must be a list of rows of numbers"


def starts(lengths: Ints) -> Ints:
    """Where each of several consecutive runs starts, and then where the last ends."""
    return np.concatenate(([0], np.cumsum(lengths, dtype=np.int64)))
