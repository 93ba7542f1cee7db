"""What a route must keep to, besides each pickup coming before its delivery."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, TypedDict

import numpy as np

from gpusolve.errors import GpusolveWarning, InputError
from gpusolve.headers import LARGEST_AMOUNT, MOST_MEASURES
from gpusolve.problem.arrays import Bools, Floats, Ints, nested, table
from gpusolve.problem.links import fewest_links

ABSENT = -1  # in `pairs`, for the stop that a request lacks
SIDES = ("pickup", "delivery")
LOADINGS = ("lifo", "fifo")
LIMITS = ("capacity", "windows", "shift", "max_ride", "loading", "before", "penalties")
LONE_STOPS = "requests with one stop"
ANY_TIME = np.array([-np.inf, np.inf])


class RuleKeywords(TypedDict, total=False):
    """docs/rules.md explains them. Lists run over requests, and None means no limit."""

    capacity: Any
    loads: Any
    windows: Any
    service: Any
    shift: Any
    durations: Any
    speed: Any
    max_ride: Any
    loading: str | None
    before: Any
    penalties: Any


RULE_NAMES = tuple(RuleKeywords.__annotations__)


@dataclass(frozen=True, eq=False)
class Rules:
    """Checked rules. An end is 2 x request + side: an index into the flattened pairs."""

    present: Bools  # (requests, side): whether there is such a stop
    capacity: Floats | None = None  # (measures,)
    loads: Floats | None = None  # (requests, measures)
    windows: Floats | None = None  # (requests, side, open or close)
    service: Floats | None = None  # (requests, side)
    shift: Floats | None = None
    durations: Floats | None = None  # between locations
    speed: float | None = None
    max_ride: Floats | None = None
    loading: str | None = None
    before: Ints | None = None  # (links, 2) ends
    penalties: Floats | None = None  # infinite for a request that must be served

    @classmethod
    def of(cls, pairs: Ints, given: Any, ids: Sequence[str] | None = None) -> "Rules | None":
        """The rules of these keywords, or an InputError. None if there are none."""
        for name in given.keys() - RULE_NAMES:
            raise TypeError(f"there is no rule {name!r}: the rules are {', '.join(RULE_NAMES)}")
        stated = {name: given[name] for name in RULE_NAMES if given.get(name) is not None}
        if not stated and pairs.min(initial=0) >= 0:
            return None
        reader = _Reader(pairs, ids or range(len(pairs)))
        rules = {name: getattr(reader, name)(value) for name, value in stated.items()}
        if "durations" in rules and rules.pop("speed", None):
            message = "speed has no effect, since durations give the travel times"
            warnings.warn(message, GpusolveWarning, stacklevel=3)
        return cls(pairs != ABSENT, **rules)

    @cached_property
    def absent(self) -> int:
        """How many requests have one stop only."""
        return self.present.size - int(np.count_nonzero(self.present))

    @cached_property
    def links(self) -> Ints:
        """Those of `before` that do not follow from others. Raises Cycle."""
        assert self.before is not None
        optional = (
            np.zeros(len(self.present), bool) if self.penalties is None else self.penalties < np.inf
        )
        return fewest_links(self.before, self.present[:, 0] & self.present[:, 1], ~optional)

    @cached_property
    def binding(self) -> tuple[str, ...]:
        """The names of those that limit a tour. The others only shape its schedule."""
        stated = [name for name in LIMITS if getattr(self, name) is not None]
        stated += ["durations"] * (self.durations is not None and not self.durations.max() < np.inf)
        return (*stated, *[LONE_STOPS] * bool(self.absent))

    @property
    def limit_time(self) -> bool:
        return any(it is not None for it in (self.windows, self.shift, self.max_ride))

    def without_idle_capacity(self) -> "Rules":
        """Files often state a capacity in which everything fits at once."""
        total = len(self.present) if self.loads is None else self.loads.sum(axis=0)
        idle = self.capacity is not None and (total <= self.capacity).all()
        return replace(self, capacity=None) if idle else self

    def keywords(self) -> dict[str, Any]:
        """What `of` reads back equal, as JSON can hold it."""
        plain = {}
        for name in RULE_NAMES:
            if isinstance(value := getattr(self, name), np.ndarray):
                lone = name in ("capacity", "loads") and value.shape[-1] == 1
                value = value[..., 0] if lone else value
                value = np.where(np.isinf(value), None, value).tolist()  # type: ignore[call-overload]
            if value is not None:
                plain[name] = value
        if "before" in plain:
            plain["before"] = [[[end // 2, SIDES[end % 2]] for end in it] for it in plain["before"]]
        return plain

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Rules) and all(
            np.array_equal(getattr(self, it.name), getattr(other, it.name)) for it in fields(self)
        )

    def __hash__(self) -> int:
        return hash(self.binding)


NO_PAIRS = np.empty((0, 2), np.int64)
NO_RULES = Rules(NO_PAIRS >= 0)


class _Reader:
    """A method for each rule, to be called in the order of RULE_NAMES."""

    def __init__(self, pairs: Ints, ids: Sequence[Any]) -> None:
        self._pairs, self._ids = pairs, ids
        self._measures: int | None = None

    def capacity(self, value: Any) -> Floats:
        values = value if _is_list(value) else [value]
        if not 1 <= len(values) <= MOST_MEASURES:
            raise InputError(f"the capacity has {len(values)} numbers, not 1 to {MOST_MEASURES}")
        self._measures = len(values)
        limits = nested(values, np.full(len(values), np.inf), "the capacity")
        if not limits.min() >= 0:
            raise InputError(f"the capacity is {limits.min():g}, but must be zero or more")
        return limits

    def loads(self, value: Any) -> Floats:
        first: Any = next((it for it in value if it is not None), 1) if _is_list(value) else 1
        measures = self._measures or (len(first) if _is_list(first) else 1)
        if not 1 <= measures <= MOST_MEASURES:
            raise InputError(f"a load has {measures} numbers, not 1 to {MOST_MEASURES}")
        blank = np.ones(measures if measures > 1 or _is_list(first) else ())
        loads = self._amounts(value, blank, "loads", "load", LARGEST_AMOUNT)
        return loads.reshape(-1, measures)

    def windows(self, value: Any) -> Floats:
        windows = self._each(value, np.array([ANY_TIME] * 2), "windows", "windows")
        windows[self._pairs == ABSENT] = ANY_TIME
        for request, side in np.argwhere(~_are_windows(windows))[:1]:
            what = f"request {self._ids[request]}'s {SIDES[side]} window"
            raise InputError(_why_no_window(what, windows[request, side]))
        return windows

    def service(self, value: Any) -> Floats:
        return self._amounts(value, np.zeros(2), "service times", "service", LARGEST_AMOUNT)

    def shift(self, value: Any) -> Floats:
        shift = nested(value, np.array([0, np.inf]), "the shift")
        shift[0] = 0 if shift[0] == -np.inf else shift[0]
        if not _are_windows(shift) or shift[0] < -LARGEST_AMOUNT:
            raise InputError(_why_no_window("the shift", shift))
        return shift

    def durations(self, value: Any) -> Floats:
        times = table(value, "the durations", blank=np.inf)
        np.fill_diagonal(times, 0)
        for a, b in np.argwhere(~(times >= 0))[:1]:
            raise InputError(f"the duration from location {a} to {b} is {times[a, b]}")
        return times

    def speed(self, value: Any) -> float:
        speed = float(nested(value, np.ones(()), "the speed"))
        if not 0 < speed <= LARGEST_AMOUNT:
            raise InputError(f"the speed is {speed:g}, but must be finite and above zero")
        return speed

    def max_ride(self, value: Any) -> Floats:
        return self._amounts(value, np.array(np.inf), "max_ride limits", "max_ride", np.inf)

    def loading(self, value: Any) -> str:
        return as_loading(value)

    def before(self, value: Any) -> Ints | None:
        form = 'before is a list of pairs such as [[0, "delivery"], [1, "pickup"]]'
        numbers = {id: number for number, id in enumerate(self._ids) if isinstance(id, str)}
        links = []
        for link in value if _is_list(value) else [value]:
            try:
                (a, a_side), (b, b_side) = link
                ends = [(numbers.get(a, a), a_side.lower()), (numbers.get(b, b), b_side.lower())]
                links.append([self._end(request, SIDES.index(side)) for request, side in ends])
            except InputError:
                raise
            except (TypeError, ValueError, AttributeError):
                raise InputError(f"{form}, not {link!r:.60}") from None
        found = np.array(links, np.int64).reshape(-1, 2)
        # What is on board was picked up before all else, and what stays is delivered after it.
        absent = self._pairs.ravel()[found] == ABSENT
        for end in found[absent & (found % 2 != [0, 1])][:1]:
            raise InputError(f"before: request {self._ids[end // 2]} has no {SIDES[end % 2]}")
        return found[~absent.any(axis=1)] if not absent.any(axis=1).all() else None

    def penalties(self, value: Any) -> Floats:
        return self._amounts(value, np.array(np.inf), "penalties", "penalty", np.inf)

    def _end(self, request: Any, side: int) -> int:
        if isinstance(request, bool) or request not in range(len(self._pairs)):
            raise InputError(f"before names request {request!r:.40}, which does not exist")
        return 2 * int(request) + side

    def _each(self, value: Any, blank: Floats, plural: str, noun: str) -> Floats:
        count = len(self._pairs)
        if not _is_list(value):
            raise InputError(f"the {plural} must be a list, with an entry for each request")
        if len(value) != count:
            raise InputError(f"there are {len(value)} {plural} for {count} requests")
        blanks = np.broadcast_to(blank, (count, *blank.shape))
        return nested(value, blanks, lambda at: f"request {self._ids[at]}'s {noun}")

    def _amounts(self, value: Any, blank: Floats, plural: str, noun: str, most: float) -> Floats:
        """One number stands for all."""
        if _is_list(value):
            amounts = self._each(value, blank, plural, noun)
        else:
            amounts = np.full((len(self._pairs), *blank.shape), nested(value, np.zeros(()), noun))
        for at in np.argwhere(~((amounts >= 0) & (amounts <= most)))[:1]:
            what = f"request {self._ids[at[0]]}'s {noun} is {amounts[tuple(at)]:g}"
            raise InputError(f"{what}, but must be {'finite and ' * (most < np.inf)}zero or more")
        return amounts


def as_loading(value: Any) -> str:
    if not isinstance(value, str) or value.strip().lower() not in LOADINGS:
        raise InputError(f'the loading is {value!r:.40}, not "lifo" or "fifo"')
    return value.strip().lower()


def _is_list(value: Any) -> bool:
    sized = hasattr(value, "__len__") and not isinstance(value, str | bytes | dict | set)
    return sized and getattr(value, "ndim", 1) > 0


def _are_windows(windows: Floats) -> Any:
    opens, closes = windows[..., 0], windows[..., 1]
    return (opens <= np.minimum(closes, LARGEST_AMOUNT)) & (closes >= -LARGEST_AMOUNT)


def _why_no_window(what: str, window: Floats) -> str:
    fault = "closes before it opens" if window[1] < window[0] else "is not a span of time"
    return f"{what} {fault}: it is {window[0]:.15g} to {window[1]:.15g}"
