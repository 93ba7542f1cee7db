"""Gives the stops the kernels' numbers: by request, or so that near stops have near numbers."""

import numpy as np

from gpusolve.backends.reference.problem.instance import Instance
from gpusolve.headers import CURVE_BITS
from gpusolve.problem.arrays import Floats, Ints


def take_bearings(instance: Instance, locations: Ints) -> Floats:
    """Stand-ins for coordinates: the costs from two landmarks, neither near the other."""
    anywhere = instance.costs(locations[0], locations)
    first = instance.costs(locations[anywhere.argmax()], locations)
    second = instance.costs(locations[np.minimum(anywhere, first).argmax()], locations)
    return np.array([first, second])


def follow_curve(instance: Instance, stops: Ints) -> Ints:
    """The stops in the order of a Z-order curve."""
    locations = instance.locations[stops]
    if instance.coords is None:
        plane = take_bearings(instance, locations)
    else:
        plane = instance.coords[locations].T[:2].astype(float)
    x, y = (np.argsort(np.argsort(plane, kind="stable")) << CURVE_BITS) // (len(stops) + 1)
    curve = sum(
        (x >> bit & 1) << 2 * bit | (y >> bit & 1) << 2 * bit + 1 for bit in range(CURVE_BITS)
    )
    return stops[np.argsort(curve, kind="stable")]


def number_stops(instance: Instance, by_locality: bool) -> None:
    n = instance.batch.n
    instance.labels = instance.in_turn[:n]
    if by_locality:
        instance.labels[1:] = follow_curve(instance, instance.labels[1:])
    number = np.zeros(instance.batch.stops, int)
    number[instance.labels] = np.arange(n)
    pickups, deliveries = number[instance.pairs].T
    instance.twins = np.zeros(n, int)
    instance.twins[pickups], instance.twins[deliveries] = deliveries, -pickups
    if instance.given is not None:
        instance.initial = number[instance.given[:n]]
