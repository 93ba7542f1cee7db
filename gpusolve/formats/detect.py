"""Recognises a file's format by its content, and reads its instances."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice, pairwise
from typing import IO

import numpy as np

from gpusolve.errors import InputError
from gpusolve.formats import (
    batches,
    grubhub,
    json_instance,
    json_text,
    matrix_files,
    pdptw,
    plausibility,
    renaud,
    tsplib,
    unreadable,
    vroom,
)
from gpusolve.formats.adjusting import Adjuster
from gpusolve.formats.ledger import Entry, Ledger, Refusal
from gpusolve.formats.tables import sheets, workbook
from gpusolve.formats.tables.requests import Table
from gpusolve.formats.text import FALLBACK_ENCODING, Line, Text, whole, without_comments
from gpusolve.formats.tsplib_document import SECTION
from gpusolve.headers import LARGEST_COORDINATE
from gpusolve.problem.batch import Series
from gpusolve.problem.instance import Instance

MOST_HEAD_LINES = 100_000
Item = Instance | Series | Refusal

_BY_SHAPE = (
    (grubhub.is_one, grubhub.parse),
    (pdptw.is_sartori, pdptw.parse_sartori),
    (pdptw.is_li_lim, pdptw.parse_li_lim),
    (matrix_files.is_tsptw, matrix_files.parse_tsptw),
    (matrix_files.is_sop, matrix_files.parse_sop),
    (renaud.is_one, renaud.parse),
)
_COLUMNS = "the columns pickup_x, pickup_y, delivery_x, delivery_y (or _lat and _lon)"


@dataclass
class Reader:
    """Of one file."""

    stem: str
    ledger: Ledger
    adjust: Adjuster
    best_known: Callable[[], float | None]

    def instances(self, file: IO[bytes]) -> Iterator[Item]:
        """Each instance, or why it is refused. Raises if the file cannot be read further."""
        unreadable.refuse(file)
        if workbook.is_one(file):
            return self._from_workbook(file)
        if read := batches.reader_for(file):
            self._refuse_by()
            return chain.from_iterable(map(self._from_chunk, read(file, self.stem, self.ledger)))
        return self._from_text(Text(file, self.ledger.options.encoding))

    def _from_text(self, text: Text) -> Iterator[Item]:
        lines = iter(text)
        head, content = _head(lines)
        if not content:
            raise InputError("the file is empty")
        if re.match(r'\s*(\{|\[\s*($|[\[{"\d\]]))', content[0].text):
            self._refuse_by()
            by_line = json_text.is_json_lines(content)
            decode = json_text.by_line if by_line else json_text.by_document
            yield from self._from_json(decode(chain(head, lines)))
        else:
            yield from self._from_lines(whole(chain(head, lines)))
        if text.guessed_at:
            cause = f"not UTF-8, so read as {FALLBACK_ENCODING}"
            self.ledger.warn(f"{cause}; if names look wrong, give --encoding", text.guessed_at)

    def _from_lines(self, lines: list[Line]) -> Iterable[Item]:
        top = "\n".join(line.text[:200] for line in islice(without_comments(lines), 200))
        if sheet := sheets.from_text(lines, self.ledger.options):
            return self._from_sheet(sheet, self.stem, self.best_known())
        self._refuse_by()
        body = list(without_comments(lines))
        weighted = re.search(r"(?im)^\W*(EDGE_WEIGHT|NODE_COORD)", top)
        parse = (
            tsplib.parse if weighted else next((it for fits, it in _BY_SHAPE if fits(body)), None)
        )
        if not parse and not any(map(SECTION.match, top.splitlines())):
            expected = f"JSON, TSPLIB, a benchmark in docs/formats.md, or a table with {_COLUMNS}"
            line = body[0].number if body else None
            raise InputError(f"the format is not recognised: expected {expected}", line)
        instance = (parse or tsplib.parse)(body, self.ledger)
        return [self._finish(replace(instance, name=self.stem, best_known=self.best_known()))]

    def _from_workbook(self, file: IO[bytes]) -> Iterator[Item]:
        pages = {
            name: it for name, it in workbook.sheets(file).items() if not self.ledger.ignores(name)
        }
        found = {name: sheets.from_rows(rows, self.ledger.options) for name, rows in pages.items()}
        tables = {name: sheet for name, sheet in found.items() if sheet}
        if not tables:
            raise InputError(f"no sheet has {_COLUMNS}")
        self.ledger.enter("sheet", (Entry(name, None) for name in pages if name not in tables))
        for name, sheet in tables.items():
            try:
                yield from self._from_sheet(sheet, name if len(tables) > 1 else self.stem, None)
            except InputError as error:
                self.ledger.forget()
                yield Refusal(name if len(tables) > 1 else self.stem, error)

    def _from_sheet(self, sheet: sheets.Sheet, stem: str, known: float | None) -> Iterator[Item]:
        table = Table(sheet, self.ledger)
        for value, rows in table.groups().items():
            name, known = (stem, known) if value is None else (value, None)
            try:
                instance, lines = table.instance(rows)
            except InputError as error:
                yield Refusal(name, error)
            else:
                yield self._finish(replace(instance, name=name, best_known=known), lines=lines)

    def _from_json(self, values: Iterator[json_text.Value | InputError]) -> Iterator[Item]:
        first = list(islice(values, 2))
        single = len(first) == 1
        for index, value in enumerate(chain(first, values)):
            name = self.stem if single else f"{self.stem}-{index}"
            if isinstance(value, InputError):
                yield Refusal(name, value)
                continue
            name = json_instance.name_of(value) or name
            try:
                parse = vroom.parse if vroom.is_one(value.data) else json_instance.parse
                instance = parse(value.data, self.ledger)
                known = instance.best_known
                known = self.best_known() if single and known is None else known
                result = self._finish(replace(instance, name=name, best_known=known), index == 0)
            except InputError as error:
                self.ledger.forget()
                result = Refusal(name, error)
            if isinstance(result, Refusal):
                result = Refusal(name, result.error.at(json_text.line_of(value, result.error)))
            yield result

    def _from_chunk(self, chunk: Series | Instance | Refusal) -> Iterator[Item]:
        """Runs of good rows stay arrays. They are all alike, so one instance stands for each."""
        if not isinstance(chunk, Series):
            yield chunk if isinstance(chunk, Refusal) else self._finish(chunk, False)
            return
        usable = (np.abs(chunk.coords) <= LARGEST_COORDINATE).all(axis=(1, 2))
        bounds = [0, *(1 + np.flatnonzero(np.diff(usable))).tolist(), chunk.count]
        for run in (chunk.rows(first, last) for first, last in pairwise(bounds)):
            rows = run.instances()
            sample = self._finish(next(rows), run.first == 0)
            if isinstance(sample, Refusal) or sample.rules or sample.matrix is not None:
                yield from chain([sample], (self._finish(each, False) for each in rows))
                continue
            assert sample.coords is not None
            coords, added = run.coords, sample.coords[run.coords.shape[1] :]  # an end of the user's
            if len(added):
                coords = np.concatenate((coords, np.broadcast_to(added, (run.count, 1, 2))), axis=1)
            yield Series.like(replace(sample, name=chunk.sample.name), coords, run.first)

    def _finish(
        self, instance: Instance, is_first: bool = True, lines: Sequence[int] = ()
    ) -> Instance | Refusal:
        try:
            instance = self.adjust(instance, self.ledger)
            if rules := instance.rules:
                bare = rules.capacity if rules.loads is None else None
                self.ledger.settle(None if bare is None else bare.max(), rules.limit_time)
                instance = replace(instance, rules=rules.without_idle_capacity())
            self.ledger.settle()
            instance.checked()
        except InputError as error:
            self.ledger.forget()
            return Refusal(instance.name, error)
        plausibility.check(instance, self.ledger, lines)
        if is_first:
            plausibility.check_rounding(instance, self.ledger)
        return instance

    def _refuse_by(self) -> None:
        if self.ledger.options.by:
            raise InputError("--by names a column, and this file is not a table of requests")


def _head(lines: Iterator[Line]) -> tuple[list[Line], list[Line]]:
    """The first few lines that hold something: with their blanks and comments, and without."""
    head, content = [], []
    for line in lines:
        if line.text.strip() and not json_text.is_comment(line):
            content.append(line)
        head.append(line)
        if len(content) == 4 or len(head) > MOST_HEAD_LINES:
            break
    return head, content
