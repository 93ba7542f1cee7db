"""Tiny routes on a line, whose schedules and faults can be worked out by eye."""

import numpy as np
import pytest

import gpusolve
from gpusolve import InputError, Instance
from tests.instances import turn_off

TOUR = [0, 1, 3, 2, 4]  # at 0, 10, 20, 30, 40: both pickups, then both deliveries, oldest first


def line(**rules):
    xy = [(0, 0), (10, 0), (30, 0), (20, 0), (40, 0)]
    return Instance.from_coords(xy, [(1, 2), (3, 4)], **rules)


def schedule(solution):
    return [(it.arrival, it.start, it.departure, it.load) for it in solution.stops]


def test_an_early_vehicle_waits_and_then_serves():
    windows = [[[25, 30], None], [[0, 45], [70, None]]]
    instance = line(end=None, windows=windows, service=2, loads=[3, 4], shift=[5, 99])
    assert schedule(gpusolve.solve(instance)) == [
        (5, 5, 5, 0),
        (15, 25, 27, 3),
        (37, 37, 39, 7),
        (49, 49, 51, 4),
        (61, 70, 72, 0),
    ]


def test_a_pickup_is_put_off_to_keep_its_ride():
    instance = Instance.from_coords(
        [(0, 0), (10, 0), (30, 0)], [(1, 2)], windows=[[None, [100, 110]]], max_ride=25
    )
    assert schedule(gpusolve.solve(instance))[1:] == [(10, 75, 75, 1), (95, 100, 100, 0)]


def test_loads_on_board_and_in_several_measures():
    instance = Instance.from_coords(
        [(0, 0), (9, 0), (1, 0)], [(None, 1), (2, None)], end=None,
        capacity=[5, 2], loads=[[1, 2], [1, 1]],
    )  # fmt: skip
    solution = gpusolve.solve(instance)
    assert (solution.cost, [it.load for it in solution.stops]) == (17, [(1, 2), (0, 0), (1, 1)])


def test_a_request_is_skipped_only_if_that_is_cheaper():
    cheap, dear = (gpusolve.solve(line(penalties=[None, price])) for price in (19, 21))
    assert (cheap.cost, cheap.penalty, cheap.skipped, cheap.tour) == (60, 19, [1], [0, 1, 2])
    assert (dear.cost, dear.penalty, dear.skipped) == (80, 0, [])
    assert gpusolve.solve(line(penalties=[1, 1])).tour == [0]


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("origin", [0, 1_790_000_000])
def test_bounds_that_decimals_meet_exactly_are_kept_and_the_next_digit_is_not(
    monkeypatch, origin, exact
):
    turn_off(monkeypatch, *["exact"] * (not exact))

    def instance(close):
        return Instance.from_matrix(
            [[0, 0.1, 9], [9, 0, 0.2], [1, 9, 0]], [(1, None), (2, None)],
            shift=[origin, None], windows=[None, [[None, origin + close], None]],
            capacity=0.3, loads=[0.1, 0.2],
        )  # fmt: skip

    assert gpusolve.solve(instance(0.3)).stops[2].start <= origin + 0.3
    with pytest.raises(gpusolve.UnsolvedError, match="window"):
        gpusolve.solve(instance(0.2999))


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"capacity": 1}, r"stop 2 \(the pickup of request 1, at location 3\) has a load of 2"),
        ({"capacity": [9, 2], "loads": [[1, 1], [1, 2]]}, "load of 3 in measure 1"),
        ({"loading": "lifo"}, "stop 3 .* breaks LIFO loading: request 1's newer load"),
        ({"windows": [[None, [0, 29]], None]}, "stop 3 .* at 30, after its window closes at 29"),
        ({"shift": [0, 79]}, "the route's end is reached at 80, after the shift closes at 79"),
        ({"max_ride": [None, 19]}, "stop 4 .* ends a ride of 20, over its max_ride of 19"),
        ({"before": [[[0, "delivery"], [1, "pickup"]]]}, "stop 2 .* the delivery of request 0"),
        ({"capacity": 1, "windows": [[[0, 9], None], None]}, "stop 1 .* window"),
        (
            {"max_ride": 20, "windows": [[[0, 10], [50, 60]], None]},
            "stop 3 .* max_ride of 20: with the pickup put off, stop 1 .* closes at 10",
        ),
    ],
)
def test_check_names_the_first_broken_rule_and_its_place(rules, message):
    with pytest.raises(InputError, match=message):
        gpusolve.check(line(**rules), TOUR)


def test_check_takes_a_tour_that_keeps_the_rules_or_skips_what_it_may():
    assert gpusolve.check(line(loading="fifo", capacity=2, max_ride=20, shift=[0, 80]), TOUR) == 80
    assert gpusolve.check(line(penalties=[None, 5]), [0, 1, 2]) == 60
    for tour, message in ([0, 3, 4], "request 0, .* never visited"), ([0, 1, 3, 2], "never"):
        with pytest.raises(InputError, match=message):
            gpusolve.check(line(penalties=[None, 5]), tour)


def test_check_works_out_which_stop_a_shared_location_serves():
    # Both pickups are at 1. Under LIFO the tour is feasible only if request 1 is picked up first.
    instance = Instance.from_matrix(np.ones((4, 4)), [(1, 2), (1, 3)], loading="lifo")
    assert gpusolve.check(instance, [0, 1, 1, 2, 3]) == gpusolve.check(instance, [0, 1, 2, 3]) == 4
    with pytest.raises(InputError, match="before its pickup"):
        gpusolve.check(instance, [0, 2, 1, 1, 3])


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"capacity": -1}, "the capacity is -1"),
        ({"capacity": [1] * 5}, "5 numbers, not 1 to 4"),
        ({"capacity": 3, "loads": [1, np.nan]}, "request 1's load"),
        ({"capacity": [3, 3], "loads": [1, 1]}, "request 0's load"),
        ({"windows": [[0, 5], [0, 5]]}, "request 0's windows"),
        ({"service": [[1, -2], [0, 0]]}, "request 0's service is -2"),
        ({"shift": [9, 1]}, "the shift closes before it opens"),
        ({"durations": np.ones((3, 3))}, "3 by 3, for 5 locations"),
        ({"speed": 0}, "the speed is 0"),
        ({"max_ride": [1, 2, 3]}, "3 max_ride limits for 2 requests"),
        ({"loading": "stack"}, "not .lifo. or .fifo."),
        ({"before": [[[0, "pickup"], [2, "pickup"]]]}, "request 2, which does not exist"),
        ({"before": [[0, 1]]}, "before is a list of pairs"),
        ({"penalties": ["cheap", 1]}, "request 0's penalty"),
    ],
)
def test_a_malformed_rule_is_named(rules, message):
    with pytest.raises(InputError, match=message):
        line(**rules)
