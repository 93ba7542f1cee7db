"""The file of --matrix: the reply of OSRM's table service, or a plain matrix."""

import re
from typing import NamedTuple

import numpy as np

from gpusolve.errors import InputError
from gpusolve.formats import json_text, paths, plausibility
from gpusolve.formats.ledger import Ledger
from gpusolve.formats.options import ReadOptions
from gpusolve.formats.tables import workbook
from gpusolve.formats.text import Line, Numbers, Text, matrix_cells, whole, without_comments
from gpusolve.problem.arrays import Floats, table
from gpusolve.problem.instance import Instance, as_costs, check_size
from gpusolve.problem.metrics import distance
from gpusolve.problem.rules import ABSENT

FAR_FROM_A_ROAD = 2000  # metres
ORDER = "depot, first pickup, first delivery, second pickup and so on"


class Roads(NamedTuple):
    costs: Floats
    unit: str | None = None  # "seconds" or "metres"
    points: Floats | None = None  # (latitude, longitude) of each row

    def in_order_of(self, instance: Instance, ledger: Ledger) -> Floats:
        """The costs between its locations."""
        first = instance.end if instance.start is None and instance.end == 0 else instance.start
        stops = instance.pairs[instance.pairs != ABSENT].tolist()
        listed = [it for it in (first, *stops, instance.end) if it is not None]
        rows = np.argsort(list(dict.fromkeys(listed)))
        if len(rows) != len(self.costs):
            cause = f"--matrix has {len(self.costs)} rows, but there are {len(rows)} locations"
            raise InputError(f"{cause}: {ORDER}")
        if (rows != np.arange(len(rows))).any():
            ledger.warn(f"--matrix is read as {ORDER}, which is not the order of this file")
        coords = instance.coords if instance.metric == "haversine" else None
        if self.points is not None and coords is not None and len(coords) == len(rows):
            apart = distance(coords.T, self.points[rows].T, "haversine")
            for at in np.flatnonzero(apart > FAR_FROM_A_ROAD)[:1]:
                place = f"{apart[at] / 1000:,.1f} km from {instance.location_id(at)}"
                ledger.warn(f"row {rows[at]} of --matrix is {place}: its order is {ORDER}")
        return self.costs[np.ix_(rows, rows)]


def read(options: ReadOptions) -> Roads:
    assert options.matrix
    ledger = Ledger(paths.display_name(str(options.matrix)), options)
    with paths.opened(str(options.matrix)) as file:
        if workbook.is_one(file):
            (_, rows), *others = workbook.sheets(file).items()
            for name, _ in others:
                ledger.unused(name)
            lines = [Line(line, "\t".join(cells)) for line, cells in rows]
        else:
            lines = whole(Text(file, options.encoding))
        content = list(without_comments(lines))
        is_json = content and content[0].text.lstrip().startswith(("{", "["))
        roads = _from_json(lines, ledger) if is_json else _from_text(content, ledger)
        height, width = roads.costs.shape
        if height != width or not height:
            raise InputError(f"the matrix has {height} rows and {width} columns")
        ledger.settle()
    if roads.points is not None:
        plausibility.check_points(roads.points, True, lambda at: (f"source {at}", None), ledger)
    return roads


def _from_json(lines: list[Line], ledger: Ledger) -> Roads:
    first, *more = json_text.by_document(lines)
    for other in more:
        raise InputError("there is more after the matrix", other.line)
    if not isinstance(first.data, dict):
        return Roads(as_costs(first.data))
    reply = ledger.keys(first.data)
    reply.remark("data_version")
    if (code := reply.remark("code")) and str(code).strip().lower() != "ok":
        raise InputError(f"the reply is an error, {code!s:.40}: {reply.remark('message')!s:.200}")
    if estimated := reply.remark("fallback_speed_cells"):
        ledger.warn(f"{np.size(estimated) // 2} entries are estimates, where there was no road")
    sources, destinations = (_points(reply.remark(it)) for it in ("sources", "destinations"))
    if not (sources is None or destinations is None or np.array_equal(sources, destinations)):
        raise InputError("the sources and the destinations differ: ask for the whole table")
    for name, unit in ("durations", "seconds"), ("distances", "metres"), ("matrix", None):
        if (costs := reply.take(name)) is not None:
            costs = as_costs(costs)
            fits = sources is not None and sources.shape == (len(costs), 2)
            return Roads(costs, unit, sources if fits else None)
    raise reply.lacks('there are no "durations" or "distances", as OSRM\'s table service gives')


def _points(waypoints: object) -> Floats | None:
    if not isinstance(waypoints, list) or not all(isinstance(it, dict) for it in waypoints):
        return None
    places = [it.get("location") for it in waypoints]
    return None if None in places else table(places, "the locations")[:, ::-1]


def _from_text(lines: list[Line], ledger: Ledger) -> Roads:
    """A title may stand above it, and labels above and beside it."""
    check_size(len(lines) - 50)
    if not lines:
        raise InputError("the file is empty")
    last = matrix_cells(lines[-1].text)
    labelled = not re.match(r"[-+.\d]|(null|none|inf|infinity)?$", last[0].lower())
    width = len(last) - labelled
    if len(lines) == len(last) and re.match(r'"?"?[,;\t]', lines[0].text):  # an empty corner
        labelled, width = True, len(last) - 1
    title, rows = lines[: -width or None], lines[-width:]
    if labelled:
        ledger.unused(f"the labels (the order is {ORDER})")
    for line, text in title[:-1] if labelled else title:
        if re.match(r'[\s"]*[-\d]', text) and len(matrix_cells(text)) > 1:
            raise InputError(f"the matrix has {width} columns, but more rows", line)
    ledger.title(title)
    return Roads(as_costs(Numbers.of(rows).square(rows, skip=labelled)))
