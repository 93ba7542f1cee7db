"""The reference's moves, against their definitions. Agreement holds the kernels to it."""

from itertools import combinations_with_replacement

import numpy as np
import pytest

from gpusolve.backends.reference.memetic.chain import Chain
from gpusolve.backends.reference.memetic.exchange import make_exchange
from gpusolve.backends.reference.memetic.merge import Merge
from gpusolve.backends.reference.memetic.recreate import cheapest_anywhere
from gpusolve.backends.reference.memetic.ruin import Places, cut_string
from gpusolve.backends.reference.platform.random import Random
from gpusolve.backends.reference.problem.neighbours import count_saving, list_neighbours
from gpusolve.headers import SHORTCUT_PERCENT, TUNNEL_PERCENT
from tests.instances import asymmetric, sites


def twins(n):
    return np.array([0, *(stop + 1 if stop % 2 else 1 - stop for stop in range(1, n))])


def cost(c, tour):
    return sum(c[a, b] for a, b in zip(tour, [*tour[1:], 0], strict=True))


@pytest.mark.parametrize("seed", range(10))
def test_a_dear_request_goes_to_the_best_of_all_places(seed):
    c, chain = asymmetric(7, seed).matrix.astype(int), Chain(np.arange(15), twins(15))
    chain.remove_request(5)
    rest = chain.stops.copy()
    best = min(
        cost(c, [*rest[:i], 5, *rest[i:j], 6, *rest[j:]])
        for i, j in combinations_with_replacement(range(1, len(rest) + 1), 2)
    )
    added, pickup_after, delivery_after = cheapest_anywhere(chain, c, 5)
    chain.insert(5, pickup_after)
    chain.insert(6, delivery_after)
    assert cost(c, chain.stops) == cost(c, rest) + added == best


def test_exchanges_with_no_allowance_descend_through_feasible_tours():
    c, tour, random = asymmetric(20).matrix.astype(int), list(range(41)), Random(1)
    places, onward = Places(list_neighbours(c), []), list_neighbours(c, onward=True)
    for _ in range(15):
        chain = Chain(np.array(tour), twins(41))
        make_exchange(chain, c, places, onward, False, 0, random)
        assert cost(c, chain.stops) < cost(c, tour)
        new_edges = set(zip(chain.stops, np.roll(chain.stops, -1), strict=True))
        assert len(new_edges - set(zip(tour, np.roll(tour, -1), strict=True))) == 3
        tour = chain.stops
        assert all(tour.index(p) < tour.index(p + 1) for p in range(1, 41, 2))


def test_a_string_of_one_takes_the_whole_visit_to_a_site():
    site = np.array([0, 1, 2, 3, 3, 3, 3, 3, 4, 5, 6])  # of each stop, on a line
    chain = Chain(np.arange(11), twins(11))
    assert cut_string(chain, np.abs(site[:, None] - site), 5, 1, 1, Random(0)) == 3
    assert chain.stops == [0, 1, 2, 9, 10]


def ring(n):
    """Costs under which 0, 1, 2 and so on is the one best tour."""
    return (np.arange(n) - np.arange(n)[:, None]) % n


def test_a_merge_takes_the_better_part_and_leaves_the_worse():
    # Each tour has two requests in the wrong order, in different places.
    own, other = [0, 3, 4, 1, 2, 5, 6, 7, 8, 9, 10], [0, 1, 2, 3, 4, 5, 6, 9, 10, 7, 8]
    cycles = Merge(ring(11), np.array(own), np.array(other))
    assert [stop for stop in range(11) if cycles.gains(stop)] == [0]
    assert cycles.graft(0, twins(11)).stops == list(range(11))


def test_a_merge_joins_a_loop_on_with_a_second_cycle():
    # A double bridge is two cycles, and either alone cuts 24 stops off.
    best = list(range(49))
    own = [0, *best[25:37], *best[13:25], *best[1:13], *best[37:]]
    cycles = Merge(ring(49) ** 2, np.array(own), np.array(best))
    assert len({cycles.cycles[stop] for stop in (0, 12, 24, 36)}) == 2
    assert cycles.graft(0, twins(49)).stops == best


@pytest.mark.parametrize(("make", "is_rough"), [(sites, False), (asymmetric, True)])
def test_a_map_has_no_shortcuts_and_random_costs_are_mostly_tunnels(make, is_rough):
    class Tables:
        c = make(50).matrix.astype(int)
        near, onward = list_neighbours(c), list_neighbours(c, onward=True)

    for percent in SHORTCUT_PERCENT, TUNNEL_PERCENT:
        assert count_saving(Tables, percent) in (range(80, 102) if is_rough else [0])
