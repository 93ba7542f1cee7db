"""Tours in files: .sol (JSON, or a "Route 1 :" line), TSPLIB's .tour (from 1), or a bare list."""

import json
import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from gpusolve.errors import InputError
from gpusolve.formats import json_text
from gpusolve.formats.paths import opened
from gpusolve.formats.text import Line, Numbers, Text, fields, whole, without_comments
from gpusolve.formats.tsplib_document import SECTION, Document
from gpusolve.problem.instance import Instance
from gpusolve.problem.result import Result
from gpusolve.problem.solution import Solution, Stop, closed_route, plain_number

_ROUTE = re.compile(r"\s*route\s*#?\d+\s*:(.*)", re.IGNORECASE)


def read_tour(path: str | Path) -> list[Any]:
    """The locations of a tour, counted from 0; or its stops, if the file names their requests."""
    with opened(path) as file:
        lines = whole(Text(file))
        content = list(without_comments(lines))
        if any(SECTION.match(line.text) for line in content):
            return [node - 1 for node in Document(lines).integers("TOUR_SECTION")]
        if content and content[0].text.lstrip().startswith(("{", "[")):
            return _json_tour(next(json_text.by_document(lines)))
        if routes := [
            Line(line, f"0 {it[1]}") for line, text in lines if (it := _ROUTE.match(text))
        ]:
            if len(routes) > 1:
                raise InputError(
                    "this is a second route, and there is one vehicle", routes[1].number
                )
            content = routes
        numbers = Numbers([], semicolons=False)
        return [
            numbers.integer(cell, line, "a location")
            for line, text in content
            for cell in fields(text)
        ]


def read_results(path: str | Path) -> Iterator[Result]:
    """The lines of --json. A cost or penalty that is not stated is NaN."""
    with opened(path) as file:
        for value in json_text.by_line(Text(file)):
            if isinstance(value, InputError):
                raise value
            line = value.data if isinstance(value.data, dict) else {}
            name = str(line.get("name", line.get("instance", "")))
            if "error" in line:
                yield Result(name, str(line["error"]))
                continue
            cost, penalty = (
                it if isinstance(it := line.get(key), int | float) else math.nan
                for key in ("cost", "penalty")
            )
            tour = _json_tour(value)
            result = Result(name, None, cost, [getattr(it, "location", it) for it in tour])
            result.penalty, result.rows = penalty, [it for it in tour if isinstance(it, Stop)]
            yield result


def _json_tour(value: json_text.Value) -> list[Any]:
    tour = value.data
    if isinstance(tour, dict):
        tour = tour.get("route", tour.get("tour"))
    if not isinstance(tour, list) or not all(type(location) is int for location in tour):
        raise InputError('there is no "route" or "tour" that lists whole numbers', value.line)
    try:
        stops = [Stop(*(stop[key] for key in Stop._fields)) for stop in value.data["stops"]]
        hash(tuple(stops))
    except (KeyError, TypeError):
        return tour
    places = [stop.location for stop in stops]
    return stops if stops and tour in (places, places + places[:1]) else tour


def best_known_beside(path: Path) -> float | None:
    """The cost in the .sol file beside an instance, if there is a readable one."""
    try:
        with path.with_suffix(".sol").open("rb") as file:
            cost = float(next(json_text.by_document(Text(file))).data["cost"])
    except (OSError, ValueError, KeyError, TypeError, OverflowError, StopIteration):
        return None
    return cost if 0 <= cost < math.inf else None


def sol_text(instance: Instance, tour: list[int], cost: float, stops: Sequence[Stop] = ()) -> str:
    route = closed_route(instance, tour).tolist()
    line = {"instance": instance.name, "cost": plain_number(cost), "route": route}
    return json.dumps(line | {"stops": [it._asdict() for it in stops]} if stops else line) + "\n"


def tour_text(solution: Solution) -> str:
    header = [
        f"NAME : {' '.join(solution.name.split())}",
        f"COMMENT : Length {plain_number(solution.cost)}",
        "TYPE : TOUR",
        f"DIMENSION : {len(solution.tour)}",
        "TOUR_SECTION",
    ]
    return "\n".join([*header, *(str(location + 1) for location in solution.tour), "-1", "EOF", ""])
