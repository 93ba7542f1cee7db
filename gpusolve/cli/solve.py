"""gpusolve solve"""

import os
import time
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Exit, Option

from gpusolve.cli import options as shared
from gpusolve.cli.inputs import Inputs
from gpusolve.cli.output import say
from gpusolve.cli.printer import Form, Printer
from gpusolve.cli.progress import Progress
from gpusolve.cli.tour_folder import TourFolder
from gpusolve.engine.run import Pipeline, as_tasks
from gpusolve.errors import InputError, SettingsError
from gpusolve.formats.tour_files import read_tour
from gpusolve.problem.checking import stop_order
from gpusolve.problem.solution import Answer, Failure
from gpusolve.search.waves import Task
from gpusolve.settings import Options, Settings
from gpusolve.store.writer import Writer

LEAST_SEARCH_SECONDS = 0.05  # for a limit that starting Python has already used up
EXIT_SECONDS = 0.02


def solve(
    context: Context,
    paths: Annotated[
        list[str], Argument(metavar="PATH...", help="Files, folders or globs; - is standard input.")
    ],
    method: Annotated[
        str, Option(metavar="NAME", help="memetic, ip1, ip2, ap1, ap2, sp1, sp2 or sp3.")
    ] = Settings.method,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="For the whole call, shared by size.")
    ] = None,
    iterations: Annotated[
        int | None, Option(metavar="N", help="Memetic steps for each instance.")
    ] = None,
    patience: Annotated[
        int | None,
        Option(
            "--patience",
            "--lambda",
            metavar="N",
            help="The other methods stop after N rounds without a new best. Default: 50.",
        ),
    ] = None,
    restarts: Annotated[
        int | None,
        Option(metavar="N", help="Searches for each instance; for memetic, its first tours."),
    ] = None,
    init: Annotated[
        str | None, Option(metavar="NAME", help="best-pair, index-order or double-cycle.")
    ] = None,
    initial: Annotated[
        Path | None, Option(metavar="TOUR", help="Start from this tour, and return no worse.")
    ] = None,
    seed: shared.Seed = 0,
    json: shared.Json = False,
    stops: Annotated[
        bool, Option("--stops", help="List the stops, with leg and running cost.")
    ] = False,
    csv: Annotated[bool, Option("--csv", help="List the stops as CSV.")] = False,
    quiet: Annotated[bool, Option("--quiet", help="Print only the summary.")] = False,
    save_tours: Annotated[
        Path | None, Option(metavar="FOLDER", help="Write NAME.tour and NAME.sol here.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE.h5", help="Store the results as they come.")
    ] = None,
    resume: Annotated[bool, Option("--resume", help="Solve only what --out lacks.")] = False,
    overwrite: shared.Overwrite = False,
    backend: shared.Backend = Settings.backend,
    threads: shared.Threads = None,
    device: shared.Device = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Solve on this Dask cluster.")
    ] = None,
    rounding: shared.Round = None,
    depot: shared.Depot = None,
    end: shared.End = None,
    open_route: shared.Open = False,
    free_start: shared.FreeStart = False,
    encoding: shared.Encoding = None,
    alpha: shared.Alpha = Settings.alpha,
    beta: shared.Beta = None,
    gamma: shared.Gamma = Settings.gamma,
    delta: shared.Delta = None,
    theta: shared.Theta = None,
    pi: shared.Pi = Settings.pi,
    sigma: shared.Sigma = Settings.sigma,
) -> None:
    """Solve instances.

    Exit status: 0 all solved, 1 some input failed, 2 bad usage, 130 interrupted.

    Example: gpusolve solve data/batch.jsonl --time-limit 1 --json
    """
    settings = Settings.of({key: context.params[key] for key in Options.__annotations__})  # type: ignore[arg-type]
    inputs = Inputs(paths, shared.reading(rounding, depot, end, open_route, free_start, encoding))
    _check_storing(out, paths, resume, initial)
    form = _form({"json": json, "stops": stops, "csv": csv, "quiet": quiet})
    printer = Printer(form, TourFolder(save_tours, overwrite) if save_tours else None)
    progress = Progress()
    pipeline = Pipeline(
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
            for wave in _waves(pipeline, inputs, writer, initial, progress):
                with progress.after_wave(len(wave)):
                    printer.wave(wave)
    except KeyboardInterrupt:
        stored = f"; {writer.stored:,} results are stored, and --resume goes on" if writer else ""
        say(f"interrupted: the tours shown are the best so far{stored}")
        raise Exit(130) from None
    printer.finish()
    if printer.troubled or (writer and writer.failed):
        raise Exit(1)


def _waves(
    pipeline: Pipeline,
    inputs: Inputs,
    writer: Writer | None,
    initial: Path | None,
    progress: Progress,
) -> Iterator[list[Answer]]:
    needs_totals = writer or progress.visible or pipeline.settings.time_limit is not None
    manifest = inputs.manifest() if needs_totals else None
    if writer:
        waves = writer.run(pipeline, inputs, manifest)
        if writer.stored:
            say(f"resuming after {writer.stored:,} stored results")
    else:
        tasks = as_tasks(inputs) if initial is None else _from_tour(inputs, initial)
        waves = pipeline.waves(tasks, manifest.stops if manifest else None)
    progress.start(manifest.instances if manifest else None, writer.stored if writer else 0)
    return waves


def _from_tour(inputs: Inputs, path: Path) -> Iterator[Task | Failure]:
    tour = read_tour(path)
    for item in inputs:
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


def _form(flags: dict[Form, bool]) -> Form:
    chosen = [form for form, given in flags.items() if given]
    if len(chosen) > 1:
        raise SettingsError(f"--{chosen[0]} and --{chosen[1]} do not go together")
    return chosen[0] if chosen else "table"


def _check_storing(out: Path | None, paths: list[str], resume: bool, initial: Path | None) -> None:
    if out is None:
        if resume:
            raise SettingsError("--resume needs --out, the results file to go on with")
    elif initial:
        raise SettingsError("--initial and --out do not go together: use --save-tours")
    elif out.suffix.lower() in (".csv", ".json", ".jsonl", ".sol", ".tour", ".txt"):
        raise SettingsError(
            f"--out writes HDF5, not {out.suffix}: see --csv, --json and --save-tours"
        )
    elif os.path.realpath(out) in map(os.path.realpath, paths):
        raise SettingsError(f"{out} is an input, so it cannot be --out")
