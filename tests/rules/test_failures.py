"""What is said when there is no tour."""

import numpy as np
import pytest

import gpusolve
from gpusolve import Failure, Instance
from gpusolve.settings import SCHEMES
from tests.instances import in_turn, plane


def error_of(instance, **options):
    (answer,) = gpusolve.solve_stream([instance], **options)
    return answer.error


def clashing(requests):
    """The pickups of requests 1 and 3 are 20 apart, and both are due at 10."""
    xy = np.random.default_rng(0).random((2 * requests + 1, 2))
    xy[[0, 3, 7]] = (0, 0), (10, 0), (-10, 0)
    windows = [[[0, 10 if at in (1, 3) else 500], None] for at in range(requests)]
    return Instance.from_coords(xy, in_turn(requests), windows=windows, capacity=9)


@pytest.mark.parametrize("requests", [5, 40])
def test_the_fewest_requests_and_rules_at_fault_are_proven(requests):
    assert error_of(clashing(requests), iterations=300).endswith(
        "(proven): the pickup windows of requests 1 and 3 cannot both be kept"
    )


def test_rules_that_fail_only_together_are_both_named():
    links = [[[0, "pickup"], [1, "pickup"]], [[1, "pickup"], [0, "delivery"]]]
    assert error_of(plane(4, capacity=1, before=links, max_ride=99)).endswith(
        "requests 0 and 1 cannot both be served within the capacity and the order given by before"
    )


def test_a_search_that_finds_nothing_does_not_claim_a_proof():
    error = error_of(plane(40, shift=[0, 5]), iterations=300)
    assert "not proven" in error and "shift" in error and "request" in error


def test_only_that_instance_of_a_batch_fails():
    batch = [plane(5), clashing(5), plane(5, loading="fifo"), plane(20, capacity=0.5), plane(20)]
    with pytest.raises(gpusolve.UnsolvedError) as raised:
        gpusolve.solve_batch(batch, iterations=100)
    failed = [isinstance(it, Failure) for it in raised.value.results]
    assert failed == [False, True, False, True, False]


@pytest.mark.parametrize("method", SCHEMES)
def test_the_thesis_refuses_rules_by_name(method):
    error = error_of(plane(3, capacity=2, loading="lifo"), method=method)
    assert error.startswith(f"{method} keeps no rules, and this instance has capacity, loading")


def test_rules_that_only_shape_the_schedule_leave_the_search_alone():
    plain, timed = (gpusolve.solve(plane(20, **it), method="sp1") for it in ({}, {"service": 3}))
    assert plain.tour == timed.tour
    assert timed.stops[-1].arrival == pytest.approx(plain.stops[-1].arrival + 3 * 39)
