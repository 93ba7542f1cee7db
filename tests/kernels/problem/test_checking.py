"""The check takes nothing on trust: a search that lies never reaches the user."""

import ctypes

import pytest

import gpusolve
from gpusolve import headers
from gpusolve.backends.driver import Driver
from gpusolve.errors import BackendError
from tests.instances import plane


def swap(tour, state):
    """The last stop is a delivery, and the second a pickup."""
    tour[1], tour[6] = tour[6], tour[1]


def repeat(tour, state):
    tour[2] = tour[1]


def stray(tour, state):
    tour[3] = 1 << 30


def boast(tour, state):
    state.cost -= 1


@pytest.mark.parametrize("lie", [swap, repeat, stray, boast])
def test_a_wrong_tour_or_cost_is_caught(monkeypatch, lie):
    search = Driver.memetic

    def lying(self, clock):
        search(self, clock)
        batch = headers.Batch.from_address(self.wave.launch.batches)
        tour = (ctypes.c_int * batch.n).from_address(batch.memory + batch.tables.tours)
        lie(tour, headers.State.from_address(batch.states))

    monkeypatch.setattr(Driver, "memetic", lying)
    with pytest.raises(BackendError, match="wrong tour"):
        gpusolve.solve(plane(3), backend="cpu")
