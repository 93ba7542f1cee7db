"""The matrix of integer costs."""

import numpy as np

from gpusolve.backends.reference.problem.instance import Instance
from gpusolve.backends.reference.problem.scaling import scale_for, scaled_matrix
from gpusolve.headers import BAND


def fill_arcs(instance: Instance) -> None:
    """Column 0 leads to the route's end."""
    route, n = instance.route(instance.labels), instance.batch.n
    origins, destinations = route[:-1, None], np.array([route[-1], *route[1:-1]])
    if instance.matrix is not None:
        costs = instance.costs(origins, destinations)
        costs[0, 0] = 0
        rules = instance.batch.rules
        instance.c, instance.scale = scaled_matrix(
            costs, not rules or "penalties" not in rules.arrays
        )
        return
    # No two stops are further apart than twice the furthest from any one, give or take rounding.
    reach = instance.costs(route[1], route).max()
    instance.scale = scale_for(2 * reach + 2 * (instance.batch.rounding != "none"))
    instance.c = np.empty((n, n), np.int32)
    for first in range(0, n, BAND):
        band = slice(first, first + BAND)
        instance.c[band] = np.rint(instance.costs(origins[band], destinations) * instance.scale)
