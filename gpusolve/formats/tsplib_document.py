"""The syntax of TSPLIB files: keywords and sections, coordinates and matrices."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gpusolve.errors import InputError
from gpusolve.formats.text import Line, Numbers, fields, without_comments
from gpusolve.problem.arrays import Floats
from gpusolve.problem.instance import as_costs, check_size

SECTION = re.compile(r'[\s"]*([A-Z_]+_SECTION)\b[\s:;,"]*(.*)', re.IGNORECASE)
_KEYWORD = re.compile(r'[\s"]*([A-Z][A-Z_]*)\b[\s:;,="]*(.*)', re.IGNORECASE)

# (metric, rounding, coordinates for each node)
WEIGHT_TYPES = {
    "EUC_2D": ("euclidean", "nearest", 2),
    "EUC_3D": ("euclidean", "nearest", 3),
    "CEIL_2D": ("euclidean", "up", 2),
    "FLOOR_2D": ("euclidean", "down", 2),
    "EXACT_2D": ("euclidean", "none", 2),
    "MAN_2D": ("manhattan", "nearest", 2),
    "MAN_3D": ("manhattan", "nearest", 3),
    "MAX_2D": ("chebyshev", "nearest", 2),
    "MAX_3D": ("chebyshev", "nearest", 3),
    "ATT": ("att", "up", 2),
    "GEO": ("geo", "down", 2),
    "EXPLICIT": ("euclidean", "none", 2),
}

# A triangle listed by columns is the opposite one listed by rows.
_TRIANGLES: dict[str, tuple[Callable[..., Any], int]] = {
    "UPPER_ROW": (np.triu_indices, 1),
    "LOWER_COL": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
    "LOWER_DIAG_COL": (np.triu_indices, 0),
    "LOWER_ROW": (np.tril_indices, -1),
    "UPPER_COL": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_DIAG_COL": (np.tril_indices, 0),
}


class Document:
    """It notes what is asked of it, so that the rest can be accounted for."""

    def __init__(
        self, lines: Sequence[Line], ignores: Callable[[str], bool] = lambda _: False
    ) -> None:
        self.title: list[Line] = []
        self.asked: set[str] = set()
        self.spare: list[Line] = []  # values beyond those of a section, in words
        self.keywords: dict[str, Line] = {}  # the value, and its line
        self.sections: dict[str, list[Line]] = {}
        rows: list[Line] | None = None
        for number, text in without_comments(lines):
            keyword = _KEYWORD.match(text)
            name = keyword[1].upper() if keyword else ""
            if section := SECTION.match(text):
                if name in self.sections:
                    raise InputError(f"there is a second {name}", number)
                self.keywords[name] = Line(number, "")
                rows = self.sections[name] = [Line(number, section[2])] if section[2] else []
            elif (
                keyword
                and name not in ("INF", "INFINITY", "NULL")
                and (rows is None or ":" in text or name == "EOF" or len(name) > 5)
            ):
                value = keyword[2].strip(' \t;,"')
                if rows is None and not keyword[1].isupper() and not re.search("[:=]", text):
                    self.title.append(Line(number, text))
                if name != "COMMENT" and self.keywords.get(name, Line(0, value)).text != value:
                    raise InputError(f"{name} is given twice, with different values", number)
                self.keywords[name], rows = Line(number, value), None
            elif rows is not None:
                rows.append(Line(number, text))
            elif self.sections:
                raise InputError("this row is in no section", number)
            else:
                self.title.append(Line(number, text))
        for name in filter(ignores, list(self.keywords)):
            del self.keywords[name]
            self.sections.pop(name, None)
        self.numbers = Numbers.of([row for rows in self.sections.values() for row in rows])

    def word(self, keyword: str, default: str = "") -> str:
        self.asked.add(keyword)
        value = self.keywords[keyword].text.split() if keyword in self.keywords else []
        return value[0].upper() if value else default

    def number(self, keyword: str) -> float | None:
        self.asked.add(keyword)
        value = self.keywords.get(keyword)
        return value and self.numbers.real(value.text, value.number, keyword)

    def line_of(self, keyword: str) -> int | None:
        return self.keywords[keyword].number if keyword in self.keywords else None

    def rows(
        self, section: str, columns: int, count: int | None = None
    ) -> list[tuple[int, list[str]]]:
        """The line and cells of each row of a section, which must have `count` rows if given."""
        if section not in self.sections:
            raise InputError(f"there is no {section}")
        self.asked.add(section)
        rows = [(row.number, fields(row.text)) for row in self.sections[section]]
        if count is not None and len(rows) != count:
            raise InputError(
                f"{count} nodes announced, {len(rows)} found in {section}", self.line_of(section)
            )
        for line, cells in rows:
            if len(cells) < columns:
                raise InputError(f"the row has {len(cells)} values, but needs {columns}", line)
            if len(cells) > columns > 0:
                self.spare.append(Line(line, f"column {columns + 1} of {section}"))
        return rows

    def integers(self, section: str) -> list[int]:
        """A list that ends at -1, or with its section."""
        values = [
            self.numbers.integer(cell, line, "a node")
            for line, cells in self.rows(section, 0)
            for cell in cells
        ]
        if -1 in values[:-1] and set(values[values.index(-1) :]) != {-1}:
            self.spare.append(Line(self.keywords[section].number, f"what follows -1 in {section}"))
        return values[: values.index(-1)] if -1 in values else values

    def dimension(self) -> int:
        if "DIMENSION" not in self.keywords:
            return len(self.rows("NODE_COORD_SECTION", 0))
        self.asked.add("DIMENSION")
        line, text = self.keywords["DIMENSION"]
        n = self.numbers.integer(text, line, "DIMENSION")
        check_size(n, line)
        if n < 1:
            raise InputError(f"DIMENSION is {n}", line)
        return n

    def weight_type(self) -> tuple[str, str, int]:
        explicit = "EDGE_WEIGHT_SECTION" in self.sections
        name = self.word("EDGE_WEIGHT_TYPE", "EXPLICIT" if explicit else "missing")
        if name not in WEIGHT_TYPES or explicit != (name == "EXPLICIT"):
            known = (
                "EXPLICIT"
                if explicit
                else f"one of {', '.join(WEIGHT_TYPES)} (with an EDGE_WEIGHT_SECTION)"
            )
            raise InputError(
                f"EDGE_WEIGHT_TYPE is {name:.40}, not {known}", self.line_of("EDGE_WEIGHT_TYPE")
            )
        return WEIGHT_TYPES[name]

    def points(self) -> tuple[list[str], Floats | None]:
        """The nodes' labels and coordinates. Nodes numbered 1 to n may come in any order."""
        n, axes = self.dimension(), self.weight_type()[2]
        usual = [str(node) for node in range(1, n + 1)]
        if "EDGE_WEIGHT_SECTION" in self.sections and "NODE_COORD_SECTION" not in self.sections:
            return usual, None
        rows = self.rows("NODE_COORD_SECTION", 1 + axes, n)
        if {cells[0].lstrip("0") for _, cells in rows} == set(usual):
            rows.sort(key=lambda row: float(row[1][0]))
        else:
            usual = [cells[0] for _, cells in rows]
        coords = [
            [self.numbers.real(cell, line, "a coordinate") for cell in cells[1 : 1 + axes]]
            for line, cells in rows
        ]
        return usual, np.array(coords, dtype=np.float64).reshape(n, axes)

    def matrix(self) -> Floats | None:
        weights = self.weights()
        return None if weights is None else as_costs(weights)

    def weights(self) -> Floats | None:
        if "EDGE_WEIGHT_SECTION" not in self.sections:
            return None
        n, layout = self.dimension(), self.word("EDGE_WEIGHT_FORMAT", "FULL_MATRIX")
        if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
            cause = (
                f"EDGE_WEIGHT_FORMAT is {layout:.40}, not FULL_MATRIX or {', '.join(_TRIANGLES)}"
            )
            raise InputError(cause, self.line_of("EDGE_WEIGHT_FORMAT"))
        self.asked.add("EDGE_WEIGHT_SECTION")
        rows = self.sections["EDGE_WEIGHT_SECTION"]
        values = np.concatenate(
            [[], *(self.numbers.costs(fields(text), line) for line, text in rows)]
        )
        wanted = (
            n * n if layout == "FULL_MATRIX" else n * (n + 1) // 2 - n * abs(_TRIANGLES[layout][1])
        )
        if self.word("TYPE") == "SOP" and len(values) == wanted + 1 and values[0] == n:
            values = values[1:]  # these files repeat their dimension
        if len(values) != wanted:
            cause = f"{layout} of {n} nodes has {wanted} weights, but {len(values)} were found"
            raise InputError(cause, self.line_of("EDGE_WEIGHT_SECTION"))
        if layout == "FULL_MATRIX":
            return values.reshape(n, n)
        triangle, offset = _TRIANGLES[layout]
        matrix, indices = np.zeros((n, n)), triangle(n, offset)
        matrix[indices] = matrix.T[indices] = values
        return matrix
