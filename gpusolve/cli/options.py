"""Options that several commands share, alone or in groups.

A group is a function whose parameters are options. A command takes one as a single parameter,
`Annotated[what it returns, the function]`, and `with_groups` lists its options in that place.
"""

import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import partial, wraps
from pathlib import Path
from typing import Annotated, Any, cast

from typer import Option

from gpusolve.errors import SettingsError
from gpusolve.formats.options import Point, ReadKeywords, ReadOptions
from gpusolve.settings import Options, Settings

# The panels of --help. Everyday options have none, and come first.
in_output = partial(Option, rich_help_panel="Output")
in_input = partial(Option, rich_help_panel="What the file does not say")
in_search = partial(Option, rich_help_panel="Search")
in_hardware = partial(Option, rich_help_panel="Hardware")
in_thesis = partial(Option, rich_help_panel="The thesis's parameters")

Seed = Annotated[int, Option(min=0, metavar="N", help="The same seed gives the same result.")]
Json = Annotated[bool, Option("--json", help="Print JSON Lines.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace files that exist.")]
Picture = Annotated[Path, Option("--out", "-o", metavar="FILE", help="A .png, .svg or .pdf file.")]
Device = Annotated[int | None, in_hardware(metavar="N", help="The GPU to use, from 0.")]


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    listed: list[inspect.Parameter] = []
    groups = {}
    for name, parameter in inspect.signature(command).parameters.items():
        group = getattr(parameter.annotation, "__metadata__", [None])[0]
        if inspect.isfunction(group):
            groups[name] = group
            listed += inspect.signature(group).parameters.values()
        else:
            listed.append(parameter)

    @wraps(command)
    def run(**values: Any) -> None:
        for name, group in groups.items():
            keys = inspect.signature(group).parameters
            values[name] = group(**{key: values.pop(key) for key in keys})
        command(**values)

    run.__annotations__ = {each.name: each.annotation for each in listed}
    run.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [each.replace(kind=each.KEYWORD_ONLY) for each in listed]
    )
    return run


def _hardware(
    backend: Annotated[
        str, in_hardware(metavar="NAME", help="auto, cuda, cpu or numpy.")
    ] = Settings.backend,
    threads: Annotated[
        int | None, in_hardware(metavar="N", help="For cpu. Default: every core.")
    ] = None,
    device: Device = None,
) -> Options:
    return cast(Options, locals())


def _parameters(
    alpha: Annotated[
        float, in_thesis(help="The pickup's weight in the initial tour, 0 to 2.")
    ] = Settings.alpha,
    beta: Annotated[
        float | None,
        in_thesis(help="IP: the chance that a vertex moves. Default: 0.5, or 1 in IP2."),
    ] = None,
    gamma: Annotated[float, in_thesis(help="IP: how far a vertex moves.")] = Settings.gamma,
    delta: Annotated[
        int | None,
        in_thesis(help="SP: the fewest vertices removed. Default: 10, or 0.10 n in SP2."),
    ] = None,
    theta: Annotated[
        int | None, in_thesis(help="SP: the most removed. Default: 15, or 0.15 n in SP2.")
    ] = None,
    pi: Annotated[
        float, in_thesis(help="SP3: the earliest cross-over position, as a share of n.")
    ] = Settings.pi,
    sigma: Annotated[float, in_thesis(help="SP3: the latest.")] = Settings.sigma,
) -> Options:
    return cast(Options, locals())


def _reading(
    depot: Annotated[
        str | None, in_input(metavar="X,Y", help="The depot of a table (or LAT,LON).")
    ] = None,
    open_route: Annotated[bool, in_input("--open", help="End at the last delivery.")] = False,
    end: Annotated[
        str | None, in_input(metavar="X,Y|N", help="End at this point, or at location N (from 0).")
    ] = None,
    free_start: Annotated[bool, in_input("--free-start", help="Start at any pickup.")] = False,
    rounding: Annotated[
        str | None,
        in_input(
            "--round", metavar="HOW", help="none, nearest, up or down, in place of the format's."
        ),
    ] = None,
    encoding: Annotated[
        str | None,
        in_input(metavar="NAME", help="The encoding of text that is not UTF-8, such as cp1250."),
    ] = None,
    capacity: Annotated[
        str | None, in_input(metavar="Q", help="What the vehicle holds; Q,Q for several measures.")
    ] = None,
    speed: Annotated[
        float | None,
        in_input(metavar="V", help="In km/h, where points are latitude and longitude."),
    ] = None,
    matrix: Annotated[
        str | None, in_input(metavar="FILE", help="An OSRM table reply, or a plain matrix.")
    ] = None,
    by: Annotated[
        str | None, in_input(metavar="COLUMN", help="Make an instance of each of its values.")
    ] = None,
    ignore: Annotated[
        list[str] | None,
        in_input(metavar="NAME", help="Leave out this key, column or section; may be repeated."),
    ] = None,
    strict: Annotated[bool, in_input("--strict", help="Refuse whatever is not used.")] = False,
) -> ReadKeywords:
    keywords = ReadKeywords(
        rounding=rounding,
        depot=_point(depot, "--depot"),
        end=int(end) if end is not None and end.isdecimal() else _point(end, "--end"),
        open_route=open_route,
        free_start=free_start,
        encoding=encoding,
        capacity=None
        if capacity is None
        else _numbers(capacity, "--capacity", "numbers, as in 4 or 800,12"),
        speed=speed,
        matrix=matrix,
        by=by,
        ignore=ignore,
        strict=strict,
    )
    ReadOptions(**keywords)  # bad usage is reported before any file is read
    return keywords


Hardware = Annotated[Options, _hardware]
Parameters = Annotated[Options, _parameters]
Reading = Annotated[ReadKeywords, _reading]


def _point(text: str | None, flag: str) -> Point | None:
    if text is None:
        return None
    x, y = _numbers(text, flag, "two numbers, as in 51.92,4.48", count=2)
    return x, y


def _numbers(text: str, flag: str, wanted: str, count: int | None = None) -> list[float]:
    with suppress(ValueError):
        if count in (None, len(numbers := list(map(float, text.split(","))))):
            return numbers
    raise SettingsError(f"{flag} takes {wanted}, not {text!r}")
