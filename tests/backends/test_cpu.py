import sys
import warnings

import pytest

import gpusolve
from gpusolve.backends import cpu, sources
from gpusolve.errors import BackendError
from tests.instances import plane


def test_the_compiled_kernels_are_installed_and_current():
    """This fails, and does not skip, so that a run on NumPy alone cannot pass for a real one."""
    assert "portable" in cpu.instruction_sets()
    assert gpusolve.solve(plane(3)).backend == "cpu"


@pytest.fixture
def stale(monkeypatch):
    monkeypatch.setattr(sources, "digest", lambda: "other sources")
    monkeypatch.setitem(sys.modules, "cupy", None)
    cpu._library_paths.cache_clear()


def test_asking_for_stale_kernels_says_how_to_rebuild(stale):
    with pytest.raises(BackendError, match=r"built from other sources.*reinstall"):
        gpusolve.solve(plane(2), backend="cpu")


def test_auto_warns_when_it_falls_to_numpy(stale):
    with pytest.warns(gpusolve.GpusolveWarning, match="numpy back end.*because"):
        assert gpusolve.solve(plane(2), iterations=10).backend == "numpy"


def test_a_default_run_on_numpy_says_at_once_what_it_will_take(stale):
    # 505,000 steps, at 500 a second. As an error, the warning ends the run before it starts.
    with warnings.catch_warnings(action="ignore"):
        warnings.filterwarnings("error", "this will take")
        with pytest.raises(gpusolve.GpusolveWarning, match=r"roughly 17 minutes.*--time-limit"):
            gpusolve.solve(plane(50))
        assert gpusolve.solve(plane(50), time_limit=0.05).backend == "numpy"


def test_an_unknown_instruction_set_is_refused(monkeypatch):
    monkeypatch.setenv("GPUSOLVE_ISA", "mmx")
    with pytest.raises(BackendError, match="this machine runs portable"):
        gpusolve.solve(plane(2), backend="cpu")
