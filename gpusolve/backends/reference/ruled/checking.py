"""Holds a search with rules to its word, and costs its tour from the user's own numbers."""

import numpy as np

from gpusolve import headers
from gpusolve.backends.reference.problem.instance import Instance
from gpusolve.backends.reference.rules.requests import Breach, Refused
from gpusolve.backends.reference.rules.tour import Ruled, Tour
from gpusolve.headers import INFEASIBLE, NEVER
from gpusolve.problem.arrays import Ints


def check_rules(instance: Instance, ruled: Ruled | None) -> tuple[Ints, float, float]:
    """The tour in the user's numbers, its cost and its penalty."""
    labels, batch = np.full(instance.batch.stops, -1), instance.batch
    try:
        if instance.fault or ruled is None:
            raise Refused(instance.fault or headers.NO_TIME, instance.culprit)
        # A warm start wins if it is cheaper in the user's numbers, which the searches round.
        tour = min(_tours(instance, ruled), key=lambda it: sum(_prices(it)))
    except Refused as refused:
        instance.fault, instance.culprit = refused.args
        return labels, np.nan, np.nan
    visited = [*instance.labels[tour.stops], *[batch.end] * bool(batch.end)]
    labels[: len(visited)] = visited
    return labels, *_prices(tour)


def _tours(instance: Instance, ruled: Ruled) -> list[Tour]:
    """Those that keep the rules: the search's, and the warm start."""
    warm = [] if instance.initial is None else [Tour.of(ruled, instance.initial)]
    for tour in warm:
        if breach := _first_fault(tour):
            raise Refused(headers.BAD_INITIAL, tour.place.get(breach.stop, len(tour.stops)))
    if warm and instance.cost >= INFEASIBLE:
        return warm
    if instance.best is None or instance.cost == NEVER:
        raise Refused(headers.NO_TIME, 0)
    tour = Tour.of(ruled, instance.best)
    if (breach := _first_fault(tour)) and instance.cost >= INFEASIBLE:
        raise Refused(breach.fault, ruled.requests.ends[breach.stop] // 2)
    if breach or len(tour.place) != len(tour.stops) or tour.cost != instance.cost:
        raise Refused(headers.WRONG_TOUR, 0)
    return [tour, *warm]


def _first_fault(tour: Tour) -> Breach | None:
    optional = tour.ruled.penalties.optional
    missing = (it for it in tour.ruled.requests.heads if it not in tour.place and not optional[it])
    return tour.first_breach() or next((Breach(0, headers.UNPLACED, it) for it in missing), None)


def _prices(tour: Tour) -> tuple[float, float]:
    instance, heads = tour.ruled.instance, tour.ruled.requests.heads
    route = instance.route(instance.labels[tour.stops])
    penalties = tour.ruled.penalties.given[[it for it in heads if it not in tour.place]]
    return float(np.cumsum(instance.costs(route[:-1], route[1:]))[-1]), float(
        np.cumsum([0.0, *penalties])[-1]
    )
