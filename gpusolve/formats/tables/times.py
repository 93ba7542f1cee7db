"""The columns of a table that are about time: windows, service and ride limits."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpusolve.errors import InputError
from gpusolve.formats.constraints import field_name
from gpusolve.formats.ledger import Entry, Fields, Ledger
from gpusolve.formats.tables import headings, moments
from gpusolve.formats.text import Numbers
from gpusolve.problem.arrays import Floats
from gpusolve.problem.rules import ANY_TIME, SIDES
from gpusolve.problem.timekeeping import DAY, TIMESTAMPS, UNIT_SECONDS, time_text, unit_seconds

_NUMBER = re.compile(r"[-+]?[\d.,' ]*\d([eE][-+]?\d+)?")
_AMOUNT = re.compile(r"([\d.,]+)\s*([a-z]+)\.?")
_RANGE = re.compile(r"\s+(?:to|-|–|—)\s+|\s*(?:–|—|\.\.)\s*|^([^-]*)-([^-]*)$")
_NONE = ("", "-", "any", "anytime", "none", "null", "n/a")


class Times:
    """Windows on a clock are counted in seconds, and those in numbers stay as they are."""

    def __init__(
        self,
        columns: Fields,
        lines: Sequence[int],
        numbers: Numbers,
        ledger: Ledger,
        on_earth: bool,
    ) -> None:
        self._lines, self._numbers, self._ledger = lines, numbers, ledger
        self._bounds = {
            (side, end): entry
            for side, name in enumerate(SIDES)
            for end, entry in enumerate(_window(columns, name, lines))
            if entry
        }
        self._ride = _column(columns, "max_ride", _is_span)
        self.limited = bool(self._bounds or self._ride)
        names = "service", "pickup_service", "delivery_service"
        service = [_column(columns, name, _is_span) for name in names]
        options = ledger.options
        if on_earth and not (self.limited or options.speed or options.matrix):
            columns.leave(*(it._replace(value=None) for it in service if it))
            service = [None] * 3
        self._service = [own or service[0] for own in service[1:]]
        self._spans = [it for it in (*self._service, self._ride) if it]
        cells = (cell for it in self._bounds.values() for cell in it.value)
        self._moments = {cell: moments.moment(cell) for cell in cells if cell}
        self._on_clock = any(self._moments.values())
        self._way = self._offset = 0
        self.clock = self._clock(on_earth or bool(options.matrix))
        self._has_hours = {
            key: any(it and it.seconds is not None for it in map(self._moments.get, entry.value))
            for key, entry in self._bounds.items()
        }

    def rules(self, depot: int | None, rows: Sequence[int], ids: Sequence[str]) -> dict[str, Any]:
        given: dict[str, Any] = {}
        if any(self._service):
            given["service"] = [[self._span(it, row) for it in self._service] for row in rows]
        if self._ride:
            given["max_ride"] = [self._span(self._ride, row) for row in rows]
        if not self._bounds:
            return given
        everyone = [*rows, *[depot] * (depot is not None)]
        windows = self._windows(everyone)  # type: ignore[arg-type]
        shift = ANY_TIME.copy()
        if depot is not None:
            windows, own = windows[:-1], windows[-1]
            shift[:] = own[0, 0] if np.isfinite(own[0, 0]) else own[1, 0], own[:, 1].min()
            if np.isfinite(own[1, 1]) and np.isfinite(own[0]).any():
                shift[1] = own[1, 1]  # it leaves in its first window, and is back in its second
        windows, shift = self._on_their_days(windows, shift)
        for at, side in np.argwhere(windows[..., 1] < windows[..., 0])[:1]:
            span = " to ".join(time_text(it, self.clock) for it in windows[at, side])
            cause = f"request {ids[at]}'s {SIDES[side]} window closes before it opens: it is {span}"
            raise InputError(cause, self._lines[rows[at]])
        if depot is not None and self._service[0]:
            shift[0] = max(0, shift[0]) + (self._span(self._service[0], depot) or 0)
        return given | {"windows": windows, "shift": shift}

    def _clock(self, needs_unit: bool) -> str | None:
        """Also settles which way dates are read, and the unit of bare numbers."""
        given = [it for it in self._moments.values() if it]
        stated = [*self._bounds.values(), *self._spans]
        units = (headings.time_unit(headings.unit_of(it.label)) for it in stated)
        self._unit = next(filter(None, units), None)
        if given:
            return self._calendar(given)
        values = (self._number(it, row) for it in self._bounds.values() for row in _filled(it))
        most = max(values, default=0)
        if most > TIMESTAMPS and needs_unit:
            self._unit = self._unit or "seconds"
            return "+00:00"
        if needs_unit and stated and not self._unit and not self._ledger.options.matrix:
            self._unit = "hours" if 0 < most <= 48 else "minutes" if most <= 2880 else "seconds"
            self._say_unit(stated[0], self._unit)
        if needs_unit and stated and not self._bounds:
            return "time" if self._unit else None
        return self._unit if needs_unit else None

    def _calendar(self, given: list[moments.Moment]) -> str:
        days = {it.days for it in given if it.days}
        ways = moments.readings(given)
        if len(ways) != 1 and len(days) > 1:
            entry, row = next(
                (it, row)
                for it in self._bounds.values()
                for row in _filled(it)
                if (own := self._moments[it.value[row]]) and own.days and len({*own.days}) > 1
            )
            cause = (
                f"{entry.label} is {entry.value[row]!r}, which may have the day or the month first"
            )
            raise InputError(f"{cause}: write dates like 2026-12-31", self._lines[row])
        if len(ways) != 1 or not days:  # on one day, it does not matter which
            return "time"
        self._way = ways[0]
        offsets = [it.offset for it in given if it.offset is not None]
        self._offset = offsets[0] if offsets else 0
        hours, minutes = divmod(abs(self._offset) // 60, 60)
        return f"{'+-'[self._offset < 0]}{hours:02}:{minutes:02}" if offsets else "date"

    def _windows(self, rows: Sequence[int]) -> Floats:
        windows = np.tile(ANY_TIME, (len(rows), 2, 1))
        for (side, end), entry in self._bounds.items():
            for at, row in enumerate(rows):
                if cell := entry.value[row]:
                    windows[at, side, end] = self._moment(
                        self._moments[cell], entry, row, (side, end)
                    )
        return windows

    def _moment(self, it: moments.Moment | None, entry: Entry, row: int, key: Any) -> float:
        if not self._on_clock:
            own = headings.time_unit(headings.unit_of(entry.label)) or self._unit
            return self._number(entry, row) * self._scale(own)
        if it is None:
            cause = f"{entry.label} is {entry.value[row]!r:.40}, which is not a time such as 8:30"
            raise InputError(f"{cause} or 2026-12-31 08:30", self._lines[row])
        # A spreadsheet gives a bare date for midnight, so one means all day only among its like.
        seconds = it.seconds or DAY * (it.seconds is None and key[1] and not self._has_hours[key])
        if it.days is None or self.clock == "time":
            return seconds
        offset = self._offset if it.offset is None else it.offset
        return moments.midnight(it.days[self._way]) + seconds - offset  # type: ignore[arg-type]

    def _on_their_days(self, windows: Floats, shift: Floats) -> tuple[Floats, Floats]:
        """Clock times get a day, and a route with no start gets one."""
        first_day = begins = 0.0
        every = np.concatenate((windows.ravel(), shift))
        is_dated = np.isfinite(every) & (np.abs(every) > 100 * DAY)
        if self.clock not in (None, *UNIT_SECONDS) and is_dated.any():
            first_day = (every[is_dated].min() + self._offset) // DAY * DAY - self._offset
        if self._on_clock:
            bare = np.where(is_dated, np.resize(ANY_TIME, len(every)), every)
            *moved, begins = moments.over_midnight(bare[:-2].reshape(-1, 2, 2), bare[-2:])
            every = np.where(is_dated, every, np.concatenate(moved, axis=None) + first_day)
        windows, shift = every[:-2].reshape(-1, 2, 2), every[-2:]
        if shift[0] == -np.inf and self.clock:
            opens = windows[:, 0, 0]
            shift[0] = min(first_day + begins, np.min(opens, initial=np.inf, where=opens > -np.inf))
            if (opens == -np.inf).any():
                start = time_text(shift[0], self.clock)
                self._ledger.warn(f"the route starts at {start}, unless a depot row has a window")
        return windows, shift

    def _span(self, entry: Entry | None, row: int) -> float | None:
        if not entry or not (cell := entry.value[row].lower()):
            return None
        unit = headings.time_unit(headings.unit_of(entry.label))
        if (amount := _AMOUNT.fullmatch(cell)) and (own := headings.time_unit(amount[2])):
            value, unit = self._numbers.real(amount[1], self._lines[row], entry.label), own
        elif (seconds := moments.clock_seconds(cell)) is not None:
            value, unit = seconds, "seconds"
        else:
            value = self._number(entry, row)
        if not unit and self._on_clock:
            self._say_unit(entry, unit := self._unit or "minutes")
        if value < 0:
            raise InputError(f"{entry.label} is negative", self._lines[row])
        return value * self._scale(unit or self._unit)

    def _scale(self, unit: str | None) -> float:
        """From a unit to that of the instance."""
        return unit_seconds(unit) / unit_seconds(self.clock or self._unit) if unit else 1

    def _number(self, entry: Entry, row: int) -> float:
        return self._numbers.real(entry.value[row], self._lines[row], entry.label)

    def _say_unit(self, entry: Entry, unit: str) -> None:
        example = f"{entry.label} ({unit})"
        self._ledger.warn(
            f'{entry.label} is taken to be in {unit}: a heading such as "{example}" says so'
        )


def _filled(entry: Entry) -> list[int]:
    return [row for row, cell in enumerate(entry.value) if cell]


def _is_moment(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or moments.moment(cell))


def _is_span(cell: str) -> bool:
    amount = _AMOUNT.fullmatch(cell.lower())
    return _is_moment(cell) or bool(amount and headings.time_unit(amount[2]))


def _column(columns: Fields, name: str, fits: Any) -> Entry | None:
    """Not one that is empty, or that has a vague heading and holds something else."""
    found = []
    for entry in columns.all(name):
        cells = tuple("" if cell.lower() in _NONE else cell for cell in entry.value)
        unit = headings.unit_of(entry.label)
        is_vague = headings.VAGUE.search(field_name(entry.label))
        in_other_unit = (
            unit and not headings.time_unit(unit) and not any(map(moments.moment, cells))
        )
        if is_vague and any(cells) and (in_other_unit or not any(map(fits, filter(None, cells)))):
            columns.leave(entry._replace(value=None))
        elif any(cells):
            found.append(entry._replace(value=cells))
    for other in found[1:]:
        cause = f"there are two columns, {found[0].label} and {other.label}, for one thing"
        raise InputError(f"{cause}: keep one", other.line)
    return found[0] if found else None


def _window(columns: Fields, side: str, lines: Sequence[int]) -> list[Entry | None]:
    """When it opens and closes: two columns, or one with cells such as 8:00-9:30."""
    bounds = [_column(columns, f"{side}_{end}", _is_moment) for end in ("open", "close")]
    if not (both := _column(columns, f"{side}_window", _is_moment)):
        return bounds
    if any(bounds):
        raise InputError(f"{both.label} and other columns give one window: keep one", both.line)
    halves = []
    for cell, line in zip(both.value, lines, strict=True):
        parts = [part.strip() for part in _RANGE.split(cell) if part] if cell else ["", ""]
        if len(parts) != 2:
            raise InputError(f"{both.label} is {cell!r:.40}, not a span such as 8:00-9:30", line)
        halves.append(parts)
    return [both._replace(value=cells) for cells in zip(*halves, strict=True)]
