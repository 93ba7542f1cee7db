"""Makes the tables that an instance's search needs."""

from gpusolve.backends import plan
from gpusolve.backends.reference.problem.arcs import fill_arcs
from gpusolve.backends.reference.problem.grid import lay_on_grid
from gpusolve.backends.reference.problem.instance import Instance
from gpusolve.backends.reference.problem.neighbours import count_saving, list_neighbours
from gpusolve.backends.reference.problem.numbering import number_stops
from gpusolve.headers import SHORTCUT_PERCENT, TUNNEL_PERCENT
from gpusolve.settings import Settings


def prepare(instance: Instance, settings: Settings) -> None:
    bred = plan.search_for(instance.batch.size, settings) == "population"
    number_stops(instance, in_visits=bred)
    fill_arcs(instance)
    if bred:
        n = len(instance.ties.twins)
        instance.c = instance.c[:n, :n]
        instance.near = list_neighbours(instance.c)
    if bred and instance.matrix is not None:
        instance.onward = list_neighbours(instance.c, onward=True)
        instance.is_metric = count_saving(instance, SHORTCUT_PERCENT) * 16 < n
        instance.is_rough = count_saving(instance, TUNNEL_PERCENT) * 2 > n
    if settings.moves_points:
        instance.points = lay_on_grid(instance)
