import pytest

from gpusolve import InputError, Instance, check
from tests.problem.test_instance import PAIRS, SQUARE

CLOSED = Instance.from_coords(SQUARE, PAIRS)


def test_a_closed_tour_may_repeat_the_depot_or_not():
    assert check(CLOSED, [0, 1, 2, 3, 4]) == check(CLOSED, [0, 1, 2, 3, 4, 0]) == 14


def test_an_open_route_does_not_return():
    assert check(Instance.from_coords(SQUARE, PAIRS, end=None), [0, 1, 2, 3, 4]) == 12


def test_one_visit_may_serve_several_stops():
    instance = Instance.from_coords(SQUARE[:3], [(0, 1), (1, 2), (2, 0)])
    assert check(instance, [0, 1, 2]) == check(instance, [0, 0, 1, 1, 2, 2, 0]) == 12


@pytest.mark.parametrize(
    ("tour", "rule"),
    [
        ([1, 2, 3, 4, 0], "starts at location 1, not at 0"),
        ([0, 1, 2, 3], "location 4 is never visited"),
        ([0, 1, 2, 1, 3, 4], "location 1 is visited 2 times"),
        ([0, 4, 3, 2, 1], "delivery at location 4 comes before its pickup at location 2"),
        ([0, 1, 2, 3, 9], "location 9 .* does not exist"),
        ([0, 1.5], "whole numbers"),
        ([], "whole numbers"),
    ],
)
def test_the_first_broken_rule(tour, rule):
    with pytest.raises(InputError, match=rule):
        check(CLOSED, tour)


def test_ends_and_forbidden_arcs():
    instance = Instance.from_matrix([[0, None, 1], [1, 0, 1], [1, 1, 0]], [(0, 1)], end=2)
    with pytest.raises(InputError, match="ends at location 1, not at 2"):
        check(instance, [0, 2, 1])
    with pytest.raises(InputError, match="from location 0 to 1 is forbidden"):
        check(instance, [0, 1, 2])
