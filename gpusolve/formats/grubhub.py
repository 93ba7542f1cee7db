"""Grubhub's matrices: node 0 is the depot, odd nodes pick up, and the next node delivers."""

import re
from collections.abc import Sequence

import numpy as np

from gpusolve.errors import InputError
from gpusolve.formats.ledger import Ledger
from gpusolve.formats.text import Line, Numbers
from gpusolve.problem.instance import Instance, as_costs, check_size

_DIMENSION = re.compile(r'[\s"]*DIMENSION[\s:;,="]*([^\s;,"]*)', re.IGNORECASE)


def is_one(lines: Sequence[Line]) -> bool:
    return any(_DIMENSION.match(line.text) for line in lines[:200])


def parse(all_lines: Sequence[Line], ledger: Ledger) -> Instance:
    lines = [line for line in all_lines if line.text.strip().upper() != "EOF"]
    at, match = next(
        (at, it) for at, line in enumerate(lines) if (it := _DIMENSION.match(line.text))
    )
    header, rows = lines[at], lines[at + 1 :]
    ledger.title(lines[:at]).remark("grubhub", "name", "comment")
    numbers = Numbers.of(rows)
    n = numbers.integer(match[1], header.number, "DIMENSION")
    check_size(n, header.number)
    if n < 1 or n % 2 == 0:
        cause = f"DIMENSION is {n}, but a depot and pairs make an odd number"
        raise InputError(cause, header.number)
    if len(rows) != n:
        raise InputError(f"{n} rows announced, {len(rows)} found", header.number)
    pairs = np.arange(1, n, dtype=np.int64).reshape(-1, 2)
    return Instance(pairs, None, as_costs(numbers.square(rows)))
