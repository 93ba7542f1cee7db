"""Files that are little more than a matrix: the TSPTW benchmarks, and sequential ordering (SOP)."""

from collections.abc import Sequence

import numpy as np

from gpusolve.errors import InputError
from gpusolve.formats.ledger import Ledger
from gpusolve.formats.node_rules import NodeTerms, rules_of, visits
from gpusolve.formats.text import Line, Numbers, fields
from gpusolve.problem.arrays import Floats
from gpusolve.problem.instance import Instance, as_costs, check_size
from gpusolve.problem.rules import Rules

WIDEST_RENAUD_ROW = 5  # that format starts with a count too


def _first_numbers(lines: Sequence[Line]) -> int:
    """Where the numbers start, below any title."""
    starts = (at for at, line in enumerate(lines[:50]) if line.text.strip(' \t"')[:1].isdecimal())
    return next(starts, len(lines))


def is_tsptw(lines: Sequence[Line]) -> bool:
    """A count n, then n rows of n numbers, then n of two."""
    body = lines[_first_numbers(lines) :]
    if len(body) < 3 or len(count := fields(body[0].text)) != 1 or not count[0][:9].isdecimal():
        return False
    n = int(count[0][:9])
    ends_in_windows = len(fields(body[-1].text)) == 2 and len(fields(body[2].text)) in (2, n)
    return len(fields(body[1].text)) == n and (n > WIDEST_RENAUD_ROW or ends_in_windows)


def _below_title(lines: Sequence[Line], ledger: Ledger) -> Sequence[Line]:
    ledger.title(lines[: (first := _first_numbers(lines))]).remark("name", "comment")
    return lines[first:]


def parse_tsptw(lines: Sequence[Line], ledger: Ledger) -> Instance:
    header, *body = _below_title(lines, ledger)
    numbers = Numbers.of(body)
    n = numbers.integer(fields(header.text)[0], header.number, "the number of nodes")
    check_size(n, header.number)
    if len(body) != 2 * n:
        cause = f"{n} nodes announced, which need {n} rows of costs and {n} windows"
        raise InputError(f"{cause}, but there are {len(body)} rows", header.number)
    nodes = []
    for node, (line, text) in enumerate(body[n:]):
        if len(cells := fields(text)) != 2:
            raise InputError(f"the row has {len(cells)} values, not earliest and latest", line)
        nodes.append(
            NodeTerms(str(node), line, 0, *(numbers.real(it, line, "a time") for it in cells))
        )
    pairs, ids = visits(n, 0), tuple(node.label for node in nodes[1:])
    matrix = as_costs(numbers.square(body[:n]))
    return Instance(pairs, None, matrix, request_ids=ids, rules=rules_of(nodes, pairs, 0))


def is_sop(lines: Sequence[Line]) -> bool:
    """A bare matrix in which every node follows the first."""
    rows = [fields(line.text) for line in lines[_first_numbers(lines) :][:2]]
    return len(rows) == 2 and len(rows[0]) == len(rows[1]) and rows[1][0] == "-1"


def parse_sop(lines: Sequence[Line], ledger: Ledger) -> Instance:
    rows = _below_title(lines, ledger)
    check_size(len(rows))
    return sop_instance(Numbers.of(rows).square(rows), [str(node) for node in range(len(rows))])


def sop_instance(matrix: Floats, labels: Sequence[str]) -> Instance:
    """A path from the first node to the last. -1 in row i and column j puts j before i."""
    n, marked = len(matrix), matrix == -1
    np.fill_diagonal(marked, False)
    if marked[0].any() or marked[:, -1].any():
        raise InputError("a -1 puts a node before the first, or after the last")
    pairs = visits(n, 0, n - 1)
    links = 2 * np.argwhere(marked[1:-1, 1:-1].T)
    rules = Rules(pairs >= 0, loads=np.zeros((len(pairs), 1)), before=links if len(links) else None)
    costs = as_costs(np.where(marked, np.inf, matrix))
    return Instance(
        pairs,
        None,
        costs,
        0,
        n - 1,
        request_ids=tuple(labels[1:-1]),
        location_ids=tuple(labels),
        rules=rules,
    )
