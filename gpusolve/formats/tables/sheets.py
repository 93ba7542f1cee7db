"""Finds a table's row of headings, and the rows below it."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from gpusolve.errors import InputError
from gpusolve.formats.ledger import Entry
from gpusolve.formats.options import ReadOptions
from gpusolve.formats.tables import headings
from gpusolve.formats.text import Line, Numbers

MOST_TITLE_ROWS = 50
MOST_ROWS = 1 << 20  # as in a spreadsheet
Rows = Iterable[tuple[int, list[str]]]  # the line, and the cells


class Sheet(NamedTuple):
    title: list[Line]
    line: int
    headings: list[str]
    lines: list[int]  # of each row
    columns: list[tuple[str, ...]]
    semicolons: bool = False

    def entries(self) -> list[Entry]:
        return [
            Entry(heading or f"column {at + 1}", cells, self.line)
            for at, (heading, cells) in enumerate(zip(self.headings, self.columns, strict=True))
            if heading or any(cells)
        ]

    def numbers(self) -> Numbers:
        """Whether its commas are decimal is decided on the columns that are read."""
        known = (it.value for it in self.entries() if headings.is_known(headings.meaning(it.label)))
        return Numbers(chain.from_iterable(known), self.semicolons)


def from_text(lines: Sequence[Line], options: ReadOptions) -> Sheet | None:
    top = [at for at, line in enumerate(lines[: 20 * MOST_TITLE_ROWS]) if line.text.strip(" \t,;")]
    for at in top[:MOST_TITLE_ROWS]:
        number, text = lines[at]
        for delimiter in ",;\t|" if len(text) < 10_000 and "\0" not in text else ():
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
            if _are_headings(cells, options):
                title = [it for it in lines[:at] if not re.match(r"\s*(#|//|sep=)", it.text)]
                sheet = _sheet(title, number, cells, _csv_rows(lines[at + 1 :], number, delimiter))
                return sheet._replace(semicolons=delimiter == ";")
    return None


def from_rows(rows: Sequence[tuple[int, list[str]]], options: ReadOptions) -> Sheet | None:
    for at, (line, cells) in enumerate(rows[:MOST_TITLE_ROWS]):
        if _are_headings(cells, options):
            title = [Line(number, " ".join(filter(None, above))) for number, above in rows[:at]]
            return _sheet(title, line, cells, rows[at + 1 :])
    return None


def _are_headings(cells: list[str], options: ReadOptions) -> bool:
    """They name a pickup's and a delivery's coordinates. With a matrix, ids will do."""
    names = [headings.meaning(cell) for cell in cells if any(map(str.isalpha, cell))]
    has_ids = options.matrix and any(it == "id" or it.endswith("_id") for it in names)
    return bool(has_ids) or sum(name in headings.POINTS for name in names) >= 2


def _csv_rows(lines: Sequence[Line], above: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    def is_comment(text: str) -> bool:  # "#1001" may well be an id
        return bool(re.match(r"\s*(#\s|//)", text)) or (text[:1] == "#" and delimiter not in text)

    texts = ("" if is_comment(text) else text + "\n" for _, text in lines)
    reader, line = csv.reader(texts, delimiter=delimiter, skipinitialspace=True), above + 1
    try:
        for cells in reader:
            yield line, cells
            line = above + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"this is not valid CSV: {error}", line) from None


def _sheet(title: list[Line], header_line: int, names: list[str], rows: Rows) -> Sheet:
    names, lines, kept = [name.strip() for name in names], [], list[list[str]]()
    width, spelled = len(names), [name.lower() for name in names]
    for line, raw in rows:
        cells = [cell.strip() for cell in raw]
        if any(cells[width:]):
            cause = f"the row has {len(cells)} cells, but the header has {width}"
            raise InputError(f"{cause}: quote any cell that holds the delimiter", line)
        if not any(cells) or (
            cells[0].lower() == spelled[0] and [*map(str.lower, cells)] == spelled
        ):
            continue
        if len(kept) == MOST_ROWS:
            raise InputError(f"the table is over the limit of {MOST_ROWS:,} rows", line)
        lines.append(line)
        kept.append(cells[:width] + [""] * (width - len(cells)))
    return Sheet(title, header_line, names, lines, list(zip(*kept, strict=True)) or [()] * width)
