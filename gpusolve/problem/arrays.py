"""Array types, and the conversion of users' arrays."""

from collections.abc import Callable
from contextlib import suppress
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


def nested(values: Any, blank: Floats, what: str | Callable[[int], str]) -> Floats:
    """A private copy of `values`, shaped like `blank`, which fills in for None at any depth.

    `what` names the values, or those at an index of the first axis.
    """
    values = on_host(values)
    values = values.tolist() if isinstance(values, np.ma.MaskedArray) else values
    with suppress(ValueError):
        if (array := np.array(values)).shape == blank.shape and array.dtype.kind in "iuf":
            return array.astype(np.float64)
    if values is None:
        return blank.copy()
    if blank.ndim == 0:
        with suppress(TypeError, ValueError, OverflowError):
            if not isinstance(values, bool | np.bool_ | complex | np.ndarray):
                return np.array(float(values))
        raise InputError(f"{what} holds {values!r:.40}, which is not a number")
    if (
        isinstance(values, str | dict)
        or not hasattr(values, "__len__")
        or len(values) != len(blank)
    ):
        raise InputError(f"{what} holds {values!r:.40}, where a list of {len(blank)} belongs")
    name = what if callable(what) else lambda _: what
    parts = [nested(it, np.asarray(blank[at]), name(at)) for at, it in enumerate(values)]
    return np.array(parts).reshape(blank.shape)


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
