"""The one place that decodes text and reads numbers, as people and spreadsheets write them."""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from typing import IO, NamedTuple

import numpy as np

from gpusolve.errors import InputError
from gpusolve.problem.arrays import Floats

MOST_CHARACTERS = 1 << 30  # of one instance
SNIFFED_BYTES = 1 << 16
FALLBACK_ENCODING = "cp1252"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_COMMENT = re.compile(r"#|//|%")
_PLAIN = re.compile(r"-?[0-9]{1,20}(\.[0-9]*)?")
_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?")
_GROUPED = {
    separator: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{separator}]\d{{3}})+") for separator in ",."
}
_SPACES = str.maketrans({"\u2212": "-"} | dict.fromkeys(" '\u2019\u00a0\u202f"))


class Line(NamedTuple):
    number: int
    text: str


class _Borrowed(io.TextIOWrapper):
    def __del__(self) -> None:
        """Leaves the file to whoever opened it."""


class Text:
    """The lines of a binary file, numbered, in any usual encoding and with any line end."""

    def __init__(self, file: IO[bytes], encoding: str | None = None) -> None:
        head = file.read(SNIFFED_BYTES)
        file.seek(0)
        self._encoding = next((name for mark, name in _MARKS if head.startswith(mark)), encoding)
        if self._encoding is None and b"\0" in head[:200]:
            zeros = head[0:200:2].count(0), head[1:200:2].count(0)
            if min(zeros) * 4 > max(zeros) or max(zeros) * 4 < len(head[:200]):
                raise InputError(
                    "this is a binary file, and not a workbook or a .npz or HDF5 batch"
                )
            self._encoding = "utf-16-be" if zeros[0] > zeros[1] else "utf-16-le"
        errors = "replace" if self._encoding else "surrogateescape"
        self._stream = _Borrowed(file, self._encoding or "utf-8", errors)
        self.guessed_at: int | None = None  # the first line that was not UTF-8

    def __iter__(self) -> Iterator[Line]:
        number = 0
        while text := self._stream.readline(MOST_CHARACTERS + 1):
            number += 1
            if len(text) > MOST_CHARACTERS:
                raise InputError(f"the line is over {MOST_CHARACTERS:,} characters long", number)
            if not text.isascii() and re.search("[\udc80-\udcff]", text):
                text = text.encode(errors="surrogateescape").decode(FALLBACK_ENCODING, "replace")
                self.guessed_at = self.guessed_at or number
            yield Line(number, text.rstrip("\n\x1a\0").lstrip("\ufeff"))


def whole(lines: Iterable[Line]) -> list[Line]:
    """All the lines of one instance."""
    kept, size = [], 0
    for line in lines:
        size += len(line.text) + 64
        if size > MOST_CHARACTERS:
            raise InputError(f"the file is over the limit of {MOST_CHARACTERS:,} characters")
        kept.append(line)
    return kept


def without_comments(lines: Iterable[Line]) -> Iterator[Line]:
    """The lines that hold something, cut at any comment."""
    for number, text in lines:
        text = _COMMENT.split(text, maxsplit=1)[0]
        if text.strip(' \t,;"\u00a0'):
            yield Line(number, text)


def fields(text: str) -> list[str]:
    """The values on a line, between white space, semicolons or commas."""
    words = text.replace('"', " ").replace(";", " ").split()
    if (
        "," in text
        and ";" not in text
        and (len(words) == 1 or re.search(r",\s|\s,|,$|,\S*,", text))
    ):
        return text.replace('"', " ").replace(",", " ").split()
    return words


def matrix_cells(text: str) -> list[str]:
    """The same, but only a delimiter can mark an empty cell, or hold a label with spaces."""
    cells = fields(text)
    for delimiter in ";\t,":
        parts = [part.strip(' "') for part in text.split(delimiter)]
        if len(parts) > 1 and all(" " not in part for part in parts[1:]):
            return parts if all(parts) or len(parts) > len(cells) else cells
    return cells


class Numbers:
    """Reads the numbers of one file. Whether its commas are decimal is decided on all of them."""

    def __init__(self, cells: Iterable[str], semicolons: bool) -> None:
        commas = [cell for cell in cells if "," in cell and _DECIMAL_COMMA.fullmatch(cell.strip())]
        certain = semicolons or any(not _GROUPED[","].fullmatch(cell.strip()) for cell in commas)
        self._decimal_comma = bool(commas) and certain

    @classmethod
    def of(cls, lines: Sequence[Line]) -> "Numbers":
        cells = (cell for line in lines if "," in line.text for cell in fields(line.text))
        return cls(cells, any(";" in line.text for line in lines))

    def real(self, cell: str, line: int, what: str) -> float:
        if not self._decimal_comma and _PLAIN.fullmatch(cell):
            return float(cell)
        text = cell.strip()
        if not text.isascii() or re.fullmatch(r"[-+]?\d{1,3}([ ']\d{3})+([.,]\d+)?", text):
            text = unicodedata.normalize("NFKC", text).translate(_SPACES)
        if "," in text and "." in text:  # the later one is the decimal mark
            grouping, decimal = ",." if text.rfind(",") < text.rfind(".") else ".,"
            if _GROUPED[grouping].fullmatch(text.partition(decimal)[0]):
                text = text.replace(grouping, "").replace(decimal, ".")
        elif _GROUPED["." if self._decimal_comma else ","].fullmatch(text):
            raise InputError(
                f"{what} is {cell.strip()!r:.40}, which may have a decimal mark or a thousands "
                "separator: write numbers like 1234.5",
                line,
            )
        try:
            value = float(text.replace(",", ".") if "_" not in text else "")
        except ValueError:
            value = np.nan
        if not np.isfinite(value):
            found = f"{cell.strip()!r:.40}, which is not a finite number" if text else "missing"
            raise InputError(f"{what} is {found}", line)
        return value

    def integer(self, cell: str, line: int, what: str) -> int:
        value = self.real(cell, line, what)
        if value % 1:
            raise InputError(f"{what} is {cell!r:.40}, which is not a whole number", line)
        return int(value)

    def square(self, rows: Sequence[Line], skip: int = 0) -> Floats:
        """A matrix with a line for each row, after `skip` labels."""
        matrix = np.empty((0, 0))
        for at, (line, text) in enumerate(rows):
            if len(cells := fields(text)[skip:]) != len(rows):
                cells = min(cells, matrix_cells(text)[skip:], key=lambda it: len(it) != len(rows))
            if len(cells) != len(rows):
                raise InputError(f"the row has {len(cells)} entries, not {len(rows)}", line)
            matrix = matrix if at else np.empty((len(rows), len(rows)))
            matrix[at] = self.costs(cells, line)
        return matrix

    def costs(self, cells: list[str], line: int) -> Floats:
        """Matrix entries. Null, inf or an empty cell forbids an arc."""
        try:
            values = np.array(cells, dtype=np.float64)
            if not self._decimal_comma and not np.isnan(values).any():
                return values
        except ValueError:
            pass
        forbidden = ("", "null", "none", "inf", "infinity")
        return np.array(
            [
                np.inf if cell.strip().lower() in forbidden else self.real(cell, line, "a cost")
                for cell in cells
            ]
        )
