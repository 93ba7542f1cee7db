"""Accounts for every key, column and section of a file.

A reader enters the named parts of its input, and takes those that it understands. What is left is
refused if it would change the answer or looks misspelt, and otherwise named in a warning.
"""

import re
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from difflib import SequenceMatcher
from itertools import islice
from reprlib import repr as brief
from typing import Any, NamedTuple

import numpy as np

from gpusolve.errors import GpusolveWarning, InputError
from gpusolve.formats import constraints
from gpusolve.formats.constraints import field_name
from gpusolve.formats.options import ReadOptions
from gpusolve.formats.text import Line

LIKENESS = 0.85  # of a misspelt name to the right one
MOST_LISTED = 30  # names in a warning
_SETTING = re.compile(r'[\s"]*([A-Za-z][\w -]{0,40}?)(?:"?\s*[:=][\s,;"]*|[\s,;"]+(?=[-\d]))(.*)')


class Refusal(NamedTuple):
    name: str
    error: InputError


class Entry(NamedTuple):
    label: str  # as the user wrote it
    value: Any = True
    line: int | None = None


class Fields:
    """The entries of one object, header or row of headings, by their names in one spelling."""

    def __init__(self, noun: str, entries: Iterable[tuple[str, Entry]]) -> None:
        self.noun = noun
        self.left: dict[str, list[Entry]] = {}
        for name, entry in entries:
            self.left.setdefault(name, []).append(entry)
        self.missing: list[str] = []  # the names that were asked for in vain
        self.meant: Callable[[str], str | None] = lambda name: nearest(name, self.missing)

    def __contains__(self, name: str) -> bool:
        return name in self.left

    def all(self, *names: str, like: re.Pattern[str] | None = None) -> list[Entry]:
        """Takes the entries with any of these names."""
        if not like and self.left.keys().isdisjoint(names):
            self.missing += names
            return []
        found = [name for name in self.left if name in names or (like and like.search(name))]
        self.missing += () if found else names
        return [entry for name in found for entry in self.left.pop(name)]

    def entry(self, *names: str, like: re.Pattern[str] | None = None) -> Entry | None:
        """Takes the one entry that has any of these names."""
        if not (found := self.all(*names, like=like)):
            return None
        if not (stated := [it for it in found if not is_blank(it.value)]):
            self.missing += names
            return found[0]
        for other in stated[1:]:
            if not np.array_equal(np.array(other.value, object), np.array(stated[0].value, object)):
                both = f"there are two {self.noun}s, {stated[0].label} and {other.label}"
                raise InputError(f"{both}, for one thing: keep one", other.line)
        return stated[0]

    def take(self, *names: str, default: Any = None) -> Any:
        entry = self.entry(*names) if self.left else None
        return default if entry is None else entry.value

    def remark(self, *names: str) -> Any:
        """Takes what bears on no tour, so that nothing is a misspelling of it."""
        found = [entry for name in names for entry in self.left.pop(name, ())]
        return found[0].value if found else None

    def leave(self, *entries: Entry) -> None:
        """Gives back what turns out to be something else."""
        for entry in entries:
            self.left.setdefault(field_name(entry.label), []).append(entry)

    def lacks(self, cause: str, line: int | None = None) -> InputError:
        """The error for a part that is needed, which may only be misspelt."""
        misspelt = (_misspelt(self, name, entries[0]) for name, entries in self.left.items())
        return next(filter(None, misspelt), InputError(cause, line))


class Ledger:
    """One for each file."""

    def __init__(self, source: str, options: ReadOptions) -> None:
        self.source, self.options = source, options
        self._ignored = {field_name(name) or name for name in options.ignore}
        self._open: list[Fields] = []
        self._said: set[str] = set()

    def enter(
        self, noun: str, entries: Iterable[Entry], spelling: Callable[[str], str] = field_name
    ) -> Fields:
        kept = (it for it in entries if not self.ignores(it.label))
        fields = Fields(noun, ((spelling(entry.label), entry) for entry in kept))
        for name in [name for name in fields.left if constraints.VEHICLES.match(name)]:
            label, value, line = fields.left[name][0]
            if len(counts := _numbers(value)):
                constraints.check_vehicles(counts.max(), label, line)
                del fields.left[name]
        self._open.append(fields)
        return fields

    def keys(self, data: Any, what: str = "an instance") -> Fields:
        if not isinstance(data, dict):
            raise InputError(f"{what} must be a JSON object, not {brief(data)}")
        return self.enter("key", (Entry(key, value) for key, value in data.items()))

    def unused(self, label: str, line: int | None = None) -> None:
        """For a part that has no name of its own."""
        self.enter("part", [Entry(label, None, line)])

    def title(self, lines: Iterable[Line]) -> Fields:
        """Text above the data is a title, unless it has the form of a setting."""
        found = []
        for number, text in lines:
            match = _SETTING.match(text)
            if match and (re.search("[:=]", text) or match[1].isupper() or _is_a_rule(match[1])):
                found.append(Entry(match[1], match[2], number))
            elif re.match(r'[\s"]*\w+_section\b', text, re.IGNORECASE):
                found.append(Entry(text.strip(' \t,;:"'), "1", number))
        return self.enter("keyword", found)

    def ignores(self, label: str) -> bool:
        return bool(self._ignored) and (field_name(label) or label) in self._ignored

    def warn(self, message: str, line: int | None = None) -> None:
        """Says each thing once."""
        if message not in self._said:
            self._said.add(message)
            text = str(InputError(message, line, self.source))
            warnings.warn(text, GpusolveWarning, stacklevel=2)

    def forget(self) -> None:
        """What an instance that was refused left behind."""
        self._open = []

    def settle(self, bare_capacity: float | None = None, timed: bool = False) -> None:
        """Refuses or names all that was not taken. A bare capacity is one without loads."""
        records, self._open = self._open, []
        left = [(it, name, entry) for it in records for name in it.left for entry in it.left[name]]
        if not left:
            return
        for fields, name, entry in left:
            if error := _objection(fields, name, entry, bare_capacity, timed):
                raise error
        if self.options.strict:
            raise _ignorable(
                f"{_are(left[0][2].label)} not used, which --strict refuses", left[0][2]
            )
        labels = dict.fromkeys(it.label for _, _, it in left if it.label not in self._said)
        if labels:
            self._said.update(labels)
            listed = ", ".join(label[:60] for label in islice(labels, MOST_LISTED))
            more = f" and {len(labels) - MOST_LISTED} more" * (len(labels) > MOST_LISTED)
            self.warn(f"not used: {listed}{more} (--ignore NAME silences this)")


def is_blank(value: Any) -> bool:
    if isinstance(value, tuple):  # the cells of a column
        return all(cell.lower() in ("", "no", "false") for cell in value)
    return value is None or (isinstance(value, list | dict | str) and not value)


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that this one is a slip of the pen away from."""
    for other in known:
        if other[:1] == name[:1] and other != name:
            is_shuffled = len(name) > 3 and sorted(other) == sorted(name)
            if is_shuffled or SequenceMatcher(None, name, other).ratio() >= LIKENESS:
                return other
    return None


def _objection(
    fields: Fields, name: str, entry: Entry, bare_capacity: float | None, timed: bool
) -> InputError | None:
    value, is_column = entry.value, fields.noun == "column"
    if is_blank(value):
        return None
    if misspelt := _misspelt(fields, name, entry):
        return misspelt
    has_digits = bool(re.search(r"\d", " ".join(value) if is_column else brief(value)))
    rule = constraints.rule_named(field_name(entry.label), is_column, has_digits)
    if timed and has_digits and constraints.TIMING.search(name):
        rule = rule or "how long things take"
    is_off = value is False and "route" not in (rule or "")
    if rule and not is_off and not (isinstance(value, str) and value.upper() in ("0", "NO")):
        cause = f"{_are(entry.label)} not supported: it states {rule}, in a form that is not read"
        return _ignorable(cause, entry)
    if bare_capacity is not None and isinstance(value, list | tuple):
        amounts = _numbers(value)
        if len(amounts) and 0 <= amounts.min() <= bare_capacity:
            cause = f"there is a capacity but no loads, and {entry.label} is not used"
            name = "load" if is_column else "loads"
            return _ignorable(f"{cause}: if it holds them, call it {name}", entry)
    return None


def _misspelt(fields: Fields, name: str, entry: Entry) -> InputError | None:
    meant = fields.meant(name)
    return _ignorable(f"{entry.label}: did you mean {meant}?", entry) if meant else None


def _ignorable(cause: str, entry: Entry) -> InputError:
    label = entry.label if re.fullmatch(r"[\w.-]+", entry.label) else f'"{entry.label}"'
    return InputError(f"{cause} (--ignore {label} goes on without it)", entry.line)


def _are(label: str) -> str:
    return f"{label} {'are' if re.search('[^su]s$', label) else 'is'}"


def _is_a_rule(label: str) -> bool:
    name = field_name(label)
    return bool(constraints.rule_named(name, True, True) or constraints.VEHICLES.match(name))


def _numbers(value: Any) -> Any:
    """Empty unless it is all numbers."""
    if isinstance(value, tuple):
        value = [cell.replace(",", ".") for cell in value if cell]
    with suppress(ValueError, TypeError, OverflowError):
        numbers = np.array(value, float).ravel()
        return numbers[~np.isnan(numbers)]
    return np.empty(0)
