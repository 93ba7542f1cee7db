"""gpusolve report"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from gpusolve.cli import options as shared
from gpusolve.cli import output
from gpusolve.errors import SettingsError
from gpusolve.settings import Settings
from gpusolve.store.columns import failures_in
from gpusolve.store.reader import Results

SHOWN_ERRORS = 5


def report(
    path: Annotated[Path, Argument(metavar="RESULTS.h5", help="From `gpusolve solve --out`.")],
    json: shared.Json = False,
    csv: Annotated[bool, Option("--csv", help="Print a CSV row for each instance.")] = False,
) -> None:
    """Summarise a results file, finished or not, or print its results.

    Example: gpusolve report results.h5 --csv > results.csv
    """
    if json and csv:
        raise SettingsError("--json and --csv do not go together")
    results = Results(path)
    if json:
        output.print_json(results)
    elif csv:
        ruled = any(len(chunk["requests"]) for chunk in results.chunks())
        columns = output.RESULT_COLUMNS + output.RULE_COLUMNS * ruled
        output.print_csv([columns])
        output.print_csv(output.result_row(result, columns) for result in results)
    else:
        _summarise(results)
    if not results.complete:
        output.say("warning: this run has not finished; if it has stopped, --resume goes on")


def _summarise(results: Results) -> None:
    summary = output.Summary(results.settings["method"])
    errors: list[tuple[str, str]] = []
    for columns in results.chunks():
        summary.add(columns)
        failures = failures_in(columns)[: SHOWN_ERRORS - len(errors)]
        errors += [("failed", f"{name}: {error}") for name, error in failures]
    expected = results.attributes["input_count"]
    chosen = (
        f"{key} {value}"
        for key, value in results.settings.items()
        if key in ("method", "seed") or value != getattr(Settings, key, None)
    )
    rows = [
        (
            "instances",
            f"{summary.solved + summary.failed:,}" + f" of {expected:,}" * int(expected >= 0),
        ),
        ("results", str(summary)),
        *[("costs", f"{output.number(summary.least)} to {output.number(summary.most)}")]
        * bool(summary.solved),
        ("settings", ", ".join(chosen)),
        ("versions", ", ".join(f"{name} {version}" for name, version in results.versions.items())),
    ]
    output.print_table(rows + errors, left=(0, 1))
