"""The reference's moves, against their definitions. Agreement holds the kernels to it."""

from itertools import combinations_with_replacement

import numpy as np
import pytest

from gpusolve.backends.reference.memetic.chain import Chain
from gpusolve.backends.reference.memetic.exchange import make_exchange
from gpusolve.backends.reference.memetic.merge import Merge
from gpusolve.backends.reference.memetic.placement import Request, cheapest_anywhere
from gpusolve.backends.reference.memetic.ruin import Places
from gpusolve.backends.reference.platform.random import Random
from gpusolve.backends.reference.problem.neighbours import count_saving, list_neighbours
from gpusolve.backends.reference.problem.ties import Ties
from gpusolve.headers import SHORTCUT_PERCENT, TUNNEL_PERCENT
from tests.instances import asymmetric, sites


def twins(n):
    return Ties(np.arange(1, n).reshape(-1, 2))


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
    added, pickup_after, delivery_after = cheapest_anywhere(c, Request(chain, 5))
    chain.insert(5, pickup_after)
    chain.insert(6, delivery_after)
    assert cost(c, chain.stops) == cost(c, rest) + added == best


@pytest.mark.parametrize("seed", range(20))
def test_shared_visits_go_to_the_best_place_that_all_their_twins_allow(seed):
    random, c = np.random.default_rng(seed), asymmetric(6, seed).matrix.astype(int)
    more = np.column_stack((random.integers(6, size=4) * 2 + 1, random.integers(3, 7, size=4) * 2))
    ties = Ties(np.vstack((twins(13).pairs, more[more[:, 0] < more[:, 1]])))
    stop = int(random.integers(1, 13))
    for alone in False, True:
        chain = Chain(np.arange(13), ties)
        if alone:
            chain.out[chain.stops.pop(stop)] = stop - 1
        else:
            chain.remove_request(stop)
        rest, out = chain.stops.copy(), sorted(chain.out)
        tours = [
            np.insert(rest, places, out)
            for places in combinations_with_replacement(range(1, len(rest) + 1), len(out))
        ]
        request = Request(chain, stop)
        added, *afters = cheapest_anywhere(c, request)
        for each, after in zip(out, afters, strict=False):
            chain.insert(each, after)
        best = min(cost(c, it) for it in tours if (np.diff(np.argsort(it)[ties.pairs]) > 0).all())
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
