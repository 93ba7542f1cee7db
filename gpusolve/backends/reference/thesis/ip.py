"""Instance perturbation: 4-opt** on moved points leads out of a local optimum."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from gpusolve.backends.reference.platform.random import Random, derive
from gpusolve.backends.reference.thesis.costs import grid_distance, moved_costs
from gpusolve.backends.reference.thesis.round import Round, Steps
from gpusolve.headers import IP1_BETA, IP2_BETA
from gpusolve.problem.arrays import Ints

# From the depot, a vertex's predecessor, the vertex and a share of gamma, to a centre and radius.
CircleOf = Callable[[Ints, Ints, Ints, float], tuple[Ints, float]]


def move_vertices(this: Round, tour: Ints, table_beta: float, circle_of: CircleOf) -> Ints:
    """Step 1: each vertex moves with probability beta, to a random place on a random circle."""
    points, beta = this.instance.points, this.parameters.beta
    moved, key = points.copy(), this.stream(1).state
    for before, stop in pairwise(tour.tolist()):
        random = Random(derive(key, stop))
        if random.uniform() < (table_beta if beta is None else beta):
            share = this.parameters.gamma * random.uniform()
            centre, radius = circle_of(points[0], points[before], points[stop], share)
            vertical = radius * random.uniform()
            quadrant = random.below(4)
            dx = int(math.sqrt(radius * radius - vertical * vertical)) * (-1 if quadrant & 1 else 1)
            dy = int(vertical) * (-1 if quadrant & 2 else 1)
            moved[stop] = centre + np.array([dx, dy])
    return moved


def ip1(this: Round, tour: Ints) -> Steps:
    """A vertex moves within a circle round it, of gamma times its distance from the depot."""

    def circle(depot: Ints, before: Ints, vertex: Ints, share: float) -> tuple[Ints, float]:
        return vertex, share * grid_distance(depot, vertex)

    moved = move_vertices(this, tour, IP1_BETA, circle)
    tour = yield from this.four_opt(tour, moved_costs(moved, this.instance.batch))  # Step 2
    return (yield from this.four_opt(tour))  # Step 3 maps them back; then the Postoptimization


def ip2(this: Round, tour: Ints) -> Steps:
    """It moves into the crown round its predecessor, from their distance to 1 + gamma times it."""

    def crown(depot: Ints, before: Ints, vertex: Ints, share: float) -> tuple[Ints, float]:
        return before, (1 + share) * grid_distance(before, vertex)

    moved = move_vertices(this, tour, IP2_BETA, crown)
    tour = yield from this.four_opt(tour, moved_costs(moved, this.instance.batch))
    return (yield from this.four_opt(tour))
