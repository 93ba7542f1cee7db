"""gpusolve check"""

from typing import Annotated

from typer import Argument

from gpusolve.cli import options as shared
from gpusolve.cli import output
from gpusolve.errors import InputError
from gpusolve.formats import read
from gpusolve.formats.tour_files import read_tour
from gpusolve.problem import checking
from gpusolve.problem.solution import plain_number, rows_of


@shared.with_groups
def check(
    instance: Annotated[str, Argument(metavar="INSTANCE", help="A file with one instance.")],
    tour: Annotated[
        str,
        Argument(metavar="TOUR", help="A .sol, a .tour, a line of --json, or locations from 0."),
    ],
    *,
    reading: shared.Reading,
) -> None:
    """Print the cost of a tour and its schedule, or the first rule it breaks.

    Example: gpusolve check data/town.pdt data/town.sol
    """
    problem = read(instance, **reading)
    given = read_tour(tour)
    try:
        cost, order = checking.check(problem, given), checking.stop_order(problem, given)
    except InputError as error:
        raise error.at(source=tour) from None
    ends = problem.end_of(order[1:])
    penalty, skipped = problem.left_out(ends)
    print(f"feasible, {output.price(str(plain_number(cost)), penalty, skipped)}")
    if problem.rules:
        output.print_stops(problem, rows_of(problem, ends))
