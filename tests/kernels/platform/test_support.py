"""What Python and the kernels must agree on."""

import numpy as np
import pytest

from gpusolve import headers
from gpusolve.backends.reference.memetic import cooling
from gpusolve.backends.reference.platform.random import Random, derive


def test_scratch_holds_what_the_kernels_lay_out(probe):
    for n in range(1, headers.MOST_STOPS + 1, 2):
        assert 0 <= headers.restart_bytes(n) - probe.restart_scratch(n) < 512
        assert 0 <= headers.walk_bytes(n) - probe.walk_scratch(n) < 512


@pytest.mark.parametrize("keep", [False, True])
def test_keys_survive_crowding(probe, keep):
    assert probe.keys_survive_crowding(keep) == 1


def test_a_twin_with_the_last_key_is_a_bound(probe):
    assert probe.last_key_is_a_bound() == 1


def test_the_generator_is_pinned(probe):
    """Stored runs resume to the same tours only while this holds."""
    keys = np.array([0, 1, 2**64 - 1], dtype=np.uint64)
    expected = [9484694161738269788, 13773321909068616077, 5767758310551362277]
    assert [derive(int(key), 7) for key in keys] == expected
    assert derive(keys, np.uint64([7, 7, 7])).tolist() == expected
    assert [probe.derived(int(key), 7) for key in keys] == expected


def test_thresholds_follow_the_formulas_they_stand_for():
    for logarithm in np.linspace(-10, 4, 57):
        assert cooling.temperature(int(logarithm * cooling.FIXED_ONE)) == pytest.approx(
            2**logarithm, rel=0.07
        )
    random = Random(1)
    draws = np.array([cooling.exponential(random) for _ in range(20_000)])
    assert draws.mean() == pytest.approx(1, abs=0.03)
    assert (draws > 2).mean() == pytest.approx(np.exp(-2), abs=0.02)
