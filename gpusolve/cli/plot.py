"""gpusolve plot"""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option, Typer

from gpusolve import plots
from gpusolve.cli import options as shared
from gpusolve.cli.output import printable
from gpusolve.errors import SettingsError
from gpusolve.formats import read
from gpusolve.formats.tour_files import read_tour
from gpusolve.problem.instance import Instance
from gpusolve.solving import solve
from gpusolve.store.files import replacing
from gpusolve.store.reader import Results

app = Typer(
    no_args_is_help=True,
    help="Draw tours and results.\n\nExample: gpusolve plot tour data/town.pdt --out tour.png",
)

InstanceFile = Annotated[str, Argument(metavar="INSTANCE", help="A file with one instance.")]
TourFile = Annotated[
    str | None, Argument(metavar="[TOUR]", help="As for `check`. Default: solve the instance.")
]
ResultsFile = Annotated[Path, Argument(metavar="RESULTS.h5", help="From `gpusolve solve --out`.")]
Names = Annotated[
    list[str] | None,
    Option(
        "--name",
        metavar="NAME",
        help="An instance to draw; may be repeated. Default: the first ten.",
    ),
]


@app.command()
@shared.with_groups
def tour(
    instance: InstanceFile,
    tour: TourFile = None,
    out: shared.Picture = Path("tour.png"),
    overwrite: shared.Overwrite = False,
    *,
    reading: shared.Reading,
) -> None:
    """A tour, with its direction, pickups, deliveries and pairs.

    Example: gpusolve plot tour data/town.pdt data/town.sol --out tour.png
    """
    problem = read(instance, **reading)
    _save(lambda: plots.plot_tour(*_tour_of(problem, tour)), out, overwrite)


@app.command()
@shared.with_groups
def timeline(
    instance: InstanceFile,
    tour: TourFile = None,
    out: shared.Picture = Path("timeline.png"),
    overwrite: shared.Overwrite = False,
    *,
    reading: shared.Reading,
) -> None:
    """A tour's schedule: windows, drives, waits, service and loads.

    Example: gpusolve plot timeline data/shuttle.json --out timeline.png
    """
    problem = read(instance, **reading)
    _save(lambda: plots.plot_timeline(*_tour_of(problem, tour)), out, overwrite)


@app.command()
def convergence(
    results: ResultsFile,
    names: Names = None,
    out: shared.Picture = Path("convergence.png"),
    overwrite: shared.Overwrite = False,
) -> None:
    """The best cost against the iterations.

    Example: gpusolve plot convergence results.h5 --name town --out convergence.png
    """
    chosen = (result for result in Results(results) if not names or result.name in names)
    _save(lambda: plots.plot_convergence(chosen), out, overwrite)


@app.command()
def batch(
    results: ResultsFile,
    out: shared.Picture = Path("batch.png"),
    overwrite: shared.Overwrite = False,
) -> None:
    """The gaps of a batch, or its costs.

    Example: gpusolve plot batch results.h5 --out batch.png
    """
    _save(lambda: plots.plot_batch(Results(results)), out, overwrite)


def _tour_of(instance: Instance, path: str | None) -> tuple[Any, Any]:
    return (instance, read_tour(path)) if path else (solve(instance), None)


def _save(draw: Callable[[], Any], out: Path, overwrite: bool) -> None:
    """Checks the path before drawing, which may mean solving."""
    kind = out.suffix.lower().removeprefix(".")
    if kind not in ("png", "svg", "pdf"):
        raise SettingsError(f"cannot write {out}: --out takes a .png, .svg or .pdf file")
    with replacing(out, overwrite) as partial, partial.open("wb") as file:
        draw().savefig(file, format=kind)
    print(printable(str(out)))
