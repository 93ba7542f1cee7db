"""How the `cuda` back end uses a device, as the mock driver sees it."""

import threading

import numpy as np
import pytest
from typer.testing import CliRunner

import gpusolve
from gpusolve import headers
from gpusolve.backends import choice, cuda, loading, timing
from gpusolve.backends import driver as launching
from gpusolve.cli import app
from gpusolve.engine import cutting
from gpusolve.errors import BackendError
from gpusolve.problem.batch import Size
from gpusolve.study import diagnosis
from tests.backends.cuda import cases
from tests.backends.cuda.mock.driver import DEFAULT_SHARED_LIMIT
from tests.instances import plane, trace

pytestmark = [pytest.mark.cuda, pytest.mark.filterwarnings("ignore:compiling the CUDA kernels")]

SMALL = {"method": "sp2", "patience": 0}
POINTS = np.random.default_rng(0).random((70, 7, 2))


def launches(driver, kernel):
    return [each for each in driver.logged("launch") if each.kernel == kernel]


def argument(launch):
    return headers.Launch.from_buffer_copy(launch.argument)


def test_short_and_long_tours_share_a_launch(driver):
    driver.attributes["MaxSharedMemoryPerBlockOptin"] = 1200
    assert cases.run("sp3", "cuda") == cases.reference("sp3")
    first = argument(launches(driver, "sp3")[0])
    assert first.shared_bytes and first.scratch_bytes


@pytest.mark.parametrize("name", ["ip1", "ap2", "memetic"])
def test_launches_may_end_anywhere(driver, monkeypatch, name):
    monkeypatch.setattr(launching, "LAUNCH_SECONDS", 0)
    monkeypatch.setattr(launching, "UNIT", 150)
    monkeypatch.setattr(loading, "LOG_LIMIT", 0)
    assert cases.run(name, "cuda") == cases.reference(name)
    assert len(driver.logged("launch")) > 30


def test_rounds_of_breeding_follow_each_other_without_the_host(driver):
    instance = plane(27)
    options = {"iterations": 500, "restarts": 6, "initial": gpusolve.solve(instance, iterations=0)}
    solutions = [gpusolve.solve(instance, backend=name, **options) for name in ("cuda", "cpu")]
    assert trace(solutions[:1]) == trace(solutions[1:])

    walks = [at for at, each in enumerate(driver.log) if getattr(each, "kernel", "") == "walk"][1:]
    searching = driver.log[walks[0] : walks[-1]]
    waits = [each for each in searching if each.kind == "wait"]
    assert len(walks) > 5
    assert all(wait.still_queued >= 2 for wait in waits)  # the next round's launches
    assert not any(each.kind == "upload" for each in searching)


@pytest.fixture
def short_waves(monkeypatch):
    monkeypatch.setattr(cutting, "WAVE_SECONDS", 0)
    monkeypatch.setattr(cutting, "TOGETHER", 20)


def test_the_next_wave_is_prepared_while_this_one_runs(driver, short_waves, monkeypatch):
    finish, second_is_prepared = launching.Driver.finish, threading.Barrier(2, timeout=60)

    def meeting(self, name, clock=None):
        first = self.progress.queues[headers.FRAME].count == 20
        if first and name == "exact":  # the first wave cannot end until the second is prepared
            second_is_prepared.wait()
        finished = finish(self, name, clock)
        if not first and name == "arcs":
            second_is_prepared.wait()
        return finished

    monkeypatch.setattr(launching.Driver, "finish", meeting)
    found = gpusolve.solve_arrays(POINTS[:30], backend="cuda")
    monkeypatch.setattr(launching.Driver, "finish", finish)
    assert (found.tours == gpusolve.solve_arrays(POINTS[:30], backend="cpu").tours).all()
    assert len({each.stream for each in launches(driver, "frame")}) == 2


def test_a_citys_matrix_is_uploaded_once(driver, short_waves):
    random = np.random.default_rng(1)
    given = {"matrix": random.random((50, 50)), "stops": random.integers(50, size=(70, 7))}
    found = gpusolve.solve_arrays(**given, backend="cuda")
    assert (found.costs == gpusolve.solve_arrays(**given, backend="cpu").costs).all()
    assert len(launches(driver, "frame")) >= 4
    assert [each.size for each in driver.logged("upload")].count(given["matrix"].nbytes) == 1


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_cupy_arrays_never_visit_the_host(driver, short_waves, dtype):
    import cupy

    across = POINTS.astype(dtype).transpose(2, 1, 0).copy()
    points = cupy.asarray(across).transpose(2, 1, 0)[::-1]
    driver.log.clear()
    found = gpusolve.solve_arrays(points)
    assert {each.size for each in driver.logged("download")} == {
        np.dtype(headers.Progress).itemsize
    }
    expected = gpusolve.solve_arrays(POINTS.astype(dtype)[::-1], backend="cpu")
    plain = cupy.asarray(POINTS.astype(dtype)[::-1].copy())
    for result in found, gpusolve.solve_arrays(plain, backend="cpu"):
        assert (result.tours.dtype, result.costs.dtype) == (np.int32, np.float64)
        assert (result.tours.get() == expected.tours).all()
        assert (result.costs.get() == expected.costs).all()


def test_shared_memory_above_48_kb_is_asked_for(driver):
    tour = gpusolve.solve(plane(1300), backend="cuda", iterations=0, restarts=1).tour
    assert max(each.shared for each in driver.logged("launch")) > DEFAULT_SHARED_LIMIT
    assert tour == gpusolve.solve(plane(1300), backend="cpu", iterations=0, restarts=1).tour


def test_running_out_of_memory_shrinks_the_wave(driver):
    instances = [plane(20, seed=seed) for seed in range(8)]
    driver.memory = driver.in_use() + 24 * loading.LOG_LIMIT + 60_000
    solutions = gpusolve.solve_batch(instances, backend="cuda", **SMALL)
    assert driver.logged("refusal")
    assert trace(solutions) == trace(gpusolve.solve_batch(instances, backend="cpu", **SMALL))


def test_an_instance_that_never_fits_fails_alone(driver):
    driver.memory = driver.in_use() + 24 * loading.LOG_LIMIT + 20_000
    large, small = gpusolve.solve_stream([plane(90), plane(2)], backend="cuda", **SMALL)
    assert "out of memory on cuda" in large.error
    assert len(small.tour) == 5


def test_waves_and_their_scratch_fit_the_free_memory(driver, monkeypatch):
    monkeypatch.setattr(cuda, "LEAST_FREE_BYTES", 0)
    driver.attributes["MultiProcessorCount"] = 64
    driver.free = driver.memory = 1_500_000  # unchecked, the exact search's teams would take more
    points = np.random.default_rng(0).random((1000, 11, 2))
    found = gpusolve.solve_arrays(points, backend="cuda")
    assert (found.costs == gpusolve.solve_arrays(points, backend="cpu").costs).all()
    assert len(launches(driver, "frame")) > 2
    assert not driver.logged("refusal")


def test_only_the_device_asked_for_gets_a_context(driver):
    assert gpusolve.solve(plane(3), device=1, **SMALL).backend == "cuda"
    assert driver.contexts == {launch.device for launch in driver.logged("launch")} == {1}
    with pytest.raises(BackendError, match="no GPU 3"):
        gpusolve.solve(plane(3), device=3)


@pytest.mark.parametrize(("registers", "warps"), [(64, 32), (128, 16), (200, 8)])
def test_teams_are_sized_for_the_kernels_own_registers(driver, registers, warps):
    driver.attributes |= {"MaxThreadsPerMultiProcessor": 2048, "MaxBlocksPerMultiprocessor": 32}
    driver.attributes["MaxSharedMemoryPerMultiprocessor"] = 1 << 20
    driver.registers, backend = registers, cuda.Cuda()
    backend.get_ready([Size(101)], gpusolve.settings.Settings(), print)
    assert backend.capacity.teams == 2 * warps


def test_a_time_limit_ends_the_launches(driver):
    solution = gpusolve.solve(plane(30), backend="cuda", time_limit=0.5)
    assert gpusolve.check(solution.instance, solution) == solution.cost
    longest = max(argument(launch).launch_ticks for launch in launches(driver, "walk"))
    assert 0 < longest <= 0.05 * 1e3 * driver.attributes["ClockRate"]


def test_selftest_checks_every_kernel_and_keeps_the_timing(driver, monkeypatch):
    wide = [
        (2, stops, options | {"iterations": 5} if stops in (21, 101) else options)
        for _, stops, options in diagnosis.WIDE
    ]
    monkeypatch.setattr(diagnosis, "WIDE", [*wide[:3], (2, 9, wide[3][2])])
    monkeypatch.setattr(diagnosis, "LONG", [])
    monkeypatch.setattr(choice, "NAMES", ("cuda", "cpu"))
    report = CliRunner().invoke(app, ["selftest"])
    assert report.exit_code == 0, report.output
    assert "Mock, device 0, sm_90" in report.output and "NVRTC 1" in report.output
    assert report.output.count(" cuda ") == report.output.count("same tours as cpu") == 19
    assert {launch.kernel for launch in driver.logged("launch")} == set(launching.KERNELS)
    for search in "exact", "small", "population", "thesis":
        assert timing.speed_up(cuda.Cuda(), choice.create("cpu"), search) > 0
