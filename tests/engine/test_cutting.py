import numpy as np
import pytest

from gpusolve.backends.budget import Budget
from gpusolve.backends.clock import Clock
from gpusolve.backends.protocol import Capacity
from gpusolve.engine.cutting import Cutter
from gpusolve.engine.wave import Task, Wave
from gpusolve.problem.batch import Batch
from gpusolve.problem.solution import Failure
from gpusolve.settings import Settings
from tests.instances import in_turn, plane

CAPACITY = Capacity(1, 1, 1e6, 1 << 30, 1 << 30)


def batch(count, n):
    return Batch(count, in_turn(n // 2)[None], np.arange(count * n * 2.0).reshape(count, n, 2))


def test_a_time_limit_is_shared_by_size(monkeypatch):
    monkeypatch.setattr("time.monotonic", lambda: 0.0)
    settings = Settings(time_limit=100)
    cutter = Cutter(settings, CAPACITY, 100, 400, durable=True)
    assert cutter.allot(Wave(stops=100))[0] == pytest.approx(25, abs=0.01)
    assert cutter.allot(Wave(stops=100), queued=25)[0] == pytest.approx(50, abs=0.01)
    budget = Budget([batch(1, 101), batch(1, 303)], settings, Clock(deadline=4), CAPACITY)
    assert budget.allowance.steps_per_stop == 4e6 / 404


def test_what_one_instance_cannot_use_goes_to_the_others(monkeypatch):
    """There is time for 1,100 steps. By size the long tour would get 1,042, but it wants 1,000."""
    monkeypatch.setattr("time.monotonic", lambda: 0.0)
    batches, settings = [batch(1, 9001), batch(5, 101)], Settings(iterations=1000, time_limit=1)
    rate = 1100 * (9001 + 505) / 6 / 1000  # the guess is lowered for long tours
    budget = Budget(batches, settings, Clock(deadline=1), CAPACITY._replace(step_rate=rate))
    assert budget.allowance.steps_per_stop == pytest.approx(100 / 505)


def test_waves_fit_the_memory_and_keep_every_row_in_order():
    whole, capacity = batch(1000, 11), CAPACITY._replace(wave_bytes=100_000)
    items = [Task(plane(2)), whole, Failure("bad", "why"), Task(plane(200))]
    waves = list(Cutter(Settings(), capacity, np.inf, 0, durable=False).waves(items))
    assert len(waves) > 10
    assert all(wave.bytes <= 100_000 for wave in waves[:-1])
    assert waves[-1].items == items[-1:]  # too large for any wave, so it goes alone
    parts = [item for wave in waves for item in wave.items]
    assert (parts[0], parts[-2]) == (items[0], items[2])
    assert (np.concatenate([part.coords for part in parts[1:-2]]) == whole.coords).all()
