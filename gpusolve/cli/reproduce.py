"""gpusolve reproduce"""

import json as jsonlib
from itertools import groupby
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from gpusolve import study
from gpusolve.cli import options as shared
from gpusolve.cli.output import print_table
from gpusolve.errors import SettingsError
from gpusolve.settings import Settings


@shared.with_groups
def reproduce(
    folder: Annotated[
        Path, Argument(metavar="TSPLIB_FOLDER", help="Holds NAME.tsp and NAME.opt.tour files.")
    ],
    json: shared.Json = False,
    methods: Annotated[
        list[str] | None,
        Option(
            "--method",
            metavar="NAME",
            help="Default: all seven. May be repeated, as may the next three.",
        ),
    ] = None,
    inits: Annotated[
        list[str] | None,
        Option("--init", metavar="NAME", help="Default: best-pair and index-order."),
    ] = None,
    patiences: Annotated[
        list[int] | None, Option("--patience", "--lambda", metavar="N", help="Default: 5 and 20.")
    ] = None,
    restarts: Annotated[list[int] | None, Option(metavar="N", help="Default: 1.")] = None,
    seed: shared.Seed = 0,
    seeds: Annotated[
        int, Option(min=1, metavar="N", help="Average over N searches, from --seed on.")
    ] = 1,
    max_stops: Annotated[
        int | None, Option(metavar="N", help="Leave out larger instances.")
    ] = None,
    *,
    hardware: shared.Hardware,
    parameters: shared.Parameters,
) -> None:
    """Repeat Tables 2 to 11 of Hooijenga's thesis, with its figures beside ours.

    Example: gpusolve reproduce data/tsplib --method sp3 --lambda 5 --lambda 200
    """
    options = hardware | parameters
    trials = study.trials(methods or (), inits or (), patiences or (), restarts or ())
    if any(Settings(**options, **trial._asdict()).memetic for trial in trials):
        raise SettingsError("the study is of the thesis's seven methods, not memetic")
    instances = study.planted_instances(folder, seed, max_stops)

    for _, table in groupby(trials, key=lambda trial: trial[1:]):
        rows = [
            list(study.cells(trial, instances, range(seed, seed + seeds), options))
            for trial in table
        ]
        if json:
            print(
                "\n".join(jsonlib.dumps(cell._asdict()) for row in rows for cell in row), flush=True
            )
        else:
            _print(rows)


def _print(rows: list[list[study.Cell]]) -> None:
    first = rows[0][0]
    print(
        f"{first.init}, lambda {first.patience}, {first.restarts} restart(s): "
        "value/opt and seconds for each instance (with the thesis's)"
    )
    table = [["stops", *(f"{cell.group} [{cell.instances}]" for cell in rows[0]), "seconds"]]
    for row in rows:
        ratios = [
            f"{cell.ratio:.3f}" + (f" ({cell.thesis_ratio:.2f})" if cell.thesis_ratio else "")
            for cell in row
        ]
        whole = row[-1]
        seconds = f"{whole.seconds:.3f}" + (
            f" ({whole.thesis_seconds})" if whole.thesis_seconds else ""
        )
        table.append([whole.method.upper(), *ratios, seconds])
    print_table(table)
    print(flush=True)
