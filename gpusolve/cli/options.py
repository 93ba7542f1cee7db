"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

from gpusolve.errors import SettingsError
from gpusolve.formats.options import Point, ReadKeywords, ReadOptions

Seed = Annotated[int, Option(min=0, metavar="N", help="The same seed gives the same result.")]
Json = Annotated[bool, Option("--json", help="Print JSON Lines.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace files that exist.")]
Picture = Annotated[Path, Option("--out", "-o", metavar="FILE", help="A .png, .svg or .pdf file.")]

Backend = Annotated[str, Option(metavar="NAME", help="auto, cuda, cpu or numpy.")]
Threads = Annotated[int | None, Option(metavar="N", help="For cpu. Default: every core.")]
Device = Annotated[int | None, Option(metavar="N", help="The GPU to use, from 0.")]

Alpha = Annotated[float, Option(help="The pickup's weight in the initial tour, 0 to 2.")]
Beta = Annotated[
    float | None, Option(help="IP: the chance that a vertex moves. Default: 0.5, or 1 in IP2.")
]
Gamma = Annotated[float, Option(help="IP: how far a vertex moves.")]
Delta = Annotated[
    int | None, Option(help="SP: the fewest vertices removed. Default: 10, or 0.10 n in SP2.")
]
Theta = Annotated[int | None, Option(help="SP: the most removed. Default: 15, or 0.15 n in SP2.")]
Pi = Annotated[float, Option(help="SP3: the earliest cross-over position, as a share of n.")]
Sigma = Annotated[float, Option(help="SP3: the latest.")]

Round = Annotated[
    str | None,
    Option(
        "--round", metavar="HOW", help="none, nearest, up or down, in place of the format's rule."
    ),
]
Depot = Annotated[str | None, Option(metavar="X,Y", help="The depot of a CSV (or LAT,LON).")]
End = Annotated[
    str | None, Option(metavar="X,Y|N", help="End at this point, or at location N (from 0).")
]
Open = Annotated[bool, Option("--open", help="End at the last delivery.")]
FreeStart = Annotated[bool, Option("--free-start", help="Start at any pickup.")]
Encoding = Annotated[
    str | None,
    Option(metavar="NAME", help="The encoding of text that is not UTF-8, such as cp1250."),
]


def reading(
    rounding: str | None,
    depot: str | None,
    end: str | None,
    open_route: bool,
    free_start: bool,
    encoding: str | None,
) -> ReadKeywords:
    keywords = ReadKeywords(
        rounding=rounding,
        depot=_point(depot, "--depot"),
        end=int(end) if end is not None and end.isdecimal() else _point(end, "--end"),
        open_route=open_route,
        free_start=free_start,
        encoding=encoding,
    )
    ReadOptions(**keywords)  # bad usage is reported before any file is read
    return keywords


def _point(text: str | None, flag: str) -> Point | None:
    if text is None:
        return None
    try:
        x, y = map(float, text.split(","))
    except ValueError:
        raise SettingsError(f"{flag} takes two numbers, as in 51.92,4.48, not {text!r}") from None
    return x, y
