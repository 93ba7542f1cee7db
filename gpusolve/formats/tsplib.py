"""TSPLIB instances: with a PRECEDENCE_SECTION, or with LKH-3's PICKUP_AND_DELIVERY_SECTION."""

from collections.abc import Sequence

from gpusolve.errors import InputError
from gpusolve.formats import constraints
from gpusolve.formats.pairing import Node, labelled_pairs, pairs_of
from gpusolve.formats.text import Line
from gpusolve.formats.tsplib_document import Document
from gpusolve.problem.arrays import Ints
from gpusolve.problem.instance import Instance

NO_DEADLINE = 1e9  # a latest time of this or more, or of 0, means none
_TYPES = ("TSP", "ATSP", "PDTSP", "TSPPD", "PDP", "PDPTW")
_RULES_OF_TYPES = {"PDTSPL": "lifo", "PDTSPF": "fifo", "TSPTW": "tw"}


def parse(lines: Sequence[Line]) -> Instance:
    document = Document(lines)
    _refuse_constraints(document)
    metric, rounding, _ = document.weight_type()
    labels, coords = document.points()
    request_ids = None
    if "PICKUP_AND_DELIVERY_SECTION" in document.sections:
        pairs, start = _lkh_pairs(document, labels)
        end = start
    elif "PRECEDENCE_SECTION" in document.sections:
        rows = document.rows("PRECEDENCE_SECTION", 2)
        precedence = [(cells[0], cells[1], line) for line, cells in rows if cells[0] != "-1"]
        if coords is None and any(before == "+0" for before, _, _ in precedence):
            labels = [f"{'+-'[at % 2]}{at // 2}" for at in range(len(labels))]
        pairs, start, end, request_ids = labelled_pairs(labels, precedence)
        if "DEPOT_SECTION" in document.sections:
            start = end = _depot(document, labels, start)
        _check_capacity(document, len(pairs))
    else:
        raise InputError(
            "there is no PICKUP_AND_DELIVERY_SECTION or PRECEDENCE_SECTION, so no requests "
            "(`gpusolve generate planted` makes them from a TSP and its tour)"
        )
    return Instance(
        pairs,
        coords,
        document.matrix(),
        start,
        end,
        metric,
        rounding,
        request_ids=request_ids,
        location_ids=tuple(labels),
    )


def _refuse_constraints(document: Document) -> None:
    kind = document.word("TYPE", "PDTSP")
    if rule := constraints.named_by(_RULES_OF_TYPES.get(kind, "")):
        raise constraints.unsupported(rule, f"TYPE is {kind}", document.line_of("TYPE"))
    for keyword, (line, _) in document.keywords.items():
        name = "max_distance" if keyword == "DISTANCE" else keyword.lower()
        if (rule := constraints.named_by(name)) and document.word(keyword) not in ("0", "NO"):
            raise constraints.unsupported(rule, f"there is a {keyword}", line)
        if constraints.VEHICLES.match(name):
            constraints.check_vehicles(document.number(keyword) or 1, line)
    if kind not in _TYPES:
        cause = (
            f"TYPE {kind:.40} is not supported: it is not a single-vehicle problem of paired stops"
        )
        raise InputError(cause, document.line_of("TYPE"))


def _check_capacity(document: Document, load: float) -> None:
    if "DEMAND_SECTION" in document.sections:
        rows = document.rows("DEMAND_SECTION", 2)
        load = sum(
            max(0, document.numbers.real(cells[1], line, "a demand")) for line, cells in rows
        )
    if (capacity := document.number("CAPACITY")) is not None:
        constraints.check_capacity(capacity, load, document.line_of("CAPACITY"))


def _depot(document: Document, labels: list[str], default: int) -> int:
    depots = document.integers("DEPOT_SECTION") if "DEPOT_SECTION" in document.sections else []
    line = document.line_of("DEPOT_SECTION")
    if len(depots) > 1:
        raise constraints.unsupported("several depots", f"there are {len(depots)}", line)
    if depots and str(depots[0]) not in labels:
        raise InputError(f"the depot, node {depots[0]}, does not exist", line)
    return labels.index(str(depots[0])) if depots else default


def _lkh_pairs(document: Document, labels: list[str]) -> tuple[Ints, int]:
    """Rows are id, demand, earliest, latest, service, pickup sibling, delivery sibling."""
    numbers, nodes, load = document.numbers, [], 0.0
    position = {label: at for at, label in enumerate(labels)}
    for line, cells in document.rows("PICKUP_AND_DELIVERY_SECTION", 7, len(labels)):
        node, pickup, delivery = (numbers.integer(cells[at], line, "a node") for at in (0, 5, 6))
        demand, earliest, latest = (numbers.real(cell, line, "a value") for cell in cells[1:4])
        if earliest > 0 or 0 < latest < NO_DEADLINE:
            raise constraints.unsupported(
                "time windows", f"node {node} has {earliest:g} to {latest:g}", line
            )
        if str(node) not in position:
            raise InputError(f"node {node} does not exist", line)
        if pickup and delivery:
            raise InputError(f"node {node} has both a pickup and a delivery sibling", line)
        nodes.append(Node(node, pickup or delivery or None, bool(delivery), line))
        load += max(0, demand)
    _check_capacity(document, load)
    nodes.sort(key=lambda node: position[str(node.id)])
    unpaired = next((at for at, node in enumerate(nodes) if node.partner is None), 0)
    return pairs_of(nodes), _depot(document, labels, unpaired)
