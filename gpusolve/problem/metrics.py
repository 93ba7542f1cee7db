"""Distances between points, and the ways of rounding them.

A metric takes two arrays whose first axis is the coordinate, and broadcasts over the rest.
"""

from collections.abc import Callable

import numpy as np

from gpusolve.problem.arrays import Floats

EARTH_RADIUS = 6_371_008.8  # metres


def _squared(a: Floats, b: Floats) -> Floats:
    total = np.square(a[0] - b[0])
    for axis in range(1, len(a)):
        difference = a[axis] - b[axis]
        difference *= difference
        total += difference
    return total


def _haversine(a: Floats, b: Floats) -> Floats:
    """The great circle, from the chord: no trigonometry per pair of points but one arcsine."""

    def on_sphere(point: Floats) -> Floats:
        latitude, longitude = np.radians(point)
        ring = np.cos(latitude)
        return np.array([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])

    half_chord = np.sqrt(_squared(on_sphere(a), on_sphere(b))) / 2
    return 2 * EARTH_RADIUS * np.arcsin(np.minimum(half_chord, 1))


def _tsplib_geo(a: Floats, b: Floats) -> Floats:
    """TSPLIB's GEO: degrees.minutes on its own sphere, with its own pi, plus one kilometre."""

    def radians(point: Floats) -> Floats:
        degrees = np.trunc(point)
        return 3.141592 * (degrees + 5 * (point - degrees) / 3) / 180

    (lat_a, lon_a), (lat_b, lon_b) = radians(a), radians(b)
    across = np.cos(lon_a - lon_b)
    cosine = ((1 + across) * np.cos(lat_a - lat_b) - (1 - across) * np.cos(lat_a + lat_b)) / 2
    return 6378.388 * np.arccos(np.clip(cosine, -1, 1)) + 1


METRICS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "euclidean": lambda a, b: np.sqrt(_squared(a, b)),
    "manhattan": lambda a, b: np.abs(a - b).sum(axis=0),
    "chebyshev": lambda a, b: np.abs(a - b).max(axis=0),
    "haversine": _haversine,
    "att": lambda a, b: np.sqrt(_squared(a, b) / 10),
    "geo": _tsplib_geo,
}
SPHERICAL = ("haversine", "geo")

ROUNDINGS: dict[str, Callable[[Floats], Floats]] = {
    "none": lambda costs: costs,
    "nearest": lambda costs: np.floor(costs + 0.5),  # halves go up
    "up": np.ceil,
    "down": np.floor,
}


def flattened(points: Floats, metric: str) -> Floats:
    """Points on a plane, coordinate first, for drawing and for moving them about."""
    if metric not in SPHERICAL:
        return points[:2]
    latitude, longitude = points
    east = (longitude - longitude[..., :1] + 180) % 360 - 180 + longitude[..., :1]
    return np.array([east * np.cos(np.radians(latitude.mean(axis=-1, keepdims=True))), latitude])
