"""4-opt** moves, and whether they keep each pickup before its delivery.

Where the kernel reasons from tables, this simply works out where every vertex goes.
"""

from typing import NamedTuple

import numpy as np

from gpusolve.backends.reference.problem.tour import positions
from gpusolve.headers import B_REVERSED, S_AFTER_B, S_REVERSED
from gpusolve.problem.arrays import Bools, Ints


class Moves(NamedTuple):
    """The pieces are A = v[i+1..i+u], B = v[i+u+1..k], x = v[k+1] and C; x joins A, making S."""

    i: Ints
    k: Ints
    u: Ints
    x_first: Bools
    way: Ints  # one of the eight reconnections
    backwards: Bools  # whether the result is read backwards from the depot
    change: Ints  # in cost

    def take(self, chosen: Ints | slice) -> "Moves":
        return Moves(*(column[chosen] for column in self))  # type: ignore[arg-type]


def placed(moves: Moves, n: int) -> Ints:
    """For each move, the new position of the vertex at each position."""
    i, k, u, x_first, way, backwards, _ = (column[:, None] for column in moves)
    offset, x = (np.arange(n) - i - 1) % n, (k - i) % n  # along the cycle from v[i+1]

    in_s = np.where(offset == x, np.where(x_first, 0, u), offset + x_first)
    in_s = np.where(way & S_REVERSED, u - in_s, in_s) + np.where(way & S_AFTER_B, x - u, 0)
    in_b = np.where(way & B_REVERSED, x - 1 - offset, offset - u) + np.where(
        way & S_AFTER_B, 0, u + 1
    )
    moved = np.where(offset > x, offset, np.where((offset < u) | (offset == x), in_s, in_b))
    return (moved - moved[:, :1]) * np.where(backwards, -1, 1) % n


def feasible(moves: Moves, tour: Ints) -> Bools:
    new_positions = placed(moves, len(tour))[:, positions(tour)]
    return np.asarray((new_positions[:, 1::2] < new_positions[:, 2::2]).all(axis=1))
