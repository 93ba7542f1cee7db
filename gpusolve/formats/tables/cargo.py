"""The columns of a table that hold loads, the capacity and penalties."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gpusolve.errors import InputError
from gpusolve.formats import constraints
from gpusolve.formats.ledger import Entry, Fields, Ledger, is_blank
from gpusolve.formats.tables import headings
from gpusolve.formats.text import Numbers


class Cargo:
    """Several load columns are as many measures, in their order."""

    def __init__(
        self, columns: Fields, lines: Sequence[int], numbers: Numbers, ledger: Ledger
    ) -> None:
        self._lines, self._numbers, self._ledger = lines, numbers, ledger
        self._limits = _filled(columns.all(like=constraints.CAPACITY))
        self._penalty = next(iter(_filled([columns.entry("penalty")])), None)
        given = ledger.options.capacity
        measures = len(self._limits) if given is None else np.size(given)
        self._loads = _filled(columns.all(like=headings.LOAD))
        if not measures:  # they only show in the schedule, if they are numbers
            shown = [it for it in self._loads if self._holds_amounts(it)][:1]
            columns.leave(*(it for it in self._loads if it not in shown))
            self._loads = shown
            for it in shown:
                ledger.warn(f"{it.label} limits nothing, since there is no --capacity")
        elif self._loads and len(self._loads) != measures:
            labels = ", ".join(it.label for it in self._loads)
            cause = f"the capacity has {measures} number(s), but the loads are {labels}"
            raise InputError(f"{cause}: give one for each, or --ignore some", self._loads[0].line)
        self._limits = self._in_order(self._limits) if given is None else []
        self.bare_capacity: float | None = None
        if measures and not self._loads:
            own = (self._amount(it, row) for it in self._limits for row in range(len(lines)))
            self.bare_capacity = max(filter(None, own), default=np.max(given or 0))

    def rules(self, depot: int | None, rows: Sequence[int]) -> dict[str, Any]:
        given: dict[str, Any] = {}
        everyone = [*rows] if depot is None else [depot, *rows]
        if self._limits:
            given["capacity"] = [self._limit(entry, everyone) for entry in self._limits]
        if self._loads:
            needed = bool(self._limits) or self._ledger.options.capacity is not None
            given["loads"] = [
                [self._amount(it, row, needed) or 0 for it in self._loads] for row in rows
            ]
        if self._penalty:
            given["penalties"] = [self._amount(self._penalty, row) for row in rows]
        for entry in (*self._loads, self._penalty) if depot is not None else ():
            if entry and self._amount(entry, depot):  # type: ignore[arg-type]
                self._ledger.warn(f"the depot's {entry.label} is not used", self._lines[depot])  # type: ignore[index]
        return given if rows else {}

    def _in_order(self, limits: list[Entry]) -> list[Entry]:
        """Wherever they stand, "Max weight" goes with "Weight"."""

        def load_of(limit: Entry) -> int:
            name, unit = headings.meaning(limit.label), headings.unit_of(limit.label)
            fits = (
                headings.meaning(it.label) in name or (unit and unit == headings.unit_of(it.label))
                for it in self._loads
            )
            return next((at for at, fit in enumerate(fits) if fit), limits.index(limit))

        limits = sorted(limits, key=load_of)
        for limit, load in zip(limits, self._loads, strict=False):
            if len({headings.unit_of(limit.label), headings.unit_of(load.label)} - {None}) > 1:
                raise InputError(
                    f"{limit.label} and {load.label} are in different units", limit.line
                )
        return limits

    def _limit(self, entry: Entry, rows: Sequence[int]) -> float | None:
        stated = {self._amount(entry, row): row for row in reversed(rows) if entry.value[row]}
        if len(stated) > 1:
            cause = f"{entry.label} differs between rows, and there is one vehicle"
            raise InputError(cause, self._lines[max(stated.values())])
        return next(iter(stated), None)

    def _amount(self, entry: Entry, row: int, needed: bool = False) -> float | None:
        cell, unit = entry.value[row], headings.unit_of(entry.label)
        if not cell and not needed:
            return None
        value = self._numbers.real(cell.removesuffix(unit or ""), self._lines[row], entry.label)
        if value < 0:
            raise InputError(f"{entry.label} is negative", self._lines[row])
        return value

    def _holds_amounts(self, entry: Entry) -> bool:
        try:
            return any([self._amount(entry, row) for row in range(len(self._lines))])  # noqa: C419
        except InputError:
            return False


def _filled(entries: Sequence[Entry | None]) -> list[Entry]:
    return [it for it in entries if it and not is_blank(it.value)]
