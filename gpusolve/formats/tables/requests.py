"""A table with a request in each row: its id, the points of its two stops, and its rules."""

import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from gpusolve.errors import InputError
from gpusolve.formats.ledger import Ledger
from gpusolve.formats.tables import choosing, headings, moments
from gpusolve.formats.tables.cargo import Cargo
from gpusolve.formats.tables.sheets import Sheet
from gpusolve.formats.tables.times import Times
from gpusolve.formats.tables.totals import without_totals
from gpusolve.problem.arrays import Floats
from gpusolve.problem.instance import Instance, check_coords, check_size
from gpusolve.problem.rules import ABSENT, SIDES, Rules

_ON_BOARD = re.compile(r"on[ -]?board", re.IGNORECASE)


class Table:
    def __init__(self, sheet: Sheet, ledger: Ledger) -> None:
        self._ledger, options = ledger, ledger.options
        ledger.title(sheet.title)
        sheet = self._sheet = without_totals(sheet, ledger)
        columns = ledger.enter("column", sheet.entries(), headings.meaning)
        columns.meant = partial(headings.meant, present=set(columns.left))
        self._metric = choosing.metric_of(columns, sheet, options)
        axes = headings.AXES.get(self._metric or "", ())
        self._points = [[columns.entry(f"{side}_{axis}") for axis in axes] for side in SIDES]
        self._ids = choosing.ids_of(columns, options)
        self._depots = {row for row, name in enumerate(self._ids) if name.lower() == "depot"}
        self._by = choosing.by_column(columns, sheet, options)
        self._numbers = sheet.numbers()
        reading = columns, sheet.lines, self._numbers, ledger
        self._times, self._cargo = Times(*reading, self._metric == "haversine"), Cargo(*reading)
        self._mixed = [
            (entries[0], "days" if is_day else "couriers")
            for name, entries in columns.left.items()
            if (is_day := headings.DAY.search(name)) or headings.COURIER.search(name)
        ]
        ledger.settle(self._cargo.bare_capacity, self._times.limited)

    def groups(self) -> dict[str | None, list[int]]:
        """The rows of each instance. A depot that is the only one, or has no value, is shared."""
        rows = range(len(self._sheet.lines))
        if not self._by:
            return {None: list(rows)}
        groups: dict[str | None, list[int]] = {}
        for row in rows:
            groups.setdefault(self._by.value[row], []).append(row)
        shared = groups.pop("", [])
        depots = self._depots
        if strays := set(shared) - depots:
            raise InputError(f"{self._by.label} is missing", self._sheet.lines[min(strays)])
        shared = list(depots) if len(depots) == 1 else shared
        return {
            value: shared + own if depots.isdisjoint(own) else own
            for value, own in groups.items()
            if not depots.issuperset(own) or len(depots) > 1
        }

    def instance(self, rows: Sequence[int]) -> tuple[Instance, list[int]]:
        """And the line of each of its locations."""
        lines = self._sheet.lines
        requests = [row for row in rows if row not in self._depots]
        self._check_size(2 * len(requests) + 1)
        depot = self._depot([row for row in rows if row in self._depots])
        self._warn_if_mixed(requests)
        ends = self._ends(depot)
        ids = tuple(
            (self._ids[row] if self._ids else "") or f"row {lines[row]}" for row in requests
        )
        top = lines[depot] if depot is not None else self._sheet.line
        places = [("depot", top, point) for point in ends[:1]]
        pairs = np.full((len(requests), 2), ABSENT)
        for at, row in enumerate(requests):
            for side, name in enumerate(SIDES):
                if (point := self._point(row, side)) is not None:
                    pairs[at, side] = len(places)
                    places.append((f"{ids[at]} {name}", lines[row], point))
            if pairs[at].max() == ABSENT:
                raise InputError("the request has neither a pickup nor a delivery", lines[row])
        places += [("end", top, point) for point in ends[1:]]
        if not places:
            raise InputError("there are no requests", self._sheet.line)
        names, place_lines, points = zip(*places, strict=True)
        given = self._times.rules(depot, requests, ids) | self._cargo.rules(depot, requests)
        instance = Instance(
            pairs,
            self._coords(points, place_lines),
            start=0 if ends else None,
            end=len(places) - 1 if len(ends) == 2 else 0 if ends else None,
            metric=self._metric or "euclidean",
            request_ids=ids,
            location_ids=names,
            rules=Rules.of(pairs, given if requests else {}, ids),
            clock=self._times.clock,
        )
        return instance, list(place_lines)

    def _check_size(self, stops: int) -> None:
        try:
            check_size(stops)
        except InputError as error:
            raise InputError(
                f"{error.cause}: --by COLUMN makes an instance of each value"
            ) from None

    def _depot(self, rows: list[int]) -> int | None:
        spots = [[it.value[row] for own in self._points for it in own if it] for row in rows]
        for row, spot in zip(rows, spots, strict=True):
            if spot != spots[0]:
                by = next((f": try --by {it.label}" for it, _ in self._mixed), "")
                cause = f"several depots are not supported (this is the second){by}"
                raise InputError(cause, self._sheet.lines[row])
        for row in rows[1:2]:
            self._ledger.warn(
                "the depot is repeated, and its first row counts", self._sheet.lines[row]
            )
        return rows[0] if rows else None

    def _ends(self, depot: int | None) -> list[list[float]]:
        """The start, and the end if that is elsewhere."""
        options = self._ledger.options
        if options.depot is not None:
            return [list(options.depot)]
        if not self._metric:
            return [] if options.free_start and depot is None else [[]]
        if depot is not None:
            filled = [any(it and it.value[depot] for it in own) for own in self._points]
            ends = [self._point(depot, at) or [] for at in (0, 1) if filled[at] or not any(filled)]
            return ends[:1] if ends[0] == ends[-1] else ends
        if not options.free_start:
            cause = (
                'there is no depot: add a row with the id "depot", or give --depot or --free-start'
            )
            raise InputError(cause, self._sheet.line)
        return []

    def _point(self, row: int, side: int) -> list[float] | None:
        """None if the load is on board instead."""
        columns = [it for it in self._points[side] if it]
        if columns and _ON_BOARD.fullmatch(columns[0].value[row]):
            return None
        line = self._sheet.lines[row]
        return [self._numbers.real(it.value[row], line, it.label) for it in columns]

    def _coords(self, points: Sequence[list[float]], lines: Sequence[int]) -> Floats | None:
        if not self._metric:
            return None
        coords = np.array(points, np.float64)
        try:
            check_coords(coords, self._metric)
        except InputError:
            for point, line in zip(coords, lines, strict=True):
                try:
                    check_coords(point[None], self._metric, noun="the row's stop")
                except InputError as error:
                    is_swapped = self._metric == "haversine" and bool(abs(point[1]) <= 90)
                    raise InputError(
                        error.cause + ": are they swapped?" * is_swapped, line
                    ) from None
        return coords

    def _warn_if_mixed(self, rows: Sequence[int]) -> None:
        for entry, what in self._mixed:
            cells = [(entry.value[row], row) for row in rows if entry.value[row]]
            if what == "days":
                cells = [(getattr(moments.moment(cell), "days", cell), row) for cell, row in cells]
            for _, row in [it for it in cells if it[0] != cells[0][0]][:1]:
                cause = f"{entry.label} shows several {what}, which are solved as one route"
                self._ledger.warn(f"{cause}: --by makes one for each", self._sheet.lines[row])
                return
