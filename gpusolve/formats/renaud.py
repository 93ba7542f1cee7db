"""The format of Renaud's, Dumitrescu's and the PDP-X instances.

A count of nodes; a row "id x y" for the depot; a row "id x y kind partner" for each other node,
where kind 0 is a pickup and 1 a delivery; then -999. A partner is named by its row: many
of the public files have stray ids in their first column.
"""

from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from gpusolve.errors import InputError
from gpusolve.formats.ledger import Entry, Ledger
from gpusolve.formats.pairing import Node, pairs_of
from gpusolve.formats.text import Line, Numbers, fields
from gpusolve.problem.instance import Instance, check_size


def is_one(lines: Sequence[Line]) -> bool:
    return _header_at(lines) is not None


def _header_at(lines: Sequence[Line]) -> int | None:
    """The index of the count, below any title."""
    for index, line in enumerate(lines[:50]):
        cells = fields(line.text)
        if cells and all(cell.isdecimal() for cell in cells):
            following = [len(fields(each.text)) for each in lines[index + 1 : index + 3]]
            if len(cells) == 1 and following[:1] != [1]:
                return index
    return None


def parse(lines: Sequence[Line], ledger: Ledger) -> Instance:
    header, *body = lines[(first := _header_at(lines)) :]
    ledger.title(lines[:first]).remark("name", "comment")
    numbers = Numbers.of(body)
    count = numbers.integer(fields(header.text)[0], header.number, "the number of nodes")
    check_size(count, header.number)
    rows = list(takewhile(lambda line: fields(line.text)[:1] not in (["-999"], ["EOF"]), body))
    if len(rows) != count:
        raise InputError(f"{count} nodes announced, {len(rows)} found", header.number)
    for extra in body[count + 1 :]:
        if fields(extra.text)[0].isdecimal():
            raise InputError("there is more data after the end of the instance", extra.number)
        if fields(extra.text) != ["EOF"]:
            ledger.enter(
                "keyword", [Entry(fields(extra.text)[0].strip(":"), extra.text, extra.number)]
            )
    for at, row in enumerate(rows):
        spare = fields(row.text)[5 if at else 3 :]
        if spare and (at or set(spare) - {"0", "-1"}):
            ledger.unused("column 6" if at else "the depot's column 4", row.number)

    base = 0 if rows and fields(rows[0].text)[0] == "0" else 1
    parsed = [_node(numbers, row, base + at, is_depot=at == 0) for at, row in enumerate(rows)]
    nodes = [node for node, _ in parsed]
    coords = np.array([point for _, point in parsed], dtype=np.float64).reshape(-1, 2)
    ids = tuple(str(node.id) for node in nodes)
    return Instance(pairs_of(nodes), coords, rounding="nearest", location_ids=ids)


def _node(numbers: Numbers, row: Line, place: int, is_depot: bool) -> tuple[Node, list[float]]:
    cells, line = fields(row.text), row.number
    if len(cells) < (3 if is_depot else 5):
        wanted = "id, x, y" if is_depot else "id, x, y, kind, partner"
        raise InputError(f"the row has {len(cells)} values, but needs {wanted}", line)
    numbers.integer(cells[0], line, "the id")
    point = [numbers.real(cells[1], line, "x"), numbers.real(cells[2], line, "y")]
    if is_depot:
        return Node(place, None, False, line), point
    kind = numbers.integer(cells[3], line, "the kind")
    if kind not in (0, 1):
        raise InputError(f"the kind is {kind}, not 0 (pickup) or 1 (delivery)", line)
    return Node(place, numbers.integer(cells[4], line, "the partner"), kind == 0, line), point
