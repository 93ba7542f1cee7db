"""Rules that a JSON object gives for each location, as OR-Tools' data dictionary does."""

from typing import Any

import numpy as np

from gpusolve.errors import InputError
from gpusolve.formats.constraints import field_name
from gpusolve.formats.ledger import Entry
from gpusolve.problem.arrays import Floats, Ints, nested
from gpusolve.problem.instance import Instance
from gpusolve.problem.rules import ABSENT, ANY_TIME

OR_TOOLS_KEYS = ("pickups_deliveries", "distance_matrix", "time_matrix", "vehicle_capacities")


def with_visits(pairs: Ints, count: int, ends: tuple[int | None, int | None]) -> Ints:
    """A node that is in no pair is a plain visit."""
    places = np.setdiff1d(
        np.arange(count), [*pairs.ravel(), *(it for it in ends if it is not None)]
    )
    return np.vstack((pairs, np.column_stack((places, np.full_like(places, ABSENT)))))


def by_request(given: dict[str, Entry], instance: Instance) -> dict[str, Any]:
    """The keywords of the rules. Under our own names, a list runs over requests if it can."""
    rules = {name: entry.value for name, entry in given.items()}
    count, pairs = instance.location_count, instance.pairs

    def by_node(name: str, blank: Any) -> Floats | None:
        if name not in given or not isinstance(values := rules[name], list) or len(values) != count:
            return None
        if count == len(pairs) and field_name(given[name].label) == name:
            return None
        _check_range(instance)
        blanks = np.broadcast_to(blank, (count, *np.shape(blank)))
        return nested(values, blanks, lambda at: f"entry {at} of {given[name].label}")

    if "capacity" in given and field_name(given["capacity"].label) == "vehicle_capacities":
        if not isinstance(limits := rules["capacity"], list) or len(limits) != 1:
            raise InputError("vehicle_capacities must list one number, for the one vehicle")
        rules["capacity"] = limits[0]
    if (demands := by_node("loads", 0.0)) is not None:
        rules["loads"] = _loads(demands, instance, rules.get("capacity"))
    if (service := by_node("service", 0.0)) is not None:
        rules["service"] = service[pairs]
    if (windows := by_node("windows", ANY_TIME)) is not None:
        rules["windows"] = windows[pairs]
        if "shift" not in rules:
            rules["shift"] = _shift(windows, instance, 0.0 if service is None else service)
    return rules


def _check_range(instance: Instance) -> None:
    count, ends = instance.location_count, (instance.start or 0, instance.end or 0)
    for location in (it for it in (instance.pairs.max(initial=0), *ends) if not 0 <= it < count):
        raise InputError(f"location {location} does not exist: they run from 0 to {count - 1}")


def _loads(demands: Floats, instance: Instance, capacity: Any) -> Floats:
    """The load is the sum of the demands so far, so a delivery must take off its pickup's."""
    pairs = instance.pairs
    taken, left = np.where(pairs == ABSENT, 0, demands[pairs]).T
    if isinstance(capacity, int | float) and demands.clip(min=0).sum() <= capacity:
        return np.abs(taken)
    for node in np.flatnonzero(np.bincount(pairs[pairs != ABSENT], minlength=len(demands)) > 1):
        if demands[node]:
            raise InputError(
                f"node {node} has a demand and is in several pairs: give loads instead"
            )
    for end in {instance.start, instance.end} - {None, *pairs.ravel().tolist()}:
        if demands[end]:
            raise InputError(f"node {end} is the depot, but has the demand {demands[end]:g}")
    unequal = (pairs != ABSENT).all(axis=1) & (left != -taken)
    for request in np.flatnonzero(unequal | (taken < 0) | (left > 0))[:1]:
        pickup, delivery = pairs[request]
        if delivery == ABSENT:
            raise InputError(f"node {pickup} has a negative demand, but no pickup")
        cause = f"nodes {pickup} and {delivery} have the demands {taken[request]:g} and"
        raise InputError(f"{cause} {left[request]:g}: a delivery's is minus its pickup's")
    return np.maximum(taken, -left)


def _shift(windows: Floats, instance: Instance, service: Any) -> list[Any]:
    """In OR-Tools' examples the depot's window bounds only the departure, and closes early."""
    start, end = instance.start, instance.end
    leaves = (
        0 if start is None else max(0, windows[start, 0]) + np.resize(service, start + 1)[start]
    )
    closes = windows[:, 1][np.isfinite(windows[:, 1])]
    is_day = end is not None and (end != start or windows[end, 1] >= closes.max(initial=0))
    return [leaves, windows[end, 1] if is_day else np.inf]
