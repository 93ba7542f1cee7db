"""The rows of totals that a spreadsheet has among its requests."""

import re

import numpy as np

from gpusolve.errors import InputError
from gpusolve.formats.ledger import Ledger
from gpusolve.formats.tables import headings
from gpusolve.formats.tables.sheets import Sheet

_TOTAL = re.compile(r"(grand |sub-?)?(totals?|sum|summe|gesamt|totaal)\W*", re.IGNORECASE)


def without_totals(sheet: Sheet, ledger: Ledger) -> Sheet:
    """A row is one if it is called so and is last, has no points or holds the sums."""
    named = dict(zip(map(headings.meaning, sheet.headings), sheet.columns, strict=True))
    points = [cells for name, cells in named.items() if name in headings.POINTS]
    numbers, last, dropped = sheet.numbers(), len(sheet.lines) - 1, set()

    def is_sum(row: int) -> bool:
        try:
            values = [[numbers.real(it or "0", 0, "") for it in own[: row + 1]] for own in points]
        except InputError:
            return False
        sums = np.array(values).reshape(len(points), row + 1)
        return bool(sums.any()) and np.allclose(sums[:, :-1].sum(axis=1), sums[:, -1], 1e-6)

    labels = named.get("id") or sheet.columns[0]
    called = {
        row: cell
        for column in (sheet.columns[0], labels)
        for row, cell in enumerate(column)
        if _TOTAL.fullmatch(cell)
    }
    if last > 2 and (not labels[last] or labels in points) and is_sum(last):
        called[last] = "sums"
    for row, cell in called.items():
        is_empty = not any(own[row] for own in points)
        if row == last or is_empty or (len(called) < 50 and is_sum(row)):
            dropped.add(row)
            ledger.warn(f'the row of "{cell}" is left out', sheet.lines[row])
        else:
            ledger.warn(f'the row of "{cell}" is solved as a request', sheet.lines[row])
    if not dropped:
        return sheet
    kept = [row for row in range(last + 1) if row not in dropped]
    columns = [tuple(column[row] for row in kept) for column in sheet.columns]
    return sheet._replace(lines=[sheet.lines[row] for row in kept], columns=columns)
