"""Distances between points, and the ways of rounding them.

Points are arrays whose first axis is the coordinate, and broadcast over the rest. Every operation
is that of kernels/problem/distances.h, so that both give the same bits.
"""

import numpy as np

from gpusolve import headers
from gpusolve.headers import ARCSINE_TERMS, EARTH_RADIUS, GEO_PI, GEO_RADIUS, PI, SINE_TERMS
from gpusolve.problem.arrays import Floats

METRICS = tuple(name.lower() for name in headers.Metric)
ROUNDINGS = tuple(name.removeprefix("ROUND_").lower() for name in headers.Rounding)
SPHERICAL = ("haversine", "geo")


def distance(a: Floats, b: Floats, metric: str) -> Floats:
    if metric in SPHERICAL:  # the great circle, from the chord
        chord = distance(_on_sphere(a, metric), _on_sphere(b, metric), "euclidean")
        angle = 2 * _arcsine(np.minimum(chord / 2, 1))
        return GEO_RADIUS * angle + 1 if metric == "geo" else EARTH_RADIUS * angle
    if metric == "chebyshev":
        return np.abs(a - b).max(axis=0)
    term = np.abs if metric == "manhattan" else np.square
    total = term(a[0] - b[0])
    for axis in range(1, len(a)):
        total += term(a[axis] - b[axis])
    return total if metric == "manhattan" else np.sqrt(total / 10 if metric == "att" else total)


def rounded(costs: Floats, rounding: str) -> Floats:
    if rounding == "none":
        return costs
    return np.ceil(costs) if rounding == "up" else np.floor(costs + 0.5 * (rounding == "nearest"))


def on_circle(degrees: Floats) -> tuple[Floats, Floats]:
    """The cosine and the sine."""
    quarters = np.rint(degrees / 90)
    turn = quarters - 4 * np.floor(quarters / 4)
    angle = np.clip((degrees - 90 * quarters) * (PI / 180), -1, 1)
    squared, sine, cosine = angle * angle, np.ones_like(angle), np.ones_like(angle)
    for term in range(SINE_TERMS, 0, -1):
        sine = 1 - sine * squared * (1 / (2 * term * (2 * term + 1)))
        cosine = 1 - cosine * squared * (1 / (2 * term * (2 * term - 1)))
    sine, cosine = np.where(turn % 2, (cosine, sine * angle), (sine * angle, cosine))
    return np.where((turn == 1) | (turn == 2), -cosine, cosine), np.where(turn >= 2, -sine, sine)


def _arcsine(value: Floats) -> Floats:
    reduced = np.where(value > 0.5, np.sqrt((1 - value) / 2), value)
    squared, total = reduced * reduced, np.ones_like(reduced)
    for term in range(ARCSINE_TERMS, 0, -1):
        total = 1 + total * squared * ((2 * term - 1) ** 2 / (2 * term * (2 * term + 1)))
    return np.where(value > 0.5, PI / 2 - 2 * (total * reduced), total * reduced)


def _on_sphere(point: Floats, metric: str) -> Floats:
    if metric == "geo":  # degrees.minutes
        whole = np.trunc(point)
        point = (whole + 5 * (point - whole) / 3) * (GEO_PI / PI)
    (ring, east), (height, north) = on_circle(point)
    return np.array([ring * east, ring * north, height])


def flattened(points: Floats, metric: str) -> Floats:
    """Points on a plane, coordinate first, for drawing and for moving them about."""
    if metric not in SPHERICAL:
        return points[:2]
    latitude, longitude = points
    turned = longitude - longitude[0] + 180
    east = turned - 360 * np.floor(turned / 360) - 180 + longitude[0]
    return np.array([east * on_circle(np.cumsum(latitude)[-1] / len(latitude))[0], latitude])
