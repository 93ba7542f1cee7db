"""Li and Lim's format, and Sartori and Buriol's.

Both have a row "id x y demand earliest latest service pickup delivery" for each node, from the
depot. Li and Lim's starts with "vehicles capacity speed". Sartori and Buriol's has keywords, NODES,
the rows, EDGES and a matrix of minutes.
"""

from collections.abc import Sequence

import numpy as np

from gpusolve.errors import InputError
from gpusolve.formats import constraints
from gpusolve.formats.ledger import Entry, Ledger
from gpusolve.formats.node_rules import NodeTerms, rules_of
from gpusolve.formats.pairing import Node, pairs_of
from gpusolve.formats.text import Line, Numbers, fields
from gpusolve.problem.arrays import Floats
from gpusolve.problem.instance import Instance, as_costs, check_size

# How a Sartori instance was made. Its rows hold what follows from that.
REMARKS = (
    "name",
    "location",
    "comment",
    "type",
    "distribution",
    "depot",
    "route_time",
    "time_window",
)
COLUMNS = ("the id", "x", "y", "the demand", "earliest", "latest", "service", "pickup", "delivery")


def _li_lim_header(lines: Sequence[Line]) -> int | None:
    """The index of the first line, below any title."""
    for index, line in enumerate(lines[:50]):
        cells = fields(line.text)
        if cells and cells[0].isdecimal():
            below = [len(fields(each.text)) for each in lines[index + 1 : index + 2]]
            return index if len(cells) in (2, 3) and below == [len(COLUMNS)] else None
    return None


def is_li_lim(lines: Sequence[Line]) -> bool:
    return _li_lim_header(lines) is not None


def _word(line: Line) -> str:
    return " ".join(fields(line.text)).upper()


def is_sartori(lines: Sequence[Line]) -> bool:
    return any(_word(line) == "NODES" for line in lines[:50])


def parse_li_lim(lines: Sequence[Line], ledger: Ledger) -> Instance:
    header, *rows = lines[(first := _li_lim_header(lines)) :]
    ledger.title(lines[:first]).remark("name", "comment")
    numbers, cells = Numbers.of(rows), fields(header.text)
    ledger.enter("value", [Entry("vehicles", cells[0], header.number)])
    if len(cells) == 3 and numbers.real(cells[2], header.number, "the speed") not in (0, 1):
        raise InputError("the speed is not 0 or 1: in this format, time is distance", header.number)
    return _instance(rows, numbers, numbers.real(cells[1], header.number, "the capacity"), None)


def parse_sartori(lines: Sequence[Line], ledger: Ledger) -> Instance:
    words = [_word(line) for line in lines]
    if "EDGES" not in words[(first := words.index("NODES")) :]:
        raise InputError("there is no EDGES section after NODES", lines[first].number)
    middle = words.index("EDGES", first)
    last = words.index("EOF", middle) if "EOF" in words[middle:] else len(lines)
    for extra in lines[last + 1 :][:1]:
        raise InputError("there is more data after EOF", extra.number)
    rows, edges = lines[first + 1 : middle], lines[middle + 1 : last]
    numbers, stated = Numbers.of([*rows, *edges]), {}
    keywords = ledger.title(lines[:first])
    keywords.remark(*REMARKS)
    for name in "SIZE", "CAPACITY":
        if entry := keywords.entry(name.lower()):
            stated[name] = numbers.real(entry.value.strip(' \t,;"'), entry.line or 0, name)
    if not stated.get("SIZE", len(rows)) == len(rows) == len(edges):
        cause = f"{stated.get('SIZE', len(rows)):g} nodes announced, with {len(rows)} in NODES"
        raise InputError(f"{cause} and {len(edges)} rows in EDGES", lines[first].number)
    check_size(len(rows))
    instance = _instance(rows, numbers, stated.get("CAPACITY"), as_costs(numbers.square(edges)))
    _refuse_fleet(instance, rows[0].number)
    return instance


def _instance(
    rows: Sequence[Line], numbers: Numbers, capacity: float | None, matrix: Floats | None
) -> Instance:
    check_size(len(rows))
    nodes, terms, coords = [], [], []
    for line, text in rows:
        if len(cells := fields(text)) != len(COLUMNS):
            raise InputError(f"the row has {len(cells)} values, not {len(COLUMNS)}", line)
        id, pickup, delivery = (numbers.integer(cells[at], line, COLUMNS[at]) for at in (0, 7, 8))
        x, y, *own = (numbers.real(cells[at], line, COLUMNS[at]) for at in range(1, 7))
        if pickup and delivery:
            raise InputError(f"node {id} names both a pickup and a delivery", line)
        nodes.append(Node(id, pickup or delivery or None, bool(delivery), line))
        terms.append(NodeTerms(str(id), line, *own))
        coords.append((x, y))
    if not nodes:
        raise InputError("there are no nodes")
    pairs = pairs_of(nodes)
    return Instance(
        pairs,
        np.array(coords),
        matrix,
        metric="euclidean" if matrix is None else "haversine",
        location_ids=tuple(node.label for node in terms),
        rules=rules_of(terms, pairs, 0, capacity),
    )


def _refuse_fleet(instance: Instance, line: int) -> None:
    """The format does not say how many vehicles there are, but the work may be too much for one."""
    rules, matrix = instance.rules, instance.matrix
    if not (rules and rules.windows is not None and matrix is not None and len(instance.pairs)):
        return
    nearest = matrix.min(axis=1, where=~np.eye(len(matrix), dtype=bool), initial=np.inf)
    work = (nearest[instance.pairs] + (0 if rules.service is None else rules.service)).ravel()
    opens, closes = rules.windows.reshape(-1, 2).T
    order = closes.argsort()
    for since in np.unique(opens)[:: len(opens) // 100 + 1]:
        # All but the last of the stops that are due by some time are left by then.
        due = order[opens[order] >= since]
        needed = work[due].cumsum() - np.maximum.accumulate(work[due])
        for last in np.flatnonzero(needed > closes[due] - since)[-1:]:
            span = f"from {since:g} to {closes[due[last]]:g}"
            raise constraints.needs_fleet(f"the stops {span} take at least {needed[last]:g}", line)
