"""The rules of files that give each node a demand, a window and a service time."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpusolve.errors import InputError
from gpusolve.problem.arrays import Ints
from gpusolve.problem.rules import ABSENT, Rules


class NodeTerms(NamedTuple):
    label: str
    line: int | None = None
    demand: float = 0  # what it adds to the load
    open: float = -np.inf
    close: float = np.inf
    service: float = 0


def visits(count: int, *ends: int) -> Ints:
    """A request of one stop for each location but these."""
    places = np.delete(np.arange(count, dtype=np.int64), ends)
    return np.column_stack((places, np.full_like(places, ABSENT)))


def rules_of(
    nodes: Sequence[NodeTerms],
    pairs: Ints,
    depot: int,
    capacity: float | None = None,
    **others: Any,
) -> Rules | None:
    """The depot's window is the shift. Rules that say nothing are left out."""
    for node in nodes:
        if node.close < node.open:
            cause = f"node {node.label}'s window closes before it opens"
            raise InputError(f"{cause}: it is {node.open:g} to {node.close:g}", node.line)
        if node.service < 0:
            raise InputError(f"node {node.label}'s service time is negative", node.line)
    demands, opens, closes, service = np.array([node[2:] for node in nodes], float).T
    given = dict(others)
    if (opens > 0).any() or (closes < np.inf).any():
        given["windows"] = np.stack((opens[pairs], closes[pairs]), axis=2)
        departure = max(0, opens[depot]) + service[depot]
        given["shift"] = [min(departure, closes[depot]), closes[depot]]
    if service.any():
        given["service"] = service[pairs]
    if capacity is not None and demands.clip(min=0).sum() > capacity:
        _check_demands(nodes, pairs)
        given["capacity"] = capacity
    if demands.any() or (pairs == ABSENT).any():
        given["loads"] = np.abs(demands[pairs[:, 0]])
    return Rules.of(pairs, given)


def _check_demands(nodes: Sequence[NodeTerms], pairs: Ints) -> None:
    for pickup, delivery in pairs.tolist():
        taken, left = nodes[pickup], nodes[delivery]
        if taken.demand < 0:
            raise InputError(
                f"node {taken.label} is a pickup, but its demand is negative", taken.line
            )
        if delivery != ABSENT and left.demand not in (0, -taken.demand):
            cause = f"node {left.label} has the demand {left.demand:g}"
            raise InputError(f"{cause}, but its pickup has {taken.demand:g}", left.line)
