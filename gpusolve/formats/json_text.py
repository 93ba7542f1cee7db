"""The values in a JSON or JSON Lines file, with the lines they are on."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from gpusolve.errors import InputError
from gpusolve.formats.text import Line, whole

# Words of an error, and the key that it is then about.
_BLAME = {
    "window": "windows",
    r"\bloads?\b": "loads",
    "penalt": "penalties",
    "duration": "durations",
    "matrix|cost from": "matrix",
    "pair|does not exist": "pairs",
    "coordinate| is at ": "coords",
}
_SPACE = re.compile(r"\s*")


class Value(NamedTuple):
    data: Any
    line: int
    text: str = ""  # if it spans several lines


def line_of(value: Value, error: InputError) -> int:
    """The line of the key that an error is about, or else of the object."""
    named = re.findall(r'--ignore "?(.*?)"? goes on|^(?:the )?(\w+)', error.cause)[::-1]
    blamed = [key for pattern, key in _BLAME.items() if re.search(pattern, error.cause)]
    words = re.findall(r"\w{5,}", error.cause)
    for key in *map("".join, named), *blamed, *words:
        if found := re.search(rf'"{re.escape(key)}"\s*:', value.text, re.IGNORECASE):
            return value.line + value.text.count("\n", 0, found.start())
    return value.line


def is_comment(line: Line) -> bool:
    return line.text.lstrip().startswith(("#", "//"))


def is_json_lines(head: Sequence[Line]) -> bool:
    """Judged on a few lines, so that a damaged first one does not spoil the others."""
    first = head[0].text.strip()
    whole_object = any(text[0] == "{" and text.rstrip()[-1] == "}" for _, text in head)
    return first.startswith("{") and first != "{" and whole_object


def by_line(lines: Iterable[Line]) -> Iterator[Value | InputError]:
    for line in lines:
        if line.text.strip() and not is_comment(line):
            try:
                yield from _decode(line.text, line.number)
            except InputError as error:
                yield error


def by_document(lines: Iterable[Line]) -> Iterator[Value]:
    kept = whole(lines)
    text = "\n".join("" if is_comment(line) else line.text for line in kept)
    return _decode(text, kept[0].number if kept else 1)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data = dict(pairs)
    for key, value in pairs if len(data) < len(pairs) else ():
        if data[key] != value:
            raise InputError(f"{key:.60} is given twice, with different values")
    return data


_DECODER = json.JSONDecoder(object_pairs_hook=_object)


def _decode(text: str, line: int) -> Iterator[Value]:
    """One value after another. The objects of a list count as several."""
    first_line, at = line, 0
    while (start := _SPACE.match(text, at).end()) < len(text):  # type: ignore[union-attr]
        line += text.count("\n", at, start)
        try:
            data, at = _DECODER.raw_decode(text, start)
        except json.JSONDecodeError as error:
            cause = (
                f"this is not valid JSON: {error.msg.removesuffix(' at')} at column {error.colno}"
            )
            raise InputError(cause, first_line + error.lineno - 1) from None
        except InputError as error:
            raise error.at(line_of(Value(None, line, text[start:]), error)) from None
        except RecursionError:
            raise InputError("the JSON is nested too deeply", line) from None
        except ValueError:
            raise InputError("a number has too many digits", line) from None
        if isinstance(data, list) and data and isinstance(data[0], dict):
            yield from (Value(each, line) for each in data)
        else:
            yield Value(data, line, text[start:at])
        line += text.count("\n", start, at)
