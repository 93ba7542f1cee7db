"""The cells of an .xlsx or .ods file, as text.

A few bytes of either can stand for gigabytes, and python-calamine would allocate them. So it is
given only what was unpacked and measured here.
"""

import io
import re
import zipfile
from datetime import date, datetime, time, timedelta
from typing import IO, Any
from xml.parsers import expat

from gpusolve.errors import InputError
from gpusolve.formats.unreadable import members_of

MOST_BYTES = 256 << 20  # unpacked, and of all the text in the cells
MOST_CELLS = 5_000_000  # in the rectangles from A1 to each sheet's last row and column
_PARTS = re.compile(r"\.(xml|rels)$|^mimetype$", re.IGNORECASE)
_REFERENCE = re.compile(r"\$?([A-Za-z]*)\$?(\d*)")
_FIRST_DAY = datetime(1899, 12, 31)  # a time of 24:00 or more may come as a date after this


def is_one(file: IO[bytes]) -> bool:
    return not {"[Content_Types].xml", "content.xml"}.isdisjoint(members_of(file))


def sheets(file: IO[bytes]) -> dict[str, list[tuple[int, list[str]]]]:
    """The numbered rows that hold something, of each sheet that has any."""
    from python_calamine import CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(_measured(file))
        found = {}
        for name in book.sheet_names:
            cells = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            rows = ((line, [_text(cell) for cell in row]) for line, row in enumerate(cells, 1))
            found[name] = [row for row in rows if any(row[1])]
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        raise InputError(f"this is not a readable .xlsx or .ods workbook ({error})") from None
    if not any(found.values()):
        raise InputError("the workbook is empty")
    return {name: rows for name, rows in found.items() if rows}


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e16 else repr(cell)
    if isinstance(cell, datetime) and cell.year <= 1900:
        cell -= _FIRST_DAY
    elif isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, datetime):  # a fraction of a day is seldom a whole second
        return str((cell + timedelta(seconds=0.5)).replace(microsecond=0))
    return str(cell).lower()


def _measured(file: IO[bytes]) -> io.BytesIO:
    copy, extent = io.BytesIO(), _Extent()
    with zipfile.ZipFile(file) as archive, zipfile.ZipFile(copy, "w") as unpacked:
        parts = [it for it in archive.infolist() if _PARTS.search(it.filename)]
        if sum(it.file_size for it in parts) > MOST_BYTES:
            raise InputError(
                f"the workbook unpacks to more than the limit of {MOST_BYTES >> 20} MB"
            )
        for part in sorted(parts, key=lambda it: "sharedstrings" not in it.filename.lower()):
            with archive.open(part) as member:
                data = member.read(part.file_size)
            if data and part.filename != "mimetype":
                extent.measure(data)
            # An error such as #N/A would come as an empty cell.
            unpacked.writestr(part.filename, re.sub(rb"""(?<= t=["'])e(?=["'])""", b"str", data))
    copy.seek(0)
    return copy


class _Extent:
    """Counts the cells and the text that a workbook's XML stands for."""

    def __init__(self) -> None:
        self._cells = self._text = 0  # in the sheets before this one; in all
        self._shared: list[int] = []  # the length of each shared string
        self._start_sheet()

    def measure(self, xml: bytes) -> None:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._opened, self._closed
        parser.CharacterDataHandler, parser.EntityDeclHandler = self._read, self._refuse
        parser.Parse(xml, True)

    def _start_sheet(self) -> None:
        self._row = self._column = self._height = self._width = self._length = 0
        self._rows = self._columns = 1  # how often this row and this cell repeat
        self._cell: dict[str, str] = {}
        self._value, self._is_formula = "", False

    def _opened(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag in ("c", "table-cell", "covered-table-cell", "si"):
            self._cell, self._value, self._length, self._is_formula = attributes, "", 0, False
            self._columns = int(attributes.get("table:number-columns-repeated", 1))
            self._column += self._columns
            if "r" in attributes:
                letters, digits = _REFERENCE.match(attributes["r"]).groups()  # type: ignore[union-attr]
                self._row, self._column = int(digits or self._row), 0
                for letter in letters.upper():
                    self._column = 26 * self._column + ord(letter) - ord("@")
        elif tag in ("row", "table-row"):
            self._rows = int(attributes.get("table:number-rows-repeated", 1))
            self._row, self._column = int(attributes.get("r", self._row + self._rows)), 0
        elif tag == "f":
            self._is_formula = True
        elif tag == "s":  # so many spaces
            self._length += int(attributes.get("text:c", 1))
        elif tag == "sst" and int(attributes.get("uniqueCount", 0)) > MOST_CELLS:
            self._refuse()

    def _read(self, text: str) -> None:
        self._value, self._length = text, self._length + len(text)

    def _closed(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "f":
            self._length = 0
        elif tag == "si":
            self._shared.append(self._length)
        elif tag in ("c", "table-cell", "covered-table-cell"):
            self._count_cell()
        elif tag in ("sheetData", "table"):
            self._cells += self._height * self._width
            self._start_sheet()

    def _count_cell(self) -> None:
        cell = self._cell
        if not self._length and not any(key.startswith("office:") for key in cell):
            if self._is_formula and cell.get("t") != "str":
                cause = f"cell {cell.get('r')} is a formula that was never computed"
                raise InputError(f"{cause}: open the workbook, and save it", self._row)
            return
        is_shared = cell.get("t") == "s"
        length = self._shared[int(self._value)] if is_shared else self._length
        length += len(cell.get("office:string-value", ""))
        self._text += length * self._rows * self._columns
        self._height, self._width = max(self._height, self._row), max(self._width, self._column)
        if self._cells + self._height * self._width > MOST_CELLS or self._text > MOST_BYTES:
            self._refuse()

    def _refuse(self, *_: Any) -> None:
        limits = f"{MOST_CELLS:,} cells, or {MOST_BYTES >> 20} MB of text"
        raise InputError(f"the workbook spans more than the limit of {limits}")
