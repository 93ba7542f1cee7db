"""For the memetic search, the pickups at one place are one visit, and so are its deliveries."""

import numpy as np

from gpusolve.backends.reference.problem.instance import Instance
from gpusolve.backends.reference.problem.ties import Ties
from gpusolve.headers import BEARINGS, PROBED_STOPS, SHORTCUT_PERCENT
from gpusolve.problem.arrays import Ints


def is_one_place(instance: Instance, route: Ints, a: int, b: int) -> bool:
    """Whether two locations have the same costs to and from all those of the route."""
    if a == b or instance.costs(a, [b])[0] != 0:
        return a == b
    if instance.matrix is None:
        return np.array_equal(*instance.coords[[a, b]].astype(float))
    both = np.array([[a], [b]])
    return np.array_equal(*np.hstack((instance.costs(both, route), instance.costs(route, both))))


def is_shortcut(instance: Instance, route: Ints, location: int) -> bool:
    """Whether it shortens the way to some stop: from its own nearest, or from the stop before."""
    others = route[1:-1][:PROBED_STOPS]
    into, onwards = instance.costs(others, location), instance.costs(location, others[1:])
    nearest = np.where(into > 0, into, np.inf).argmin()
    origins = np.array([np.full(len(onwards), nearest), np.arange(len(onwards))])
    direct = instance.costs(others[origins], others[1:])
    return bool(((into[origins] + onwards) * 100 < direct * SHORTCUT_PERCENT).any())


def find_visits(instance: Instance) -> Ints:
    """With the stops numbered in turn, the first stop of each one's visit."""
    route = instance.route(instance.in_turn)
    bearings = instance.costs(route[1 : BEARINGS + 1], route[:-1, None]).tolist()
    alike: dict[tuple[float, ...], list[int]] = {}
    for stop in range(1, len(bearings)):
        alike.setdefault((stop % 2, *bearings[stop]), []).append(stop)

    first = np.arange(len(bearings))
    for stop, *others in alike.values():
        if others and not is_shortcut(instance, route, route[stop]):
            same = [it for it in others if is_one_place(instance, route, route[stop], route[it])]
            first[same] = stop
    return first


def join_warm_start(tour: Ints, ties: Ties) -> Ints:
    """Of a tour that gives each stop's visit, keeps the first pickup and the last delivery."""
    stops = tour.tolist()
    when = {visit: at for at, visit in enumerate(stops)}
    when |= {visit: at for at, visit in reversed(list(enumerate(stops))) if ties.is_pickup[visit]}
    return tour[sorted(when.values())]
