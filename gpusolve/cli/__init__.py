"""The command line: its commands, and how errors and warnings reach the user."""

import io
import os
import sys
import warnings
from typing import Annotated, Any

import typer

from gpusolve import __version__
from gpusolve.cli import check, diagnose, generate, plot, report, reproduce, solve
from gpusolve.cli.output import say
from gpusolve.errors import GpusolveError, GpusolveWarning, SettingsError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    solve.solve,
    check.check,
    report.report,
    reproduce.reproduce,
    diagnose.info,
    diagnose.selftest,
):
    app.command()(command)
app.add_typer(generate.app, name="generate")
app.add_typer(plot.app, name="plot")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"gpusolve {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Solve pickup-and-delivery travelling salesman problems, in batches.

    Example: gpusolve solve data/courier.csv --stops
    """


def run(began: float) -> None:
    """Runs the command in sys.argv, which started at `began`."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    shown: set[str] = set()

    def show_warning(message: Any, *_: Any, **__: Any) -> None:
        if str(message) not in shown:  # a run may read its input twice
            shown.add(str(message))
            say(f"warning: {message}")

    warnings.showwarning = show_warning
    warnings.simplefilter("always", GpusolveWarning)
    try:
        try:
            app(prog_name="gpusolve", obj=began)
        finally:
            sys.stdout.flush()
    except GpusolveError as error:
        say(f"error: {error}")
        sys.exit(2 if isinstance(error, SettingsError) else 1)
    except (OSError, MemoryError) as error:
        if not isinstance(error, BrokenPipeError):
            say(f"error: {error or 'out of memory'}")
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the exit tries again
        sys.exit(1)
