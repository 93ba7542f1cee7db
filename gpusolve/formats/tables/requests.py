"""A table with a request in each row: id, and the x and y (or lat and lon) of its two stops."""

import csv
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gpusolve.errors import InputError
from gpusolve.formats import constraints
from gpusolve.formats.options import ReadOptions
from gpusolve.formats.text import Line, Numbers
from gpusolve.problem.instance import Instance, check_coords, check_size

_AXES = {"euclidean": ("x", "y"), "haversine": ("lat", "lon")}
_SYNONYMS = {
    r"^(pick_up|pickup)_?": "pickup_",
    r"^(delivery|drop_?off)_?": "delivery_",
    r"_latitude$": "_lat",
    r"_(lng|long|longitude)$": "_lon",
    r"^(request|order)_id$": "id",
}


class Header(NamedTuple):
    at: int  # among the lines
    delimiter: str
    names: list[str]


class Row(NamedTuple):
    line: int
    cells: dict[str, str]


def find_header(lines: Sequence[Line]) -> Header | None:
    """The first row, below any title, that names a pickup's and a delivery's coordinates."""
    for index, line in enumerate(lines[:50]):
        for delimiter in ",;\t|":
            if delimiter in line.text and len(line.text) < 10_000 and "\0" not in line.text:
                names = [
                    _name(cell)
                    for cell in next(
                        csv.reader([line.text], delimiter=delimiter, skipinitialspace=True)
                    )
                ]
                if (
                    sum(
                        bool(re.fullmatch(r"(pickup|delivery)_(x|y|lat|lon)", name))
                        for name in names
                    )
                    >= 2
                ):
                    return Header(index, delimiter, names)
    return None


def parse(lines: Sequence[Line], options: ReadOptions) -> Instance:
    header = find_header(lines)
    assert header is not None
    metric = _metric(header.names, lines[header.at].number)
    rows = list(_rows(lines, header))
    check_size(2 * len(rows) - 1)
    columns = [[f"{side}_{axis}" for axis in _AXES[metric]] for side in ("pickup", "delivery")]
    used = (row.cells[name] for row in rows for side in columns for name in side)
    numbers = Numbers(used, semicolons=header.delimiter == ";")

    def points(row: Row, sides: list[list[str]]) -> list[list[float]]:
        found = [[numbers.real(row.cells[name], row.line, name) for name in side] for side in sides]
        try:
            check_coords(np.array(found), metric, noun="the row's stop")
        except InputError as error:
            raise error.at(row.line) from None
        return found

    depots = [row for row in rows if row.cells.get("id", "").lower() == "depot"]
    requests = [row for row in rows if row.cells.get("id", "").lower() != "depot"]
    if len(depots) > 1:
        raise constraints.unsupported("several depots", "this is the second", depots[1].line)
    _refuse_constraints(rows, requests, header.names, numbers)
    ends: list[list[float]] = []  # the start, and the end if that is elsewhere
    if options.depot is not None:
        ends = [list(options.depot)]
    elif depots:
        filled = [side for side in columns if any(depots[0].cells[name] for name in side)]
        ends = points(depots[0], filled or columns[:1])
        ends = ends[:1] if ends[0] == ends[-1] else ends
    elif not options.free_start:
        cause = 'there is no depot: add a row with the id "depot", or give --depot or --free-start'
        raise InputError(cause, lines[header.at].number)

    ids = tuple(row.cells.get("id") or f"row {row.line}" for row in requests)
    coords = ends[:1] + [point for row in requests for point in points(row, columns)] + ends[1:]
    names = [f"{id} {side}" for id in ids for side in ("pickup", "delivery")]
    return Instance(
        np.arange(2 * len(ids), dtype=np.int64).reshape(-1, 2) + bool(ends),
        np.array(coords, dtype=np.float64).reshape(-1, 2),
        start=0 if ends else None,
        end=len(coords) - 1 if len(ends) == 2 else 0 if ends else None,
        metric=metric,
        request_ids=ids,
        location_ids=(*["depot"] * bool(ends), *names, *["end"] * (len(ends) == 2)),
    )


def _name(heading: str) -> str:
    name = constraints.field_name(heading)
    for pattern, usual in _SYNONYMS.items():
        name = re.sub(pattern, usual, name)
    return name


def _metric(names: list[str], line: int) -> str:
    wanted = {
        metric: [f"{side}_{axis}" for side in ("pickup", "delivery") for axis in axes]
        for metric, axes in _AXES.items()
    }
    missing = {metric: [name for name in wanted[metric] if name not in names] for metric in wanted}
    metric = min(missing, key=lambda each: len(missing[each]))
    if not any(missing.values()):
        raise InputError("there are both x, y and lat, lon columns: keep one kind", line)
    if missing[metric]:
        raise InputError(f"there is no column {missing[metric][0]}", line)
    for name in wanted[metric]:
        if names.count(name) > 1:
            raise InputError(f"there are two columns {name}", line)
    return metric


def _rows(lines: Sequence[Line], header: Header) -> Iterator[Row]:
    body, names = lines[header.at + 1 :], header.names
    # "#1001" may well be an id, so a comment has a space after its hash, or no cells.
    texts = (
        ""
        if re.match(r"\s*(#\s|//)", text) or (text.startswith("#") and header.delimiter not in text)
        else text + "\n"
        for _, text in body
    )
    reader = csv.reader(texts, delimiter=header.delimiter, skipinitialspace=True)
    line = lines[header.at].number + 1
    try:
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            if any(cells[len(names) :]):
                cause = f"the row has {len(cells)} cells, but the header has {len(names)}"
                raise InputError(f"{cause}: quote any cell that holds the delimiter", line)
            is_header = cells and _name(cells[0]) == names[0] and list(map(_name, cells)) == names
            if any(cells) and not is_header:
                cells += [""] * len(names)
                yield Row(line, dict(reversed(list(zip(names, cells, strict=False)))))
            line = lines[header.at].number + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"this is not valid CSV: {error}", line) from None


def _refuse_constraints(
    rows: list[Row], requests: list[Row], names: list[str], numbers: Numbers
) -> None:
    def values(name: str, among: list[Row]) -> list[float]:
        return [numbers.real(row.cells[name], row.line, name) for row in among if row.cells[name]]

    for name in names:
        filled = [row for row in rows if row.cells[name].lower() not in ("", "no", "false")]
        if not filled:
            continue
        line = filled[0].line
        if rule := constraints.named_by(name):
            raise constraints.unsupported(rule, f"there is a column {name}", line)
        if name in ("vehicle", "vehicle_id"):
            constraints.check_vehicles(len({row.cells[name] for row in filled}), line)
        if constraints.VEHICLES.match(name):
            constraints.check_vehicles(max(values(name, filled)), line)
        if constraints.CAPACITY.search(name):
            loads = (
                sum(values(each, requests)) for each in names if constraints.DEMAND.match(each)
            )
            constraints.check_capacity(
                min(values(name, filled)), max(loads, default=len(requests)), line
            )
