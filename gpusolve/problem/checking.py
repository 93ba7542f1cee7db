"""Anyone's tour, as a list of locations: its cost, or the first rule it breaks."""

from typing import Any

import numpy as np

from gpusolve.errors import InputError
from gpusolve.problem.arrays import Ints, on_host
from gpusolve.problem.breaches import first_breach
from gpusolve.problem.instance import Instance
from gpusolve.problem.rules import SIDES
from gpusolve.problem.schedule import Schedule
from gpusolve.problem.solution import Solution, Stop
from gpusolve.problem.visits import served_ends


def check(instance: Instance, tour: Any) -> float:
    """The cost of `tour`. Raises InputError with the first rule that it breaks.

    A closed tour may repeat the depot at its end. One visit to a shared location may serve
    several stops. With rules, a Solution or its `stops` say which those are.
    """
    if instance.ruled:
        return float(np.cumsum(Schedule(instance, ruled_ends(instance, tour)).legs)[-1])
    route = _checked_route(instance, tour)
    legs = instance.costs(route[:-1], route[1:])
    if forbidden := np.flatnonzero(np.isinf(legs)).tolist():
        a, b = (instance.location_id(at) for at in route[forbidden[0] : forbidden[0] + 2])
        raise InputError(f"the arc from location {a} to {b} is forbidden")
    return float(np.cumsum([0.0, *legs])[-1])  # in order, as the kernels add them


def stop_order(instance: Instance, tour: Any) -> Ints:
    """A tour's stops as the kernels number them, from stop 0."""
    if instance.ruled:
        return np.concatenate(([0], instance.stop_of(ruled_ends(instance, tour))))
    if (
        isinstance(tour, Solution)
        and not tour.instance.ruled
        and np.array_equal(tour.instance.pairs, instance.pairs)
    ):
        return tour._order
    route = _checked_route(instance, tour)
    first, last = _visits(instance, route)
    when = np.column_stack((first[instance.pairs[:, 0]], last[instance.pairs[:, 1]])).ravel()
    _use_every_visit(instance, route, when)
    is_delivery = np.arange(len(when)) % 2
    return np.concatenate(([0], 1 + np.lexsort((is_delivery, when))))


def ruled_ends(instance: Instance, tour: Any) -> Ints:
    """The stops of a tour that keeps the rules, as indices into the flattened pairs."""
    tour = tour.stops if isinstance(tour, Solution) else tour
    route = _from_start_to_end(instance, tour)
    if (ends := _named_ends(instance, tour)) is None:
        return served_ends(instance, route)
    if breach := first_breach(instance, ends):
        raise InputError(breach)
    return ends


def _named_ends(instance: Instance, tour: Any) -> Ints | None:
    """None unless the tour is Stops, each of which is another of this instance's."""
    if not _are_stops(tour):
        return None
    pairs, requests = instance.pairs.tolist(), range(len(instance.pairs))
    known = {
        (pairs[request][side], SIDES[side], instance.request_id(request)): 2 * request + side
        for request in requests
        for side in (0, 1)
    }
    ambiguous = len(known) < instance.pairs.size
    inner = tour[instance.start is not None : len(tour) - (tour[-1].action == "end")]
    ends = [known.pop(tuple(stop), None) for stop in inner]
    return None if ambiguous or None in ends else np.array(ends, np.int64)


def _are_stops(tour: Any) -> bool:
    return isinstance(tour, list) and bool(tour) and all(isinstance(it, Stop) for it in tour)


def _use_every_visit(instance: Instance, route: Ints, when: Ints) -> None:
    """Moves a stop to each idle visit, since skipping it could cost more on a road matrix."""
    served = np.bincount(when, minlength=len(route))
    served[0] += instance.start is not None
    served[-1] += instance.end is not None
    locations = instance.pairs.ravel()
    for visit in np.flatnonzero(served == 0):
        for stop in np.flatnonzero(locations == route[visit]):
            in_order = when[stop ^ 1] <= visit if stop % 2 else visit <= when[stop ^ 1]
            if in_order and served[when[stop]] > 1:
                served[when[stop]] -= 1
                when[stop] = visit
                break


def _visits(instance: Instance, route: Ints) -> tuple[Ints, Ints]:
    """When each location is first and last visited."""
    first = np.full(instance.location_count, len(route))
    last = np.full(instance.location_count, -1)
    np.minimum.at(first, route, np.arange(len(route)))
    np.maximum.at(last, route, np.arange(len(route)))
    return first, last


def _from_start_to_end(instance: Instance, tour: Any) -> Ints:
    route = _as_locations(instance, tour.tour if isinstance(tour, Solution) else tour)
    name, start, end = instance.location_id, instance.start, instance.end
    if start is not None and route[0] != start:
        raise InputError(f"the tour starts at location {name(route[0])}, not at {name(start)}")
    if end is not None and end == start and (len(route) == 1 or route[-1] != end):
        route = np.append(route, end)
    if end is not None and route[-1] != end:
        raise InputError(f"the tour ends at location {name(route[-1])}, not at {name(end)}")
    return route


def _checked_route(instance: Instance, tour: Any) -> Ints:
    route = _from_start_to_end(instance, tour)
    name, start, end = instance.location_id, instance.start, instance.end

    visits = np.bincount(route, minlength=instance.location_count)
    stops = np.bincount(instance.pairs.ravel(), minlength=instance.location_count)
    np.add.at(stops, [at for at in (start, end) if at is not None], 1)
    for at in np.flatnonzero(visits > stops)[:1]:
        raise InputError(
            f"location {name(at)} is visited {visits[at]} times, but has {stops[at]} stop(s)"
        )
    for at in np.flatnonzero((visits == 0) & (stops > 0))[:1]:
        raise InputError(f"location {name(at)} is never visited")

    first, last = _visits(instance, route)
    pickups, deliveries = instance.pairs.T
    early = np.flatnonzero(last[deliveries] < first[pickups])
    if len(early):
        request = early[last[deliveries[early]].argmin()]
        raise InputError(
            f"the delivery at location {name(deliveries[request])} comes before "
            f"its pickup at location {name(pickups[request])}"
        )
    return route


def _as_locations(instance: Instance, tour: Any) -> Ints:
    try:
        route = np.asarray([it.location for it in tour] if _are_stops(tour) else on_host(tour))
    except ValueError:
        route = np.empty((0, 0))
    if route.shape == (0,) and instance.ruled and instance.start is instance.end is None:
        return route.astype(np.int64)  # every request is left out
    if route.ndim != 1 or not len(route) or route.dtype.kind not in "iu":
        raise InputError("a tour is a list of whole numbers, the locations in order")
    for at in route[(route < 0) | (route >= instance.location_count)][:1]:
        raise InputError(f"location {at} (counting from 0) does not exist")
    return route.astype(np.int64)


def why_no_tour(instance: Instance) -> str | None:
    """A location that forbidden arcs cut off, if there is one."""
    if instance.matrix is None or instance.optional.any() or instance.spare_locations:
        return None
    allowed = np.isfinite(instance.matrix)
    np.fill_diagonal(allowed, False)
    for axis, exempt, fault in (0, instance.start, "reached"), (1, instance.end, "left"):
        for location in np.flatnonzero(~allowed.any(axis=axis)).tolist():
            if instance.start == instance.end is not None or exempt not in (None, location):
                name = instance.location_id(location)
                return f"location {name} cannot be {fault}: all those arcs are forbidden"
    return None
