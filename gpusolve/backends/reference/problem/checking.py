"""Holds a search to its word, and costs its tour from the user's own numbers."""

import numpy as np

from gpusolve.backends.reference.problem.instance import Instance
from gpusolve.backends.reference.problem.tour import length, positions
from gpusolve.backends.reference.problem.validation import first_misplaced
from gpusolve.headers import NO_TOUR, WRONG_TOUR
from gpusolve.problem.arrays import Ints


def cost_of(instance: Instance, tour: Ints) -> float:
    route = instance.route(tour)
    return float(np.cumsum(instance.costs(route[:-1], route[1:]))[-1])


def check(instance: Instance) -> tuple[Ints, float]:
    """The tour in the user's numbers, and its cost. With no search, requests are served in turn."""
    failed = np.full(instance.batch.stops, -1), np.nan
    if instance.fault:
        return failed
    tour = instance.in_turn if instance.given is None else instance.given.copy()
    if instance.best is not None:
        stops = instance.best
        if instance.visit_of is not None:
            stops = np.argsort(positions(stops)[instance.visit_of], kind="stable")
        tour[: len(stops)] = instance.labels[stops]
        honest = length(instance.c, instance.best) == instance.cost
        if first_misplaced(instance, tour) is not None or not honest:
            instance.fault = WRONG_TOUR
            return failed
    cost = cost_of(instance, tour)
    # A warm start wins if it is cheaper in the user's numbers, which the searches round.
    if instance.given is not None and cost_of(instance, instance.given) < cost:
        tour, cost = instance.given, cost_of(instance, instance.given)
    if cost == np.inf and not instance.batch.draft:
        instance.fault = NO_TOUR
        return failed
    return tour, cost
