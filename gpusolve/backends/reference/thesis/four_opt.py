"""4-opt**: apply the feasible move of greatest gain, until none gains."""

from collections.abc import Iterator

import numpy as np

from gpusolve.backends.reference.problem.tour import following
from gpusolve.backends.reference.thesis.precedence import Moves, feasible, placed
from gpusolve.headers import B_REVERSED, RECONNECTIONS, S_AFTER_B, S_REVERSED, W
from gpusolve.problem.arrays import Ints

BLOCK = 1 << 16  # array entries worked on at once


def four_opt(c: Ints, tour: Ints) -> Iterator[Ints]:
    """Yields the tour often on the way down. The last is the local optimum."""
    n = len(tour)
    rows = max(1, BLOCK // n)
    while True:
        best = None
        for first in range(0, n, rows):
            moves = gainful_moves(
                c, tour, *screened(c, tour, np.arange(first, min(n, first + rows)))
            )
            best = first_feasible(moves, tour, best.change[0] if best else 0) or best
            yield tour
        if best is None:
            return
        tour = tour[np.argsort(placed(best, n)[0])]


def screened(c: Ints, v: Ints, rows: Ints) -> tuple[Ints, Ints, Ints]:
    """The (i, k, u) whose chains share no vertex and that pass the thesis's inequality."""
    n = len(v)
    i, k, u = np.ix_(rows, np.arange(n), np.arange(1, W + 1))
    edge, x = c[v, following(v)], v[(k + 1) % n]
    join = np.minimum(c[v[(i + 1) % n], x], c[v[(i + u) % n], x])
    longest = np.maximum(
        np.maximum(edge[i], edge[(i + u) % n]), np.maximum(edge[k], edge[(k + 1) % n])
    )
    apart = (k - i) % n
    row, column, layer = np.nonzero((join < longest) & (apart >= u + 2) & (apart <= n - 3))
    return rows[row], column, layer + 1


def gainful_moves(c: Ints, v: Ints, i: Ints, k: Ints, u: Ints) -> Moves:
    """The reconnections and readings of these candidates that gain, greatest gain first."""
    n = len(v)
    ahead = np.concatenate(([0], np.cumsum(c[v, following(v)], dtype=np.int64)))
    behind = np.concatenate(([0], np.cumsum(c[following(v), v], dtype=np.int64)))

    def along(sums: Ints, first: Ints, last: Ints) -> Ints:
        return sums[last] - sums[first] + np.where(last < first, sums[n], 0)

    head, tail, b, x, c_first = ((at % n) for at in (i + 1, i + u, i + u + 1, k + 1, k + 2))
    x_first = c[v[head], v[x]] <= c[v[tail], v[x]]
    join = np.where(x_first, (v[x], v[head]), (v[tail], v[x]))

    # A piece is (first stop, last stop, cost), listed forwards and then reversed.
    def piece(first: Ints, last: Ints, forwards: Ints, backwards: Ints) -> list[tuple[Ints, ...]]:
        return [(first, last, forwards), (last, first, backwards)]

    piece_s = piece(
        v[np.where(x_first, x, head)],
        v[np.where(x_first, tail, x)],
        along(ahead, head, tail) + c[join[0], join[1]],
        along(behind, head, tail) + c[join[1], join[0]],
    )
    piece_b = piece(v[b], v[k], along(ahead, b, k), along(behind, b, k))
    piece_c = piece(v[c_first], v[i], along(ahead, c_first, i), along(behind, c_first, i))

    changes = np.empty((len(i), RECONNECTIONS, 2), dtype=np.int64)
    for way, backwards in np.ndindex(RECONNECTIONS, 2):
        p = piece_s[bool(way & S_REVERSED) ^ backwards]
        q = piece_b[bool(way & B_REVERSED) ^ backwards]
        if bool(way & S_AFTER_B) ^ backwards:
            p, q = q, p
        r = piece_c[backwards]
        joins = c[r[1], p[0]] + c[p[1], q[0]] + c[q[1], r[0]]
        changes[:, way, backwards] = p[2] + q[2] + r[2] + joins - ahead[n]

    at, ways, readings = np.nonzero(changes < 0)
    moves = Moves(
        i[at], k[at], u[at], x_first[at], ways, readings == 1, changes[at, ways, readings]
    )
    return moves.take(np.argsort(moves.change, kind="stable"))


def first_feasible(moves: Moves, tour: Ints, to_beat: int) -> Moves | None:
    """The first feasible move, if its change is below `to_beat`."""
    count, together = int(np.searchsorted(moves.change, to_beat)), max(1, BLOCK // len(tour))
    for first in range(0, count, together):
        some = moves.take(slice(first, min(count, first + together)))
        if len(allowed := np.flatnonzero(feasible(some, tour))):
            return some.take(allowed[:1])
    return None
