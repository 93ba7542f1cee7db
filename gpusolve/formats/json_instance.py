"""Instances as JSON objects: our own form, and that of Grubhub's TSPPD library."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from gpusolve.errors import InputError
from gpusolve.formats import constraints
from gpusolve.formats.json_text import Value
from gpusolve.formats.pairing import labelled_pairs
from gpusolve.problem.arrays import table
from gpusolve.problem.instance import Instance, as_costs, as_ends, as_pairs
from gpusolve.problem.rules import ABSENT, RULE_NAMES, Rules

_KEYS = {
    "name",
    "coords",
    "matrix",
    "pairs",
    "start",
    "end",
    "metric",
    "rounding",
    "ids",
    "location_ids",
    "best_known",
    *RULE_NAMES,
}
_BLAME = {
    "before": "^before",
    "windows": "window",
    "loads": r"\bloads?\b",
    "penalties": "penalt",
    **{
        name: name.removesuffix("s")
        for name in RULE_NAMES
        if name not in ("before", "windows", "loads", "penalties")
    },
    "matrix": "matrix|cost from",
    "pairs": "pair|does not exist",
    "coords": "coordinate| is at ",
}


def name_of(value: Value) -> str | None:
    keys = value.data if isinstance(value.data, dict) else {}
    name = next((keys[key] for key in keys if key.strip().lower() == "name"), None)
    return str(name) if isinstance(name, str | int | float) and name != "" else None


def line_of(value: Value, error: InputError) -> int:
    """The line of the key that an error is about, or else of the object."""
    for key, pattern in _BLAME.items():
        found = re.search(f'"{key}"', value.text, re.IGNORECASE)
        if found and re.search(pattern, error.cause):
            return value.line + value.text.count("\n", 0, found.start())
    return value.line


def parse(value: Value) -> Instance:
    if not isinstance(value.data, dict):
        raise InputError('an instance is a JSON object, with "coords" or "matrix", and "pairs"')
    data = {
        key if key in _KEYS else constraints.field_name(key): item
        for key, item in value.data.items()
    }
    instance = _from_edges(data) if "edges" in data and "precedence" in data else _from_pairs(data)
    extras = {key: data[key] for key in data if key not in _KEYS}
    if any(map(constraints.DEMAND.match, extras)) and "loads" not in data:
        extras["capacity"] = data.pop("capacity", None)  # it is about those, not unit loads
    _refuse_constraints(extras, len(instance.pairs))
    given = {key: data[key] for key in RULE_NAMES if key in data and not _is_blank(data[key])}
    rules = Rules.of(instance.pairs, given, instance.request_ids)
    return replace(instance, rules=rules.without_idle_capacity()) if rules else instance


def _is_blank(value: Any) -> bool:
    return value is False or value in (None, [], {}, "")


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
        **(instance.rules.keywords() if instance.rules else {}),
    }
    ends = (
        {}
        if instance.start == instance.end == 0
        else {"start": instance.start, "end": instance.end}
    )
    return {key: item for key, item in data.items() if item is not None} | ends


def _from_pairs(data: dict[str, Any]) -> Instance:
    coords, matrix = data.get("coords"), data.get("matrix")
    if coords is None and matrix is None:
        raise InputError('the object has neither "coords" nor "matrix"')
    if data.get("pairs") is None:
        raise InputError('the object has no "pairs"')
    pairs, start = as_pairs(data["pairs"]), data.get("start", 0)
    coords = None if coords is None else table(coords, "the coordinates")
    matrix = None if matrix is None else as_costs(matrix)
    locations = len(matrix if coords is None else coords)  # type: ignore[arg-type]
    if matrix is not None and len(matrix) != locations:
        raise InputError(
            f"there are {locations} coordinates, but the matrix has {len(matrix)} rows"
        )
    best = data.get("best_known")
    return Instance(
        pairs,
        coords,
        matrix,
        *as_ends(start, data.get("end", start)),
        metric=str(data.get("metric", "euclidean")).lower(),
        rounding=str(data.get("rounding", "none")).lower(),
        request_ids=_ids(data, "ids", len(pairs)),
        location_ids=_ids(data, "location_ids", locations),
        best_known=None if best is None else _total(best, "best_known"),
    )


def _from_edges(data: dict[str, Any]) -> Instance:
    matrix = as_costs(data["edges"])
    labels = _ids(data, "nodes", len(matrix))
    if labels is None or not isinstance(data["precedence"], dict):
        raise InputError('with "edges", "nodes" must be a list and "precedence" an object')
    precedence = [(before, str(after), None) for before, after in data["precedence"].items()]
    pairs, start, end, ids = labelled_pairs(labels, precedence)
    return Instance(pairs, None, matrix, start, end, request_ids=ids, location_ids=labels)


def _ids(data: dict[str, Any], key: str, count: int) -> tuple[str, ...] | None:
    ids = data.get(key)
    if ids is None:
        return None
    if not isinstance(ids, list) or len(ids) != count:
        raise InputError(f'"{key}" must be a list of {count} names')
    return tuple(map(str, ids))


def _total(item: Any, key: str) -> float:
    """A number, or the sum of the positive ones in a list."""
    values = table([item if isinstance(item, list) else [item]], f'"{key}"')
    if np.isnan(values).any():
        raise InputError(f'"{key}" is not a number')
    return float(values.clip(min=0).sum())


def _refuse_constraints(extras: dict[str, Any], requests: int) -> None:
    stated = [(key, item) for key, item in extras.items() if item not in (None, False, [], {}, "")]
    for key, item in list(stated):  # rules may also sit one level down
        if key in ("vehicle", "vehicles", "constraints"):
            for inner in item if isinstance(item, list) else [item]:
                rules = inner.items() if isinstance(inner, dict) else [(str(inner), True)]
                stated += [(constraints.field_name(name), rule) for name, rule in rules if rule]
    for key, item in stated:
        if name := constraints.named_by(key):
            raise constraints.unsupported(name, f'there is a key "{key}"')
        if constraints.VEHICLES.match(key):
            constraints.check_vehicles(len(item) if isinstance(item, list) else _total(item, key))
        if constraints.CAPACITY.search(key):
            loads = (_total(load, each) for each, load in stated if constraints.DEMAND.match(each))
            constraints.check_capacity(_total(item, key), max(loads, default=requests))
