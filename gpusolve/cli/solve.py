"""gpusolve solve"""

import os
import time
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, cast

from typer import Argument, Context, Exit, Option

from gpusolve.cli import options as shared
from gpusolve.cli import route_file
from gpusolve.cli.inputs import Inputs
from gpusolve.cli.options import in_hardware, in_output, in_search
from gpusolve.cli.output import say
from gpusolve.cli.printer import Form, Printer
from gpusolve.cli.progress import Progress
from gpusolve.cli.tour_folder import TourFolder
from gpusolve.engine.run import Run, as_items
from gpusolve.engine.wave import Task, Wave
from gpusolve.errors import InputError, SettingsError
from gpusolve.formats.tour_files import read_tour
from gpusolve.problem.batch import Series
from gpusolve.problem.checking import stop_order
from gpusolve.problem.solution import Failure
from gpusolve.settings import DEFAULT_PATIENCE, INITS, METHODS, Options, Settings
from gpusolve.store.manifest import Manifest
from gpusolve.store.writer import Writer

LEAST_SEARCH_SECONDS = 0.05  # for a limit that starting Python has already used up
EXIT_SECONDS = 0.02


def _search(
    method: Annotated[
        str, in_search(metavar="NAME", help=f"One of {', '.join(METHODS)}.")
    ] = Settings.method,
    iterations: Annotated[
        int | None, in_search(metavar="N", help="Memetic steps for each instance.")
    ] = None,
    patience: Annotated[
        int | None,
        in_search(
            "--patience",
            "--lambda",
            metavar="N",
            help="The other methods stop after N rounds without a new best. "
            f"Default: {DEFAULT_PATIENCE}.",
        ),
    ] = None,
    restarts: Annotated[
        int | None,
        in_search(metavar="N", help="Searches for each instance; for memetic, its first tours."),
    ] = None,
    init: Annotated[
        str | None, in_search(metavar="NAME", help=f"One of {', '.join(INITS)}.")
    ] = None,
) -> Options:
    return cast(Options, locals())


def _form(
    stops: Annotated[
        bool, Option("--stops", help="List the stops, with their costs and schedule.")
    ] = False,
    json: shared.Json = False,
    csv: Annotated[bool, in_output("--csv", help="List the stops as CSV.")] = False,
    quiet: Annotated[bool, in_output("--quiet", help="Print only the summary.")] = False,
) -> Form:
    chosen = [form for form, given in locals().items() if given]
    if len(chosen) > 1:
        raise SettingsError(f"--{chosen[0]} and --{chosen[1]} do not go together")
    return cast(Form, chosen[0] if chosen else "table")


@shared.with_groups
def solve(
    context: Context,
    paths: Annotated[
        list[str], Argument(metavar="PATH...", help="Files, folders or globs; - is standard input.")
    ],
    *,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="For the whole call, shared by size.")
    ] = None,
    form: Annotated[Form, _form],
    out: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="Write the routes (.csv, .geojson, .gpx, .html) or results (.h5)."
        ),
    ] = None,
    resume: Annotated[bool, Option("--resume", help="Solve only what --out lacks.")] = False,
    overwrite: shared.Overwrite = False,
    seed: shared.Seed = 0,
    save_tours: Annotated[
        Path | None, in_output(metavar="FOLDER", help="Write NAME.tour and NAME.sol here.")
    ] = None,
    reading: shared.Reading,
    search: Annotated[Options, _search],
    initial: Annotated[
        Path | None, in_search(metavar="TOUR", help="Start from this tour, and return no worse.")
    ] = None,
    hardware: shared.Hardware,
    scheduler: Annotated[
        str | None, in_hardware(metavar="ADDRESS", help="Solve on this Dask cluster.")
    ] = None,
    parameters: shared.Parameters,
) -> None:
    """Solve instances.

    Exit status: 0 all solved, 1 some input failed, 2 bad usage, 130 interrupted.

    Example: gpusolve solve data/orders.xlsx --speed 18 --out route.html
    """
    settings = Settings.of(
        Options(time_limit=time_limit, seed=seed) | search | hardware | parameters
    )
    _check_storing(out, [*paths, str(reading.get("matrix"))], resume, initial)
    routes, out = (out, None) if route_file.is_one(out) else (None, out)
    one_by_one = form in ("stops", "csv") or save_tours or initial or routes
    inputs = Inputs(paths, reading, not one_by_one)
    printer = Printer(form, settings, TourFolder(save_tours, overwrite) if save_tours else None)
    progress = Progress()
    run = Run(
        settings, scheduler, _start_of(context.obj, settings), on_progress=progress.within_wave
    )

    writer = None
    try:
        with ExitStack() as stack:
            stack.callback(progress.stop)
            if out:
                writer = stack.enter_context(
                    Writer(out, settings, resume=resume, overwrite=overwrite)
                )
            needs_totals = writer or progress.visible or time_limit is not None or form == "csv"
            manifest = inputs.manifest(digested=bool(writer)) if needs_totals or routes else None
            printer.has_rules = bool(manifest and manifest.has_rules)
            waves = _shown(
                _waves(run, inputs, manifest, writer, initial, progress), printer, progress
            )
            if routes:
                route_file.check_fit(routes, inputs)
                route_file.write(routes, overwrite, waves)
            deque(waves, maxlen=0)
    except KeyboardInterrupt:
        stored = f"; {writer.stored:,} results are stored, and --resume goes on" if writer else ""
        say(f"interrupted: the tours shown are the best so far{stored}")
        raise Exit(130) from None
    printer.finish()
    if printer.troubled or (writer and writer.failed):
        raise Exit(1)


def _shown(waves: Iterator[Wave], printer: Printer, progress: Progress) -> Iterator[Wave]:
    for wave in waves:
        with progress.after_wave(wave.count):
            printer.wave(wave)
        yield wave


def _waves(
    run: Run,
    inputs: Inputs,
    manifest: Manifest | None,
    writer: Writer | None,
    initial: Path | None,
    progress: Progress,
) -> Iterator[Wave]:
    if writer:
        waves = writer.waves(run, inputs, manifest)
        if writer.stored:
            say(f"resuming after {writer.stored:,} stored results")
    else:
        items = as_items(inputs) if initial is None else _from_tour(inputs, initial)
        waves = run.waves(items, manifest.stops if manifest else None)
    progress.start(manifest.instances if manifest else None, writer.stored if writer else 0)
    return waves


def _from_tour(inputs: Inputs, path: Path) -> Iterator[Task | Failure]:
    tour = read_tour(path)
    for item in inputs:
        assert not isinstance(item, Series)
        try:
            yield item if isinstance(item, Failure) else Task(item, stop_order(item, tour))
        except InputError as error:
            yield Failure(item.name, str(error.at(source=str(path))))


def _start_of(process_began: float, settings: Settings) -> float:
    """When the time limit starts: with the process, unless that leaves no time to search."""
    limit = settings.time_limit or 0
    return max(
        process_began - EXIT_SECONDS, time.monotonic() - max(0, limit - LEAST_SEARCH_SECONDS)
    )


def _check_storing(out: Path | None, paths: list[str], resume: bool, initial: Path | None) -> None:
    if resume and (out is None or route_file.is_one(out)):
        raise SettingsError("--resume needs --out, the results file (.h5) to go on with")
    if out is None:
        return
    if initial and not route_file.is_one(out):
        raise SettingsError("--initial and a results file do not go together: use --save-tours")
    if out.suffix.lower() in (
        ".json",
        ".jsonl",
        ".sol",
        ".tour",
        ".txt",
        ".xlsx",
        ".ods",
        ".kml",
        ".png",
    ):
        cause = f"--out writes HDF5, .csv, .geojson, .gpx or .html, not {out.suffix}"
        raise SettingsError(f"{cause}: see --json and --save-tours")
    if os.path.realpath(out) in map(os.path.realpath, paths):
        raise SettingsError(f"{out} is an input, so it cannot be --out")
