"""The real `cuda` back end and the real CUDA entry points, with only CuPy replaced."""

import numpy as np
import pytest

import gpusolve
from gpusolve import backends
from gpusolve.backends import cuda_plan
from gpusolve.backends import driver as compiled
from gpusolve.errors import BackendError
from gpusolve.settings import METHODS, Settings
from gpusolve.study import diagnosis
from tests.backends.cuda import cases, stand_in
from tests.instances import plane, trace

pytestmark = pytest.mark.cuda


@pytest.mark.parametrize(("threads", "memory"), [(32, "shared"), (64, "global"), (96, "shared")])
@pytest.mark.parametrize("method", METHODS)
def test_gives_the_reference_tours(machine, monkeypatch, method, threads, memory):
    cases.configure(machine, threads, memory)
    monkeypatch.setattr(cuda_plan, "_block_threads", lambda *_: threads)
    assert cases.run(method, "cuda") == cases.reference(method)

    searches = [launch for launch in machine.launches if launch.kernel in ("search", "walk")]
    assert {launch.threads for launch in searches} == {threads}
    assert {bool(launch.argument["shared_bytes"]) for launch in searches} == {memory == "shared"}
    assert {bool(launch.argument["scratch_bytes"]) for launch in searches} == {memory == "global"}


@pytest.mark.parametrize("method", ["sp3", "memetic"])
def test_short_and_long_tours_share_a_launch(machine, method):
    machine.attributes["MaxSharedMemoryPerBlockOptin"] = {"sp3": 2500, "memetic": 6000}[method]
    assert cases.run(method, "cuda") == cases.reference(method)
    first = machine.launches[0].argument
    assert first["shared_bytes"] and first["scratch_bytes"]


@pytest.mark.parametrize("method", ["ip1", "ap2", "memetic"])
def test_launches_may_end_anywhere(machine, monkeypatch, method):
    monkeypatch.setattr(compiled, "LAUNCH_SECONDS", 0)
    monkeypatch.setattr(compiled, "UNIT", 150)
    assert cases.run(method, "cuda") == cases.reference(method)
    assert len(machine.launches) > 30


def test_a_bred_population_and_a_warm_start_match_cpu(machine):
    instance = plane(16)
    options = {"iterations": 500, "restarts": 6, "initial": gpusolve.solve(instance, iterations=0)}
    solutions = [gpusolve.solve(instance, backend=name, **options) for name in ("cuda", "cpu")]
    assert trace(solutions[:1]) == trace(solutions[1:])


def test_shared_memory_above_48_kb_is_asked_for(machine):
    tour = gpusolve.solve(plane(500), backend="cuda", iterations=2, restarts=1).tour
    assert machine.launches[0].shared > stand_in.DEFAULT_SHARED_LIMIT
    assert tour == gpusolve.solve(plane(500), backend="cpu", iterations=2, restarts=1).tour


SMALL = {"method": "sp2", "patience": 0}


def test_running_out_of_memory_shrinks_the_wave(machine):
    instances = [plane(6, seed=seed) for seed in range(8)]
    machine.memory = 16 * compiled.LOG_LIMIT + 3500
    solutions = gpusolve.solve_batch(instances, backend="cuda", **SMALL)
    assert machine.refusals > 0
    assert trace(solutions) == trace(gpusolve.solve_batch(instances, backend="cpu", **SMALL))
    assert not machine.allocations


def test_an_instance_that_never_fits_fails_alone(machine):
    machine.memory = 16 * compiled.LOG_LIMIT + 3500
    large, small = gpusolve.solve_stream([plane(40), plane(2)], backend="cuda", **SMALL)
    assert "out of memory on cuda" in large.error
    assert len(small.tour) == 5


def test_waves_fit_the_free_memory(machine):
    machine.free = 12_000
    gpusolve.solve_batch([plane(6)] * 8, backend="cuda", **SMALL)
    assert max(launch.argument["job_count"] for launch in machine.launches) == 2


def test_device_is_used_and_then_given_back(machine):
    machine.devices = 2
    assert gpusolve.solve(plane(3), device=1, **SMALL).backend == "cuda"
    assert ({launch.device for launch in machine.launches}, machine.current) == ({1}, 0)
    with pytest.raises(BackendError, match="no GPU 2"):
        gpusolve.solve(plane(3), device=2)


def test_a_time_limit_ends_the_launches(machine):
    solution = gpusolve.solve(plane(10), backend="cuda", time_limit=0.3)
    assert gpusolve.check(solution.instance, solution) == pytest.approx(solution.cost)
    longest = max(launch.argument["launch_ticks"] for launch in machine.launches)
    assert 0 < longest <= 0.05 * 1e3 * machine.attributes["ClockRate"]


@pytest.mark.parametrize(
    ("options", "instances", "expected"),
    [
        ({}, 1, "cpu"),
        ({}, 1000, "cuda"),
        ({"time_limit": 1}, 1000, "cpu"),
        ({"time_limit": 600}, 1, "cuda"),
        ({"method": "sp3"}, 200, "cpu"),
        ({"method": "sp3", "restarts": 4096}, 1, "cuda"),
    ],
)
def test_auto_takes_the_gpu_for_wide_work(machine, options, instances, expected):
    machine.attributes |= {
        "MultiProcessorCount": 128,
        "MaxThreadsPerMultiProcessor": 1536,
        "MaxBlocksPerMultiprocessor": 24,
    }
    assert backends.choose(Settings(**options), instances).name == expected


def test_a_wrong_tour_from_the_device_never_reaches_the_user(machine, monkeypatch):
    read = compiled.CompiledSession.read
    monkeypatch.setattr(compiled.CompiledSession, "read", lambda *args: np.roll(read(*args), 1))
    with pytest.raises(BackendError, match="wrong tour"):
        gpusolve.solve(plane(3), backend="cuda", **SMALL)


def test_selftest_compares_cuda_with_the_reference(machine):
    checks = list(diagnosis.selftest(["cuda", "cpu"], None, small=True))
    assert [check.verdict for check in checks if check.backend == "cuda"] == [
        "same tours as cpu"
    ] * 8
