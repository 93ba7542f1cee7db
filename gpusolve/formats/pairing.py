"""Requests from files in which each node names its partner."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpusolve.errors import InputError
from gpusolve.problem.arrays import Ints


class Node(NamedTuple):
    id: int
    partner: int | None  # None for the depot
    is_pickup: bool
    line: int


def pairs_of(nodes: Sequence[Node]) -> Ints:
    """(pickup, delivery) positions in `nodes`. Each node's partner must name it in turn."""
    index: dict[int, int] = {}
    for at, node in enumerate(nodes):
        if index.setdefault(node.id, at) != at:
            raise InputError(f"node {node.id} is listed twice", node.line)
    pairs = []
    for at, node in enumerate(nodes):
        if node.partner is None:
            continue
        if node.partner not in index:
            raise InputError(f"node {node.id}'s partner {node.partner} does not exist", node.line)
        other = nodes[index[node.partner]]
        if other.partner != node.id or other.is_pickup == node.is_pickup:
            cause = f"nodes {node.id} and {other.id} disagree on their pairing"
            raise InputError(f"{cause} (see also line {other.line})", node.line)
        if node.is_pickup:
            pairs.append((at, index[other.id]))
    return np.array(pairs, dtype=np.int64).reshape(-1, 2)


def labelled_pairs(
    labels: Sequence[str], precedence: Sequence[tuple[str, str, int | None]]
) -> tuple[Ints, int, int, tuple[str, ...]]:
    """The pairs, start, end and request ids of a file where +0 starts and -0 ends.

    `precedence` holds (before, after, line).
    """
    index = {label: at for at, label in enumerate(labels)}
    if len(index) < len(labels):
        twice = next(label for at, label in enumerate(labels) if index[label] != at)
        raise InputError(f"node {twice} is listed twice")
    pairs, ids, used = [], [], set()
    for before, after, line in sorted(precedence, key=lambda row: index.get(row[0], -1)):
        for label in before, after:
            if label not in index:
                raise InputError(f"node {label:.40} does not exist", line)
            if label in used:
                raise InputError(f"node {label} is in two precedences", line)
            used.add(label)
        if (before, after) != ("+0", "-0"):
            pairs.append((index[before], index[after]))
            ids.append(before.removeprefix("+"))
    start = index.get("+0", 0)
    return np.array(pairs, dtype=np.int64).reshape(-1, 2), start, index.get("-0", start), tuple(ids)
