"""TSPLIB instances: with a PRECEDENCE_SECTION, of TYPE SOP, or in LKH-3's dialects."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpusolve.errors import InputError
from gpusolve.formats import constraints
from gpusolve.formats.ledger import Entry, Ledger
from gpusolve.formats.matrix_files import sop_instance
from gpusolve.formats.node_rules import NodeTerms, rules_of, visits
from gpusolve.formats.pairing import Node, labelled_pairs, pairs_of
from gpusolve.formats.text import Line
from gpusolve.formats.tsplib_document import Document
from gpusolve.problem.arrays import Ints
from gpusolve.problem.instance import Instance
from gpusolve.problem.metrics import distance

# Among the siblings, a latest time of 0, or one this late that is no timestamp, means none.
NO_DEADLINE = 1e9
_REMARKS = ("name", "comment", "eof", "node_coord_type", "display_data_type", "edge_weight_format")
_LOADINGS = {"PDTSPL": "lifo", "PDTSPF": "fifo"}
_TYPES = ("TSP", "ATSP", "PDTSP", "TSPPD", "PDP", "PDPTW", "TSPTW", "SOP", *_LOADINGS)
# Sections with a row for each node, and what follows its number.
_NODE_SECTIONS = {
    "DEMAND_SECTION": ("demand",),
    "TIME_WINDOW_SECTION": ("open", "close"),
    "SERVICE_TIME_SECTION": ("service",),
}


def parse(lines: Sequence[Line], ledger: Ledger) -> Instance:
    document = Document(lines, ledger.ignores)
    stated = (
        Entry(name, text or "1", line)
        for name, (line, text) in document.keywords.items()
        if line not in dict(document.title)
        or "_" in name
        or constraints.VEHICLES.match(name.lower())
    )
    keywords = ledger.enter("keyword", stated)
    keywords.remark(*_REMARKS)
    if (limit := keywords.entry("distance")) and document.number("DISTANCE"):
        cause = (
            "limits on a route's length are not supported (--ignore DISTANCE goes on without it)"
        )
        raise InputError(cause, limit.line)
    instance = _scaled(_instance(document), document.number("SCALE"), document)
    for name in document.asked:
        keywords.all(name.lower())
    keywords.missing += [it.lower() for it in (*_NODE_SECTIONS, "DEPOT_SECTION")]
    for line, words in document.spare:
        ledger.unused(words, line)
    return instance


def _scaled(instance: Instance, scale: float | None, document: Document) -> Instance:
    """As in LKH-3, SCALE multiplies times, and the distances that come from points."""
    if scale in (None, 1):
        return instance
    if not 1 < scale < 1e15:
        raise InputError(f"SCALE is {scale:g}, but must be 1 or more", document.line_of("SCALE"))
    if rules := instance.rules:
        times = {name: getattr(rules, name) for name in ("windows", "service", "shift")}
        scaled = {name: it * scale for name, it in times.items() if it is not None}
        instance = replace(instance, rules=replace(rules, **scaled))
    if instance.matrix is not None:
        return instance
    assert instance.coords is not None
    points = instance.coords.T
    matrix = np.empty((len(instance.coords),) * 2)
    for row, point in zip(matrix, instance.coords, strict=True):
        row[:] = scale * (
            distance(point[:, None], points, instance.metric) - (instance.metric == "geo")
        )
    matrix += instance.metric == "geo"
    np.fill_diagonal(matrix, 0)
    return replace(instance, matrix=matrix, rounding=instance.rounding.replace("none", "nearest"))


def _instance(document: Document) -> Instance:
    if (kind := document.word("TYPE", "PDTSP")) not in _TYPES:
        cause = f"TYPE {kind:.40} is not supported: it is none of {', '.join(_TYPES)}"
        raise InputError(cause, document.line_of("TYPE"))
    metric, rounding, _ = document.weight_type()
    labels, coords = document.points()
    if kind == "SOP":
        if (weights := document.weights()) is None:
            raise InputError(
                "TYPE is SOP, but there is no EDGE_WEIGHT_SECTION", document.line_of("TYPE")
            )
        return sop_instance(weights, labels)
    request_ids, terms = None, [NodeTerms(label) for label in labels]
    if "PICKUP_AND_DELIVERY_SECTION" in document.sections:
        pairs, start = _lkh_pairs(document, terms)
        end = start
    elif "PRECEDENCE_SECTION" in document.sections:
        rows = document.rows("PRECEDENCE_SECTION", 2)
        precedence = [(cells[0], cells[1], line) for line, cells in rows if cells[0] != "-1"]
        if coords is None and any(before == "+0" for before, _, _ in precedence):
            labels = [f"{'+-'[at % 2]}{at // 2}" for at in range(len(labels))]
        pairs, start, end, request_ids = labelled_pairs(labels, precedence)
        if "DEPOT_SECTION" in document.sections:
            start = end = _depot(document, labels, start)
        terms = [NodeTerms(label) for label in labels]
        for pickup in pairs[:, 0] if "DEMAND_SECTION" not in document.sections else ():
            terms[pickup] = terms[pickup]._replace(demand="CAPACITY" in document.keywords)
    elif kind == "TSPTW" and "TIME_WINDOW_SECTION" in document.sections:
        start = end = _depot(document, labels, 0)
        pairs = visits(len(labels), start)
        request_ids = tuple(labels[at] for at in pairs[:, 0])
    else:
        wanted = "TIME_WINDOW_SECTION" if kind == "TSPTW" else "PRECEDENCE_SECTION"
        raise InputError(
            f"there is no PICKUP_AND_DELIVERY_SECTION or {wanted}, so no requests "
            "(`gpusolve generate planted` makes them from a TSP and its tour)"
        )
    _add_node_sections(document, terms, start)
    rules = rules_of(terms, pairs, start, document.number("CAPACITY"), loading=_LOADINGS.get(kind))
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
        rules=rules,
    )


def _add_node_sections(document: Document, terms: list[NodeTerms], depot: int) -> None:
    position = {node.label: at for at, node in enumerate(terms)}
    if service := document.number("SERVICE_TIME"):
        terms[:] = [it._replace(service=service * (at != depot)) for at, it in enumerate(terms)]
    for section, names in _NODE_SECTIONS.items():
        seen = set()
        for line, cells in (
            document.rows(section, 1 + len(names)) if section in document.sections else ()
        ):
            if (
                at := position.get(cells[0], position.get(cells[0].lstrip("0")))
            ) is None or at in seen:
                fault = "does not exist" if at is None else "is listed twice"
                raise InputError(f"node {cells[0]:.40} {fault}", line)
            seen.add(at)
            values = (document.numbers.real(cell, line, "a value") for cell in cells[1:])
            terms[at] = terms[at]._replace(line=line, **dict(zip(names, values, strict=False)))  # type: ignore[arg-type]


def _depot(document: Document, labels: list[str], default: int) -> int:
    depots = document.integers("DEPOT_SECTION") if "DEPOT_SECTION" in document.sections else []
    line = document.line_of("DEPOT_SECTION")
    if len(depots) > 1:
        raise InputError(f"several depots are not supported (there are {len(depots)})", line)
    if depots and str(depots[0]) not in labels:
        raise InputError(f"the depot, node {depots[0]}, does not exist", line)
    return labels.index(str(depots[0])) if depots else default


def _lkh_pairs(document: Document, terms: list[NodeTerms]) -> tuple[Ints, int]:
    """Rows are id, demand, earliest, latest, service, pickup sibling, delivery sibling."""
    numbers, nodes, labels = document.numbers, [], [node.label for node in terms]
    position = {label: at for at, label in enumerate(labels)}
    rows = document.rows("PICKUP_AND_DELIVERY_SECTION", 7, len(labels))
    stamped = any(numbers.real(cells[2], line, "a value") >= NO_DEADLINE for line, cells in rows)
    for line, cells in rows:
        node, pickup, delivery = (numbers.integer(cells[at], line, "a node") for at in (0, 5, 6))
        demand, earliest, latest, service = (numbers.real(it, line, "a value") for it in cells[1:5])
        if str(node) not in position:
            raise InputError(f"node {node} does not exist", line)
        if pickup and delivery:
            raise InputError(f"node {node} has both a pickup and a delivery sibling", line)
        latest = np.inf if latest == 0 or (latest >= NO_DEADLINE and not stamped) else latest
        nodes.append(Node(node, pickup or delivery or None, bool(delivery), line))
        terms[position[str(node)]] = NodeTerms(str(node), line, demand, earliest, latest, service)
    nodes.sort(key=lambda node: position[str(node.id)])
    unpaired = next((at for at, node in enumerate(nodes) if node.partner is None), 0)
    return pairs_of(nodes), _depot(document, labels, unpaired)
