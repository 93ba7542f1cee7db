"""What all the pictures share."""

from typing import Any

from gpusolve.errors import GpusolveError

PICKUP_COLOUR, DELIVERY_COLOUR = "#0072b2", "#d55e00"


def short(text: str, most: int = 40) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in text[: most + 1])
    return text if len(text) <= most else text[: most - 1] + "…"


def canvas(axes: Any, inches: tuple[float, float]) -> Any:
    if axes is not None:
        return axes
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise GpusolveError(
            'Matplotlib is not installed: pip install ".[plot]" in a gpusolve checkout'
        ) from None
    return Figure(inches, dpi=110, layout="constrained").add_subplot()
