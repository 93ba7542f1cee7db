"""gpusolve check"""

from typing import Annotated

from typer import Argument

from gpusolve.cli import options as shared
from gpusolve.errors import InputError
from gpusolve.formats import read
from gpusolve.formats.tour_files import read_tour
from gpusolve.problem import checking
from gpusolve.problem.solution import plain_number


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
    """Print the cost of a tour, or the first rule it breaks.

    Example: gpusolve check data/town.pdt data/town.sol
    """
    problem = read(instance, **reading)
    locations = read_tour(tour)
    try:
        print(f"feasible, cost {plain_number(checking.check(problem, locations))}")
    except InputError as error:
        raise error.at(source=tour) from None
