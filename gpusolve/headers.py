"""What the kernels' headers declare, for Python: `from gpusolve.headers import NEAR, Launch`.

Each constant and record is defined once, in C++, and read from there on first use. The sources
ship with the package, so this needs no compiler. It understands, outside any other declaration:

    constexpr TYPE NAME = EXPRESSION;                  a number
    constexpr i64 name(i64 n) { return EXPRESSION; }   a function
    enum Name { A, B = 4 };                            a number for each, and Name, their names
    struct Name { FIELDS METHODS };                    a ctypes structure
    #define NAME(ROW) ROW(a, b) ...                    rows of words
"""

import ctypes
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).parent
# Inside the package in a wheel, and beside it in a checkout.
KERNEL_FOLDER = (
    _PACKAGE / "kernels" if (_PACKAGE / "kernels").is_dir() else _PACKAGE.parent / "kernels"
)
_TYPES = {
    "int": ctypes.c_int32,
    "i64": ctypes.c_int64,
    "u64": ctypes.c_uint64,
    "double": ctypes.c_double,
}
_DECLARATION = re.compile(
    r"\n(?:constexpr (?P<type>(?!bool)\w+) (?P<constant>\w+) =(?P<value>[^;]*);"
    r"|constexpr i64 (?P<function>\w+)\((?P<parameters>[^)]*)\) \{\s*return (?P<result>[^;]*);"
    r"|enum (?P<enum>\w+) \{(?P<members>[^}]*)"
    r"|struct (?P<struct>\w+) \{(?P<fields>.*?)(?:\bFN |\};)"
    r"|#define (?P<table>\w+)\(ROW\)(?P<rows>(?:[^\n]*\\\n)*[^\n]*))",
    re.DOTALL,
)


def __getattr__(name: str) -> Any:
    if name.startswith("__") or name not in _declarations():
        raise AttributeError(f"the kernels declare no {name}")
    found = _declarations()[name]
    globals()[name] = value = found if isinstance(found, int) else _translated(found)
    return value


@cache
def _declarations() -> dict[str, re.Match[str] | int]:
    text = "\n".join(path.read_text("utf-8") for path in KERNEL_FOLDER.rglob("*.h"))
    found: dict[str, re.Match[str] | int] = {}
    for match in _DECLARATION.finditer(re.sub(r"//.*", "", text)):
        name = next(filter(None, match.group("constant", "function", "enum", "struct", "table")))
        found[name] = match
        found.update(_members(match["members"] or ""))
    return found


def _members(listed: str) -> Iterator[tuple[str, int]]:
    for index, (name, value) in enumerate(re.findall(r"(\w+)(?: = (\d+))?", listed)):
        yield name, int(value or index)


def _translated(match: re.Match[str]) -> Any:
    if match["constant"]:
        return _evaluated(match["value"], match["type"] != "double")
    if match["function"]:
        return _evaluated(f"lambda {match['parameters'].replace('i64', '')}: {match['result']}")
    if match["enum"]:
        return tuple(name for name, _ in _members(match["members"]))
    if match["struct"]:
        fields = list(_fields(match["fields"]))
        return type(match["struct"], (ctypes.Structure,), {"_fields_": fields})
    return [tuple(row.split(", ")) for row in re.findall(r"ROW\((.*?)\)", match["rows"])]


def _evaluated(expression: str, whole: bool = True) -> Any:
    python = re.sub(
        r"\b(\d\w*?)(?:ull|ll|u)\b", r"\1", expression.replace("/", "//" if whole else "/")
    )
    used = set(re.findall(r"\w+", python)) & _declarations().keys()
    return eval(f"({python})", {name: _value(name) for name in used})


def _fields(body: str) -> Iterator[tuple[str, Any]]:
    for kind, pointer, names in re.findall(
        r"(\w+)(\*?) ([\w\[\], ]+);", body.replace("const ", "")
    ):
        base = ctypes.c_uint64 if pointer else _TYPES.get(kind) or _value(kind)
        for name, length in re.findall(r"(\w+)(?:\[(\w+)\])?", names):
            yield name, base * _evaluated(length) if length else base


def _value(name: str) -> Any:
    return globals()[name] if name in globals() else __getattr__(name)
