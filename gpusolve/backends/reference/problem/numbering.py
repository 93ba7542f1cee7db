"""Gives the stops the kernels' numbers: by request, or so that near stops have near numbers."""

import numpy as np

from gpusolve.backends.reference.problem.instance import Instance
from gpusolve.backends.reference.problem.ties import Ties
from gpusolve.backends.reference.problem.visits import find_visits, join_warm_start
from gpusolve.headers import CURVE_BITS, FEWEST_BY_LOCALITY, NEVER
from gpusolve.problem.arrays import Floats, Ints


def take_bearings(instance: Instance, locations: Ints) -> Floats:
    """Stand-ins for coordinates: the costs from two landmarks, neither near the other."""
    anywhere = instance.costs(locations[0], locations)
    first = instance.costs(locations[anywhere.argmax()], locations)
    second = instance.costs(locations[np.minimum(anywhere, first).argmax()], locations)
    return np.array([first, second])


def follow_curve(instance: Instance, stops: Ints) -> Ints:
    """The place of each stop on a Z-order curve."""
    locations = instance.locations[stops]
    if instance.coords is None:
        plane = take_bearings(instance, locations)
    else:
        plane = instance.coords[locations].T[:2].astype(float)
    x, y = (np.argsort(np.argsort(plane, kind="stable")) << CURVE_BITS) // (len(stops) + 1)
    bits = [(x >> bit & 1) << 2 * bit | (y >> bit & 1) << 2 * bit + 1 for bit in range(CURVE_BITS)]
    return np.sum(bits, axis=0)


def number_stops(instance: Instance, in_visits: bool) -> None:
    """Stops that are part of another's visit come last."""
    n = instance.batch.n
    instance.labels = in_turn = instance.in_turn[:n]
    number = np.zeros(instance.batch.stops, int)  # of the visit of each of the user's stops
    number[in_turn] = np.arange(n)
    if in_visits:
        first, places = find_visits(instance), np.zeros(n, np.int64)
        if n >= FEWEST_BY_LOCALITY:
            places[1:] = follow_curve(instance, in_turn[1:])
        order = np.argsort(np.where(first == np.arange(n), places, NEVER + first), kind="stable")
        instance.labels, number[in_turn] = in_turn[order], np.argsort(order)[first]
        instance.visit_of, instance.ties = number[instance.labels], Ties(number[instance.pairs])
    if instance.given is not None:
        initial = number[instance.given[:n]]
        instance.initial = join_warm_start(initial, instance.ties) if in_visits else initial
