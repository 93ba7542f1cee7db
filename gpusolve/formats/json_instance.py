"""Instances as JSON objects: our own form, OR-Tools' data dictionary, and Grubhub's TSPPD form."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from gpusolve.errors import InputError
from gpusolve.formats import constraints, json_nodes
from gpusolve.formats.json_text import Value
from gpusolve.formats.ledger import Entry, Fields, Ledger, is_blank
from gpusolve.formats.pairing import labelled_pairs
from gpusolve.problem.arrays import nested, table
from gpusolve.problem.instance import Instance, as_costs, as_ends, as_pairs
from gpusolve.problem.rules import ABSENT, RULE_NAMES, Rules
from gpusolve.problem.timekeeping import is_clock

_GROUPS = ("vehicle", "vehicles", "constraints", "rules")  # keys whose own keys count too
_OTHER_NAMES = {
    "service": ("service_time", "service_times"),
    "speed": ("vehicle_speed",),
    "max_ride": ("max_ride_time", "max_ride_times"),
    "durations": ("time_matrix",),
}


def name_of(value: Value) -> str | None:
    keys = value.data if isinstance(value.data, dict) else {}
    name = next((keys[key] for key in keys if key.strip().lower() == "name"), None)
    return str(name) if isinstance(name, str | int | float) and name != "" else None


def parse(data: Any, ledger: Ledger) -> Instance:
    if not isinstance(data, dict):
        raise InputError('an instance is a JSON object, with "coords" or "matrix", and "pairs"')
    keys = ledger.enter("key", _entries(data, ledger))
    keys.remark("name", "comment")
    is_labelled = "edges" in keys and "precedence" in keys
    instance = _from_edges(keys) if is_labelled else _from_pairs(keys)
    if (clock := keys.remark("clock")) is not None and not is_clock(clock):
        keys.leave(Entry("clock", None))
    if (best := keys.remark("best_known")) is not None:
        best = float(nested(best, np.zeros(()), "best_known"))
    given = _given_rules(keys, instance, ledger.options.capacity is not None)
    rules = Rules.of(instance.pairs, given, instance.request_ids)
    if rules is best is clock is None:
        return instance
    return replace(instance, best_known=best, rules=rules, clock=clock if is_clock(clock) else None)


def to_json(instance: Instance) -> dict[str, Any]:
    """The object that `parse` reads back equal. Keys at their defaults are left out."""
    matrix = instance.matrix
    data = {
        "name": instance.name,
        "coords": None if instance.coords is None else instance.coords.tolist(),
        "matrix": None if matrix is None else np.where(np.isinf(matrix), None, matrix).tolist(),  # type: ignore[call-overload]
        "pairs": np.where(instance.pairs == ABSENT, None, instance.pairs).tolist(),  # type: ignore[call-overload]
        "metric": None if instance.metric == "euclidean" else instance.metric,
        "rounding": None if instance.rounding == "none" else instance.rounding,
        "ids": instance.request_ids,
        "location_ids": instance.location_ids,
        "best_known": instance.best_known,
        "clock": instance.clock,
        **(instance.rules.keywords() if instance.rules else {}),
    }
    is_usual = instance.start == instance.end == 0
    ends = {} if is_usual else {"start": instance.start, "end": instance.end}
    return {key: item for key, item in data.items() if item is not None} | ends


def _entries(data: dict[str, Any], ledger: Ledger) -> list[Entry]:
    entries = []
    for key, value in data.items():
        name = constraints.field_name(key)
        group = value if isinstance(value, list) else [value]
        if name not in _GROUPS or not all(isinstance(it, dict | str) for it in group):
            entries.append(Entry(key, value))
        elif not ledger.ignores(key):
            constraints.check_vehicles(len(group) * (name == "vehicles"), f"the number of {key}")
            for it in group:
                inner = it.items() if isinstance(it, dict) else [(key if it is value else it, True)]
                entries += [Entry(*pair) for pair in inner]
    return entries


def _from_pairs(keys: Fields) -> Instance:
    is_or_tools = "pairs" not in keys and any(it in keys for it in json_nodes.OR_TOOLS_KEYS)
    coords, matrix = keys.take("coords"), keys.take("matrix", "distance_matrix")
    if coords is None and matrix is None:
        matrix = keys.take("time_matrix")
        coords = keys.take("coordinates", "locations") if matrix is None else None
    if coords is None and matrix is None:
        raise keys.lacks('the object has neither "coords" nor "matrix"')
    pairs = keys.take("pairs") if not is_or_tools else keys.take("pickups_deliveries", default=[])
    if pairs is None:
        raise keys.lacks('the object has no "pairs"')
    coords = None if coords is None else table(coords, "the coordinates")
    matrix = None if matrix is None else as_costs(matrix)
    count = len(matrix if coords is None else coords)  # type: ignore[arg-type]
    if matrix is not None and len(matrix) != count:
        raise InputError(f"there are {count} coordinates, but the matrix has {len(matrix)} rows")
    pairs, ends = as_pairs(pairs), _ends(keys)
    pairs = json_nodes.with_visits(pairs, count, ends) if is_or_tools else pairs
    return Instance(
        pairs,
        coords,
        matrix,
        *ends,
        metric=str(keys.take("metric", default="euclidean")).lower(),
        rounding=str(keys.take("rounding", default="none")).lower(),
        request_ids=_ids(keys, "ids", len(pairs)),
        location_ids=_ids(keys, "location_ids", count),
    )


def _ends(keys: Fields) -> tuple[int | None, int | None]:
    def place(default: Any, *names: str) -> Any:
        values = [it.value for it in keys.all(*names)]
        values = [it[0] if isinstance(it, list) and len(it) == 1 else it for it in values]
        if any(it != values[0] for it in values):
            raise InputError(f"{' and '.join(names)} disagree")
        return values[0] if values else default

    depot = entry.value if (entry := _stated(keys, "depot")) else 0
    start = place(depot, "start", "starts")
    returns = keys.take("roundtrip", "round_trip", "return_to_depot", "return_to_start")
    if returns not in (None, True, False):
        raise InputError(f"roundtrip is {returns!r:.40}, not true or false")
    end = place(start if returns in (None, True) else None, "end", "ends")
    if returns is not None and returns != (start == end is not None):
        raise InputError(f"roundtrip is {str(returns).lower()}, but the end is {end!r:.40}")
    if depot not in (0, start, end):
        raise InputError(f"the depot is {depot!r:.40}, which is neither the start nor the end")
    return as_ends(start, end)


def _from_edges(keys: Fields) -> Instance:
    matrix, before = as_costs(keys.take("edges")), keys.take("precedence")
    labels = _ids(keys, "nodes", len(matrix))
    if labels is None or not isinstance(before, dict):
        raise InputError('with "edges", "nodes" must be a list and "precedence" an object')
    precedence = [(first, str(second), None) for first, second in before.items()]
    pairs, start, end, ids = labelled_pairs(labels, precedence)
    return Instance(pairs, None, matrix, start, end, request_ids=ids, location_ids=labels)


def _ids(keys: Fields, key: str, count: int) -> tuple[str, ...] | None:
    if (ids := keys.remark(key)) is None:
        return None
    if not isinstance(ids, list) or len(ids) != count:
        raise InputError(f'"{key}" must be a list of {count} names')
    return tuple(map(str, ids))


def _stated(keys: Fields, *names: str, like: re.Pattern[str] | None = None) -> Entry | None:
    """Not if it is switched off, or is a mere word, as in "service": "express"."""
    entry = keys.entry(*names, like=like)
    if entry is None or entry.value is False or is_blank(entry.value):
        return None
    is_word = isinstance(entry.value, str) and not re.search(r"\d", entry.value)
    if is_word and names[0] in ("depot", "service", "shift", "speed"):
        keys.leave(entry._replace(value=None))
        return None
    return entry


def _given_rules(keys: Fields, instance: Instance, has_capacity: bool) -> dict[str, Any]:
    given: dict[str, Any] = {}
    for name in RULE_NAMES if keys.left else ():
        like = constraints.CAPACITY if name == "capacity" else None
        if name == "loads" and "loads" not in keys and (has_capacity or "capacity" in given):
            like = constraints.LOAD
        if entry := _stated(keys, name, *_OTHER_NAMES.get(name, ()), like=like):
            given[name] = entry
    if "windows" not in given and (entry := _stated(keys, "time_windows")):
        given["windows"] = entry
    return json_nodes.by_request(given, instance) if given else {}
