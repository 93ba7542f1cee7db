"""4-opt** against a brute force that builds every candidate tour, from the thesis's words."""

import ctypes
from collections import Counter
from functools import cache
from itertools import product
from operator import getitem

import numpy as np
import pytest

from gpusolve.backends.reference.thesis.four_opt import four_opt


def cost(c, tour):
    return sum(map(getitem, map(c.__getitem__, tour), [*tour[1:], 0]))


def feasible(tour):
    at = {stop: index for index, stop in enumerate(tour)}
    return all(at[p] < at[p + 1] for p in range(1, len(tour), 2))


def candidates(c, tour):
    """(tour, the piece that held the depot, whether it is read backwards) for every move."""
    n = len(tour)
    for i, k, u in product(range(n), range(n), range(1, 6)):
        chains = [(i + t) % n for t in range(u + 2)] + [(k + t) % n for t in range(3)]
        if len(set(chains)) < len(chains):
            continue
        cycle = tour[i + 1 :] + tour[: i + 1]
        cut = (k - i) % n
        a, b, x, rest = cycle[:u], cycle[u:cut], cycle[cut], cycle[cut + 1 :]
        removed = c[rest[-1]][a[0]], c[a[-1]][b[0]], c[b[-1]][x], c[x][rest[0]]
        if min(c[a[0]][x], c[a[-1]][x]) >= max(removed):
            continue
        s = [x, *a] if c[a[0]][x] <= c[a[-1]][x] else [*a, x]
        piece = "A" if 0 in a else "B" if 0 in b else "x" if x == 0 else "C"
        for after, s_way, b_way, reading in product((False, True), (1, -1), (1, -1), (1, -1)):
            middle = b[::b_way] + s[::s_way] if after else s[::s_way] + b[::b_way]
            new = (rest + middle)[::reading]
            yield new[new.index(0) :] + new[: new.index(0)], piece, reading == -1


def random_case(random, n, symmetric):
    c = random.integers(0, random.choice([4, 1000, 2**27]), (n, n))
    c = np.maximum(c, c.T) if symmetric else c
    np.fill_diagonal(c, 0)
    # Requests that are over quickly, or that all overlap, allow quite different moves.
    pickups = random.random(n // 2)
    style = random.integers(3)
    deliveries = [
        pickups + 0.2 * random.random(n // 2),
        1 + random.random(n // 2),
        pickups + random.random(n // 2),
    ][style]
    tour = np.argsort([-1, *np.column_stack((pickups, deliveries)).ravel()])
    return c.astype(np.int32), tour.tolist()


@cache
def cases():
    """(matrix, symmetric, tour, the tour after the best move, how that move was made)."""
    random, found = np.random.default_rng(0), []
    for n, repeats in (1, 1), (3, 2), (5, 4), (7, 120), (9, 60), (13, 12), (21, 3), (35, 1):
        for _, symmetric in product(range(repeats), (True, False)):
            c, tour = random_case(random, n, symmetric)
            rows = c.tolist()
            for _ in range(3):
                limit = cost(rows, tour)
                moves = [
                    move
                    for move in candidates(rows, tour)
                    if cost(rows, move[0]) < limit and feasible(move[0])
                ]
                best, *how = min(moves, key=lambda move: cost(rows, move[0]), default=[tour])
                found.append((c, symmetric, tour, best, tuple(how)))
                if not how:
                    break
                tour = best
    return found


def test_the_cases_have_the_depot_in_each_piece_and_both_readings():
    kinds = Counter((symmetric, *how) for _, symmetric, _, _, how in cases() if how)
    # Read backwards, C would start the tour with a delivery or end it with a pickup.
    impossible = {(True, "C", True), (False, "C", True)}
    assert set(kinds) == set(product((True, False), "ABxC", (True, False))) - impossible


def test_the_kernel_makes_the_best_move(probe):
    for c, symmetric, tour, best, _ in cases():
        arcs, stops = np.array([c, c.T]), np.array(tour, dtype=np.int32)
        change = probe.best_move(
            ctypes.c_void_p(arcs.ctypes.data), len(c), symmetric, ctypes.c_void_p(stops.ctypes.data)
        )
        assert stops.tolist() == best
        assert change == cost(c.tolist(), best) - cost(c.tolist(), tour)


@pytest.mark.parametrize("part", range(2))
def test_the_reference_makes_the_best_move(part):
    for c, _, tour, best, _ in cases()[part::6]:
        first = next(
            (each.tolist() for each in four_opt(c, np.array(tour)) if each.tolist() != tour), tour
        )
        assert first == best
