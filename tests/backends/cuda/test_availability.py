"""Each missing piece gets its own message, with the remedy."""

import sys

import pytest

import gpusolve
from gpusolve.errors import BackendError
from tests.backends.cuda import stand_in
from tests.instances import plane

pytestmark = pytest.mark.cuda


def failing(error):
    def call(*_):
        raise error

    return call


def refusal():
    with pytest.raises(BackendError) as caught:
        gpusolve.solve(plane(2), backend="cuda")
    assert gpusolve.solve_batch([plane(1)] * 200)[0].backend == "cpu"
    return str(caught.value)


def test_no_cupy(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    assert refusal().startswith('CuPy is not installed: pip install ".[cuda13]"')


@pytest.mark.parametrize(
    ("status", "message"),
    [(35, "no NVIDIA driver"), (100, "no CUDA device"), (999, "does not start")],
)
def test_no_driver_or_device(machine, status, message):
    sys.modules["cupy"].cuda.runtime.getDeviceCount = failing(stand_in.CUDARuntimeError(status))
    assert message in refusal()
    assert "nvidia-smi" in refusal()


def test_no_nvrtc(machine):
    sys.modules["cupy"].cuda.nvrtc.getVersion = failing(RuntimeError("failed to load libnvrtc"))
    assert "NVRTC, which compiles the kernels, was not found: pip install" in refusal()


def test_no_cuda_headers(machine, monkeypatch):
    monkeypatch.setattr(
        stand_in.RawModule, "get_function", failing(RuntimeError("Failed to find CUDA headers"))
    )
    with pytest.raises(BackendError, match=r"CUDA headers.*pip install"):
        gpusolve.solve(plane(2), backend="cuda")


def test_a_failed_launch_is_our_error(machine, monkeypatch):
    monkeypatch.setattr(
        stand_in.RawKernel, "__call__", lambda *_, **__: failing(stand_in.CUDARuntimeError(702))()
    )
    with pytest.raises(BackendError, match=r"702.*gpusolve selftest"):
        gpusolve.solve(plane(2), backend="cuda")
