"""gpusolve check"""

import math
from collections.abc import Iterable, Iterator
from itertools import chain, islice, zip_longest
from typing import Annotated, Any

from typer import Argument, Exit

from gpusolve.cli import options as shared
from gpusolve.cli import output
from gpusolve.errors import InputError
from gpusolve.formats import batches, paths, read_all
from gpusolve.formats.tour_files import read_results, read_tour
from gpusolve.problem import checking
from gpusolve.problem.instance import Instance
from gpusolve.problem.result import Result
from gpusolve.problem.solution import Failure, plain_number, rows_of
from gpusolve.store.reader import Results


@shared.with_groups
def check(
    instance: Annotated[str, Argument(metavar="INSTANCE", help="An instance, or a batch of them.")],
    tour: Annotated[
        str,
        Argument(
            metavar="TOUR",
            help="A .sol, a .tour or locations from 0; or a results file, or the lines of --json.",
        ),
    ],
    *,
    reading: shared.Reading,
) -> None:
    """Print the cost of a tour and its schedule, or the first rule it breaks.

    Example: gpusolve check data/town.pdt data/town.sol
    """
    with paths.opened(tour) as file:
        is_stored = file.read(4) == batches.HDF5_MAGIC
    items = read_all(instance, keep_going=True, **reading)
    first = list(islice(items, 2))
    if is_stored or len(first) > 1:
        _check_batch(chain(first, items), Results(tour) if is_stored else read_results(tour), tour)
    elif isinstance(first[0], Failure):
        raise InputError(first[0].error)
    else:
        _check_one(first[0], tour)


def _check_one(instance: Instance, path: str) -> None:
    given = read_tour(path)
    try:
        cost, order = checking.check(instance, given), checking.stop_order(instance, given)
    except InputError as error:
        raise error.at(source=path) from None
    ends = instance.end_of(order[1:])
    penalty, skipped = instance.left_out(ends)
    print(f"feasible, {output.price(str(plain_number(cost)), penalty, skipped)}")
    if instance.rules:
        output.print_stops(instance, rows_of(instance, ends))


def _check_batch(items: Iterator[Instance | Failure], results: Iterable[Result], path: str) -> None:
    """They are matched in order."""
    count = faults = 0
    for item, result in zip_longest(items, results):
        count += 1
        if fault := _fault(item, result):
            faults += 1
            output.say(f"error: {path}: {(item or result).name}: {fault}")
    print(f"{count - faults:,} of {count:,} feasible, at the cost stated")
    if faults:
        raise Exit(1)


def _fault(item: Any, result: Result | None) -> str | None:
    if item is None or result is None:
        return "there is no instance for this result" if result else "there is no result for it"
    if isinstance(item, Failure) or result.error is not None:
        return item.error if isinstance(item, Failure) else f"it has no tour: {result.error}"
    try:
        tour = result.stops or result.tour
        cost = checking.check(item, tour)
        penalty = item.left_out(checking.ruled_ends(item, tour))[0] if item.ruled else 0
    except InputError as error:
        return error.cause + f" (this result is named {result.name})" * (result.name != item.name)
    for name, own, stated in ("cost", cost, result.cost), ("penalty", penalty, result.penalty):
        if not math.isnan(stated) and not math.isclose(own, stated, rel_tol=1e-9):
            return f"its {name} is {plain_number(own)}, not {plain_number(stated)} as stated"
    return None
