"""Grubhub's matrices: node 0 is the depot, odd nodes pick up, and the next node delivers."""

import re
from collections.abc import Sequence

import numpy as np

from gpusolve.errors import InputError
from gpusolve.formats.text import Line, Numbers, fields, without_comments
from gpusolve.problem.instance import Instance, as_costs, check_size

DIMENSION = re.compile(r'[\s"]*DIMENSION[\s:;,="]*([^\s;,"]*)', re.IGNORECASE)


def parse(all_lines: Sequence[Line]) -> Instance:
    lines = [line for line in without_comments(all_lines) if line.text.strip().upper() != "EOF"]
    for index, header in enumerate(lines):
        if match := DIMENSION.match(header.text):
            rows = lines[index + 1 :]
            break
    else:
        raise InputError("there is no DIMENSION line")
    numbers = Numbers.of(rows)
    n = numbers.integer(match[1], header.number, "DIMENSION")
    check_size(n, header.number)
    if n < 1 or n % 2 == 0:
        raise InputError(
            f"DIMENSION is {n}, but a depot and pairs make an odd number", header.number
        )
    if len(rows) != n:
        raise InputError(f"{n} rows announced, {len(rows)} found", header.number)
    matrix = [numbers.costs(_cells(row, n), row.number) for row in rows]
    return Instance(np.arange(1, n, dtype=np.int64).reshape(-1, 2), None, as_costs(matrix))


def _cells(row: Line, n: int) -> list[str]:
    """The n entries of a row. Only a delimiter can mark an empty one."""
    cells = fields(row.text)
    for delimiter in ";\t,":
        if len(cells) < n and row.text.count(delimiter) == n - 1:
            cells = row.text.split(delimiter)
    if len(cells) != n:
        raise InputError(f"the row has {len(cells)} entries, not {n}", row.number)
    return cells
