"""gpusolve generate"""

import sys
from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from gpusolve.cli import options as shared
from gpusolve.errors import SettingsError
from gpusolve.formats.batches import halves_paired
from gpusolve.formats.tour_files import sol_text
from gpusolve.formats.writing import BATCH_SUFFIXES, write_batch, write_json_lines
from gpusolve.headers import MOST_STOPS
from gpusolve.problem.instance import Instance
from gpusolve.store.files import refuse_existing, replacing
from gpusolve.study import generation

app = Typer(
    no_args_is_help=True,
    help="Make instances.\n\nExample: gpusolve generate uniform --count 1000 --out batch.npz",
)

Requests = Annotated[
    int, Option(min=1, max=MOST_STOPS // 2, metavar="N", help="Pairs in each instance.")
]
Count = Annotated[int, Option(min=1, metavar="N", help="How many instances.")]
Out = Annotated[
    Path | None,
    Option(
        "--out", "-o", metavar="FILE", help=".json, .jsonl, .npz or .h5. Default: standard output."
    ),
]


@app.command()
def uniform(
    requests: Requests = 10,
    count: Count = 1,
    seed: shared.Seed = 0,
    out: Out = None,
    overwrite: shared.Overwrite = False,
) -> None:
    """Points spread evenly over the unit square.

    Example: gpusolve generate uniform --requests 50 --count 1000 --out batch.npz
    """
    _write_random("uniform", requests, count, seed, out, overwrite)


@app.command()
def clustered(
    requests: Requests = 10,
    count: Count = 1,
    seed: shared.Seed = 0,
    out: Out = None,
    overwrite: shared.Overwrite = False,
) -> None:
    """Points round a few centres in the unit square.

    Example: gpusolve generate clustered --requests 250 --out towns.json
    """
    _write_random("clustered", requests, count, seed, out, overwrite)


@app.command()
def planted(
    tsp: Annotated[Path, Argument(metavar="TSP", help="A TSPLIB file with coordinates.")],
    tour: Annotated[
        Path | None,
        Argument(metavar="[TOUR]", help="Its optimal tour. Default: NAME.opt.tour beside it."),
    ] = None,
    seed: shared.Seed = 0,
    out: Annotated[
        Path | None,
        Option(
            "--out", "-o", metavar="FILE.json", help="The optimal tour goes beside it, as a .sol."
        ),
    ] = None,
    overwrite: shared.Overwrite = False,
) -> None:
    """An instance with a known optimum, by section 5 of the thesis.

    Example: gpusolve generate planted data/tsplib/ring.tsp --out ring.json
    """
    instance, optimal = generation.planted(tsp, tour, seed)
    if out and not overwrite:
        refuse_existing(out.with_suffix(".sol"))
    _write_json([instance], out, overwrite)
    if out:
        with replacing(out.with_suffix(".sol")) as partial:
            partial.write_text(sol_text(instance, optimal, instance.best_known or 0))


def _write_random(
    kind: str, requests: int, count: int, seed: int, out: Path | None, overwrite: bool
) -> None:
    chunks = generation.random_points(count, 2 * requests + 1, seed, kind == "clustered")
    if out and out.suffix.lower() in BATCH_SUFFIXES:
        with replacing(out, overwrite) as partial:
            write_batch(partial, out.suffix.lower(), count, 2 * requests, chunks)
        return
    pairs, points = halves_paired(2 * requests), enumerate(chain.from_iterable(chunks))
    _write_json(
        (Instance(pairs, xy, name=f"{kind}-{index}") for index, xy in points), out, overwrite
    )


def _write_json(instances: Iterable[Instance], out: Path | None, overwrite: bool) -> None:
    if out is None:
        return write_json_lines(sys.stdout, instances)
    if out.suffix.lower() not in (".json", ".jsonl"):
        raise SettingsError(f"cannot write {out}: see --help for the suffixes that --out takes")
    with replacing(out, overwrite) as partial, partial.open("w") as file:
        write_json_lines(file, instances)
