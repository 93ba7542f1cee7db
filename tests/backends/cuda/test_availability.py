"""Each missing piece gets its own message, with the remedy, and `auto` then takes the CPU."""

import os
import signal
import sys
import threading
import warnings

import pytest

import gpusolve
from gpusolve.backends import choice, timing
from gpusolve.backends.cuda import Cuda, gpu
from gpusolve.errors import BackendError
from gpusolve.problem.batch import Size
from gpusolve.settings import Settings
from gpusolve.study import diagnosis
from tests.instances import plane, trace

pytestmark = [pytest.mark.cuda, pytest.mark.filterwarnings("ignore:compiling the CUDA kernels")]


@pytest.fixture
def eager(monkeypatch):
    """`auto` wants a GPU for any work at all."""
    monkeypatch.setattr(choice, "SHORTEST_GPU_RUN", 0)
    monkeypatch.setattr(choice, "_parallel_jobs", lambda *_: 10**6)


def failing(error):
    def call(*_):
        raise error

    return call


def refusal(announced=True):
    """Why `cuda` cannot be had. With `auto`, the user is told the same if a GPU is there at all."""
    with pytest.raises(BackendError) as caught:
        gpusolve.solve(plane(2), backend="cuda")
    with warnings.catch_warnings(record=True, action="always") as told:
        assert gpusolve.solve_batch([plane(2)])[0].backend == "cpu"
    assert any(str(caught.value)[:30] in str(each.message) for each in told) == announced
    return str(caught.value)


def test_no_cupy(monkeypatch, eager):
    monkeypatch.setitem(sys.modules, "cupy", None)
    assert refusal(announced=False).startswith('CuPy is not installed: pip install ".[cuda13]"')


@pytest.mark.parametrize(
    ("status", "message"), [(35, "no NVIDIA driver"), (100, "no CUDA device"), (999, "not start")]
)
def test_no_driver_or_device(driver, eager, status, message):
    driver.failing["cudaGetDeviceCount"] = status
    why = refusal(announced=status == 999)
    assert message in why and "nvidia-smi" in why


def test_no_nvrtc(driver, eager, monkeypatch):
    monkeypatch.setattr("cupy.cuda.nvrtc.getVersion", failing(RuntimeError("no libnvrtc")))
    assert "NVRTC, which compiles the kernels, was not found: pip install" in refusal()


def test_no_cuda_headers(driver, eager, monkeypatch):
    missing = failing(RuntimeError("Failed to find CUDA headers"))
    monkeypatch.setattr("cupy.cuda.compiler._get_nvrtc_version", missing)
    assert "CUDA headers" in refusal()


def test_a_gpu_too_old_for_this_cuda(driver, eager):
    driver.use(2)
    assert "this GPU is sm_49" in refusal()


@pytest.mark.parametrize("call", ["cudaSetDevice", "cudaMemGetInfo", None])
def test_a_full_gpu(driver, eager, call):
    driver.failing, driver.free = {call: 2}, 1000
    assert "memory of GPU 0 is full" in refusal()
    assert "is full" in diagnosis.availability()["cuda"][1]


def test_an_unusable_cache_folder(driver, eager, monkeypatch, tmp_path):
    import cupy

    (tmp_path / "file").touch()
    monkeypatch.setattr(
        cupy.cuda.compiler._kernel_cache_backend, "_cache_dir", str(tmp_path / "file")
    )
    assert "set CUPY_CACHE_DIR" in refusal()


def test_a_cache_folder_that_cannot_even_be_made(cli, tmp_path):
    pytest.importorskip("cupy")
    (tmp_path / "file").touch()
    environment = os.environ | {"CUPY_CACHE_DIR": str(tmp_path / "file" / "cache")}
    assert "set CUPY_CACHE_DIR" in cli("info", env=environment).stdout


def test_an_instance_larger_than_the_gpu_runs_on_the_cpu(driver, eager):
    driver.memory, instances = 120_000, [plane(90), plane(2)]
    with pytest.warns(gpusolve.GpusolveWarning, match="do not fit the GPU"):
        solutions = gpusolve.solve_batch(instances, iterations=5)
    assert [each.backend for each in solutions] == ["cpu", "cuda"]
    assert trace(solutions) == trace(gpusolve.solve_batch(instances, iterations=5, backend="cpu"))


def test_a_failed_launch_is_our_error(driver):
    driver.failing["cuLaunchKernel"] = 702
    with pytest.raises(BackendError, match=r"702.*gpusolve selftest"):
        gpusolve.solve(plane(2), backend="cuda")


@pytest.fixture
def slow_compiler(driver, monkeypatch):
    """Compiling waits for this event."""
    allowed, compiled = threading.Event(), gpu.Gpu._compiled
    monkeypatch.setattr(gpu, "QUIET_SECONDS", 0.01)
    monkeypatch.setattr(gpu.Gpu, "_compiled", lambda *args: allowed.wait(60) and compiled(*args))
    yield allowed
    allowed.set()
    for future in list(gpu.opened(sys.modules["cupy"], 0)._functions.values()):
        future.result()


def test_compiling_is_announced_and_is_not_the_searchs_time(driver, slow_compiler):
    threading.Timer(1.5, slow_compiler.set).start()
    with pytest.warns(gpusolve.GpusolveWarning, match="compiling.* check, frame, neighbours, rank"):
        solution = gpusolve.solve(plane(30), backend="cuda", time_limit=1, restarts=1)
    assert solution.iterations > 0
    assert {load.kernel for load in driver.logged("load")}.isdisjoint({"exact", "sp3", "choose"})


def test_ctrl_c_does_not_wait_for_the_compiler(driver, slow_compiler):
    threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(gpusolve.Interrupted):
        gpusolve.solve(plane(2), backend="cuda")
    assert not driver.logged("load")


BIG_GPU = {
    "MultiProcessorCount": 128,
    "MaxThreadsPerMultiProcessor": 1536,
    "MaxBlocksPerMultiprocessor": 24,
}
LONG = 1e9  # steps


def chosen(options, instances, steps=LONG, n=101):
    return choice.choose(
        Settings(**options), choice.Workload(instances, Size(n), steps), print
    ).name


@pytest.mark.parametrize(
    ("options", "instances", "steps", "expected"),
    [
        ({}, 1, LONG, "cpu"),
        ({}, 1000, LONG, "cuda"),
        ({"iterations": 100}, 1000, 1e5, "cpu"),  # wide, but over before CUDA would have started
        ({"time_limit": 1}, 1000, LONG, "cpu"),
        ({"time_limit": 600}, 1, LONG, "cuda"),
        ({"method": "sp3"}, 200, LONG, "cpu"),
        ({"method": "sp3", "restarts": 4096}, 1, LONG, "cuda"),
    ],
)
def test_auto_takes_the_gpu_for_wide_and_long_work(driver, options, instances, steps, expected):
    driver.attributes |= BIG_GPU
    assert chosen(options, instances, steps) == expected


@pytest.mark.parametrize(("speed_up", "expected"), [(0.8, "cpu"), (20, "cuda")])
def test_auto_uses_the_timing_of_this_machine(driver, speed_up, expected):
    driver.attributes |= BIG_GPU
    timing.save(Cuda(), choice.create("cpu"), {"population": speed_up})
    assert chosen({}, 1000) == expected
    timing.path().write_text("[damaged")
    assert chosen({}, 1000) == "cuda"
