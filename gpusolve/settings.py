"""The options of a run."""

import math
import numbers
import warnings
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import Any, TypedDict

from gpusolve import headers
from gpusolve.errors import GpusolveWarning, SettingsError

SCHEMES = {name: moves_points == "true" for name, moves_points in headers.SCHEMES}
METHODS = ("memetic", *SCHEMES)
INITS = tuple(name.lower().replace("_", "-") for name in headers.Init)
BACKENDS = ("auto", "cuda", "cpu", "numpy")
DEFAULT_PATIENCE = 50


class Options(TypedDict, total=False):
    """The keywords that the solve functions take. `Settings` explains them."""

    method: str
    init: str | None
    patience: int | None
    iterations: int | None
    restarts: int | None
    seed: int
    time_limit: float | None
    alpha: float
    beta: float | None
    gamma: float
    delta: int | None
    theta: int | None
    pi: float
    sigma: float
    backend: str
    threads: int | None
    device: int | None


@dataclass(frozen=True)
class Settings:
    """Checked options. None leaves the choice to the method; the Greek ones are the thesis's."""

    method: str = "memetic"
    init: str | None = None  # best-pair; for memetic, random insertion
    patience: int | None = None  # lambda: rounds in a row without a new best
    iterations: int | None = None  # memetic steps for each instance
    restarts: int | None = None  # one; for memetic, the tours it starts with
    seed: int = 0
    time_limit: float | None = None  # seconds, for the whole call
    alpha: float = 1.25  # the weight of the pickup's detour in the initial tour
    beta: float | None = None  # the chance that a vertex moves: 0.5 in IP1, 1 in IP2
    gamma: float = 0.2  # how far it moves
    delta: int | None = None  # the fewest vertices removed: 10, or 0.10 n in SP2
    theta: int | None = None  # the most: 15, or 0.15 n in SP2
    pi: float = 0.3  # the earliest cross-over position in SP3, as a share of n
    sigma: float = 0.6  # the latest
    backend: str = "auto"
    threads: int | None = None  # every core that the process may use
    device: int | None = None  # the current GPU

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if value is not None or field.default is not None:
                object.__setattr__(self, field.name, _checked(field.name, value))
        if self.pi > self.sigma:
            raise SettingsError("pi must not be above sigma")
        if self.delta is not None and self.theta is not None and self.delta > self.theta:
            raise SettingsError("delta must not be above theta")

    @classmethod
    def of(cls, options: Options) -> "Settings":
        if unknown := sorted(options.keys() - Options.__optional_keys__):
            raise SettingsError(f"there is no option {unknown[0]!r}")
        try:
            settings = _remembered(**options)
        except TypeError:  # an unhashable value, which the checks will name
            settings = cls(**options)
        idle, used = ("patience", "iterations") if settings.memetic else ("iterations", "patience")
        if getattr(settings, idle) is not None:
            message = f"{idle} has no effect on {settings.method}, whose budget is {used}"
            warnings.warn(message, GpusolveWarning, stacklevel=3)
        return settings

    @property
    def memetic(self) -> bool:
        return self.method == "memetic"

    @property
    def moves_points(self) -> bool:
        return SCHEMES.get(self.method, False)

    @property
    def initialization(self) -> "Settings":
        """Those of a run that ends with the thesis's Initialization."""
        return replace(
            self, method=next(it for it in SCHEMES if not SCHEMES[it]), patience=0, restarts=1
        )

    @property
    def rounds_without_gain(self) -> int:
        return DEFAULT_PATIENCE if self.patience is None else self.patience


_remembered = lru_cache(maxsize=64, typed=True)(Settings)  # checking takes longer than a tiny solve


_CHOICES = {"method": METHODS, "init": INITS, "backend": BACKENDS}
_RANGES: dict[str, tuple[type, float, float]] = {
    "patience": (int, 0, 2**31 - 1),
    "iterations": (int, 0, 10**15),
    "restarts": (int, 1, 10**7),
    "seed": (int, 0, 2**64 - 1),
    "time_limit": (float, 0, 1e9),
    "alpha": (float, 0, 2),
    "beta": (float, 0, 1),
    "gamma": (float, 0, 10),  # keeps the moved points' distances within the kernels' range
    "delta": (int, 1, 2**31 - 1),
    "theta": (int, 1, 2**31 - 1),
    "pi": (float, 0, 1),
    "sigma": (float, 0, 1),
    "threads": (int, 1, 4096),
    "device": (int, 0, 4096),
}


def _checked(name: str, value: Any) -> Any:
    if name in _CHOICES:
        if not isinstance(value, str) or value.lower() not in _CHOICES[name]:
            raise SettingsError(f"{name} must be one of {', '.join(_CHOICES[name])}, not {value!r}")
        return value.lower()
    if name == "time_limit" and value == math.inf:
        return None
    kind, low, high = _RANGES[name]
    usable = isinstance(value, numbers.Real) and low <= value <= high  # type: ignore[operator]
    if not usable or isinstance(value, bool) or (kind is int and value % 1):
        noun = "a whole number" if kind is int else "a number"
        raise SettingsError(f"{name} must be {noun} from {low:,.0f} to {high:,}, not {value!r}")
    return kind(value)
