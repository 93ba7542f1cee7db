"""Why an instance with rules has no tour: the fewest requests and rules that rule each other out.

Leaving requests out, and taking the quickest way between two stops, can only make a tour easier.
So if the exact search finds none for a few requests on such roads, there is none for them all.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from gpusolve.problem.arrays import Floats, Ints
from gpusolve.problem.instance import Instance
from gpusolve.problem.links import Cycle
from gpusolve.problem.rules import ABSENT, ANY_TIME, SIDES, Rules

MOST_SUSPECTS = 5  # requests, of an instance too large to be solved exactly
MOST_LOCATIONS = 2000  # of a matrix whose quickest ways are worked out
# The parts that may be at fault, and their names in a message.
_PARTS = {
    "before": "order given by before",
    "loading": "loading order",
    "capacity": "capacity",
    "max_ride": "max_ride",
    "shift": "shift",
    "delivery": "delivery windows",
    "pickup": "pickup windows",
}


def waiting_in_a_ring(instance: Instance) -> str | None:
    """The requests whose links make a cycle, if some do."""
    if instance.rules is None or instance.rules.before is None:
        return None
    try:
        _ = instance.rules.links
    except Cycle as cycle:
        count, names = len(cycle.args[0]), _requests(instance, cycle.args[0])
        waits = ("waits for itself", "each wait for the other", "each wait for another of them")
        return f"there is no tour (proven): by the rule before, {names} {waits[min(count, 3) - 1]}"
    return None


def conflict(
    instance: Instance, culprit: int, small: bool, has_no_tour: Callable[[Instance], bool]
) -> str | None:
    """A proof in words: from all the requests of a `small` instance, or those near `culprit`."""
    needed = np.flatnonzero(~instance.optional)
    requests = (needed if small else _suspects(instance, needed, culprit)).tolist()
    if (few := _on_quickest_ways(instance, requests)) is None or not has_no_tour(few):
        return None
    kept, parts = list(range(len(requests))), list(_PARTS)
    for request in reversed(range(len(requests))):
        if has_no_tour(_part_of(few, rest := [it for it in kept if it != request], parts)):
            kept = rest
    for part in _PARTS:
        if has_no_tour(_part_of(few, kept, others := [it for it in parts if it != part])):
            parts = others
    if not parts:  # the roads are at fault
        return None
    rules = _listed([f"the {_PARTS[part]}" for part in reversed(parts)])
    names = f" of {_requests(instance, [requests[at] for at in kept])}" if kept else ""
    verb = "cannot be" if len(kept) < 2 else "cannot both be" if len(kept) == 2 else "cannot all be"
    if not set(parts) <= {*SIDES, "max_ride"} and kept:
        return f"there is no tour (proven):{names[3:]} {verb} served within {rules}"
    rules = rules.replace("windows", "window") if len(kept) == 1 else rules
    within = " in the time windows" * ("max_ride" not in parts and bool(kept))
    return f"there is no tour{within} (proven): {rules}{names} {verb} kept"


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))


def _requests(instance: Instance, requests: Sequence[int]) -> str:
    names = [str(instance.request_id(request)) for request in sorted(requests)]
    return f"request{'s' * (len(names) > 1)} {_listed(names)}"


def _suspects(instance: Instance, needed: Ints, culprit: int) -> Ints:
    """Those whose windows close nearest to the culprit's, and else those nearest in place."""
    assert instance.rules
    places = instance.pairs.max(axis=1)
    apart = np.zeros(len(needed))
    if instance.rules.windows is not None:
        closes = np.where(np.isinf(it := instance.rules.windows[..., 1]), np.nan, it)
        gaps = np.abs(closes[needed, :, None] - closes[culprit])
        apart = np.nan_to_num(gaps, nan=np.inf).min(axis=(1, 2))
    order = np.lexsort((instance.costs(places[culprit], places[needed]), apart, needed != culprit))
    return np.sort(needed[order[:MOST_SUSPECTS]])


def _on_quickest_ways(instance: Instance, requests: list[int]) -> Instance | None:
    """These requests alone, at no cost, so that a search ends with its first tour."""
    few = _part_of(instance, requests, list(_PARTS))
    ends = [ABSENT if it is None else it for it in (few.start, few.end)]
    used = np.setdiff1d([*few.pairs.ravel(), *ends], [ABSENT]).astype(int)
    assert few.rules
    if not len(used) or (times := _quickest_times(instance, used)) is None:
        return None
    start, end = (None if it == ABSENT else int(used.searchsorted(it)) for it in ends)
    pairs = np.where(few.pairs == ABSENT, ABSENT, used.searchsorted(few.pairs))
    rules = replace(few.rules, durations=times, speed=None)
    return Instance(pairs, None, np.zeros_like(times), start, end, rules=rules)


def _quickest_times(instance: Instance, used: Ints) -> Floats | None:
    assert instance.rules
    if instance.matrix is None and instance.rules.durations is None and instance.rounding == "none":
        return instance.times(used[:, None], used)
    if instance.location_count > MOST_LOCATIONS:
        return None
    everywhere = np.arange(instance.location_count)
    direct = instance.times(everywhere[:, None], everywhere)
    rows = direct[used]
    for row in rows:
        changed = np.ones(len(row), bool)
        while changed.any():
            by_way = (row[changed, None] + direct[changed]).min(axis=0)
            changed = by_way < row
            row[changed] = by_way[changed]
    return rows[:, used]


def _part_of(instance: Instance, requests: list[int], parts: list[str]) -> Instance:
    """It always has windows, so it always takes the search with rules."""
    rules, pairs = instance.rules, instance.pairs[requests]
    assert rules
    windows = np.tile(ANY_TIME, (len(requests), 2, 1))
    for side, name in enumerate(SIDES):
        if rules.windows is not None and name in parts:
            windows[:, side] = rules.windows[requests, side]
    links = None
    if rules.before is not None and "before" in parts:
        links = rules.before[np.isin(rules.before // 2, requests).all(axis=1)]
        links = 2 * np.searchsorted(requests, links // 2) + links % 2 if len(links) else None
    shift = np.array([0 if rules.shift is None else rules.shift[0], np.inf])
    part = Rules(
        present=pairs != ABSENT,
        capacity=rules.capacity if "capacity" in parts else None,
        loads=None if rules.loads is None else rules.loads[requests],
        windows=windows,
        service=None if rules.service is None else rules.service[requests],
        shift=rules.shift if "shift" in parts else shift,
        durations=rules.durations,
        speed=rules.speed,
        max_ride=rules.max_ride[requests]
        if rules.max_ride is not None and "max_ride" in parts
        else None,
        loading=rules.loading if "loading" in parts else None,
        before=links,
    )
    return replace(instance, pairs=pairs, rules=part, request_ids=None)
