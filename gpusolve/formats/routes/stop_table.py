"""A tour as a dispatcher's list: a row for each stop, and for the return to the depot."""

import csv
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain, compress
from typing import IO, Any

import numpy as np

from gpusolve.problem.instance import Instance
from gpusolve.problem.solution import TIMES, Solution, Stop, plain_number
from gpusolve.problem.timekeeping import is_readable, time_text

Row = dict[str, Any]
COLUMNS = ("stop", "action", "request", "location", "leg", "total")
WITH_SCHEDULE = (*COLUMNS, *TIMES, "load")
_IN_A_FILE = ("instance", *COLUMNS[:4], "lat", "lon", "x", "y", "z", *WITH_SCHEDULE[4:])


def stop_rows(instance: Instance, stops: Sequence[Stop]) -> Iterator[Row]:
    """A load of several measures is text, as in 3.5/6. So are times on a clock."""
    route = np.array([stop.location for stop in stops], np.int64)
    legs = [0.0, *instance.costs(route[:-1], route[1:]).tolist()]
    is_timed, clock = _is_timed(instance), instance.clock
    for index, (stop, leg, total) in enumerate(zip(stops, legs, accumulate(legs), strict=False)):
        request = "" if stop.request is None else str(stop.request)
        listed = index, stop.action, request, instance.location_id(stop.location), leg, total
        row = dict(zip(COLUMNS, listed, strict=True)) | _point(instance, stop.location)
        for name in TIMES if is_timed else ():
            time = getattr(stop, name)
            row[name] = time_text(time, clock) if is_readable(clock) else time
        is_one = not isinstance(stop.load, tuple)
        loads = "/".join(str(plain_number(it)) for it in np.ravel(stop.load))
        yield row | {"load": stop.load if is_one else loads}


def rows_of_route(solution: Solution) -> Iterator[Row]:
    """Its stops, and then a row for each request that is left out."""
    instance, skipped = solution.instance, set(solution.skipped)
    yield from stop_rows(instance, solution._rows())
    for request in range(len(instance.pairs)) if skipped else ():
        if (id := instance.request_id(request)) in skipped:
            location = next(it for it in instance.pairs[request] if it >= 0)
            yield {"action": "skipped", "request": str(id)} | _point(instance, location)


def summary(row: Row) -> tuple[str, str]:
    """A stop's name and its schedule, in words."""

    def shown(name: str) -> str:
        return f"{value:,.10g}" if isinstance(value := row[name], float) else value

    name = (f"{row['stop']}. " if "stop" in row else "") + f"{row['action']} {row['request']}"
    parts = []
    if "arrival" in row:
        parts.append(
            f"{'at' if row['arrival'] == row['departure'] else 'arrive'} {shown('arrival')}"
        )
        parts += [f"start {shown('start')}"] * (row["arrival"] != row["start"] != row["departure"])
        parts += [f"leave {shown('departure')}"] * (row["arrival"] != row["departure"])
    return name.strip(), ", ".join([*parts, *([f"load {shown('load')}"] if "load" in row else [])])


def write(file: IO[str], solutions: Iterable[Solution]) -> None:
    """Only the columns that some route fills, so the rows wait on disk until all are known."""
    filled = set(COLUMNS)
    with tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace", newline="") as spool:
        for solution in solutions:
            rows = [{"instance": solution.name} | row for row in rows_of_route(solution)]
            filled.update(*rows)
            write_rows(spool, ([row.get(name, "") for name in _IN_A_FILE] for row in rows))
        spool.seek(0)
        kept = [name in filled for name in _IN_A_FILE]
        file.write("\ufeff")  # or Excel takes it for a legacy code page
        csv.writer(file).writerows(
            compress(row, kept) for row in chain([_IN_A_FILE], csv.reader(spool))
        )


def write_rows(file: IO[str], rows: Iterable[Sequence[object]]) -> None:
    """A spreadsheet would run a cell such as =1+1, so such text gets an apostrophe."""

    def inert(cell: object) -> object:
        if isinstance(cell, str) and (
            cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r"))
        ):
            return "'" + cell
        return plain_number(cell) if isinstance(cell, float) else cell

    csv.writer(file).writerows([inert(cell) for cell in row] for row in rows)


def _is_timed(instance: Instance) -> bool:
    """A route on the earth has no times, unless something says how fast it goes."""
    if not (rules := instance.rules):
        return False
    paced = rules.limit_time or rules.speed is not None or rules.durations is not None
    return paced or instance.metric != "haversine" or instance.matrix is not None


def _point(instance: Instance, location: int) -> Row:
    axes = ("lat", "lon") if instance.metric == "haversine" else "xyz"
    point = [] if instance.coords is None else instance.coords[location].tolist()
    return dict(zip(axes, point, strict=False))
