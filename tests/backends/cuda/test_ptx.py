"""The code that NVRTC emits, executed through the real CuPy and the real `cuda` back end."""

import pytest

from gpusolve.backends.cuda import plan
from gpusolve.errors import BackendError
from gpusolve.headers import block_bytes
from tests.backends.cuda import cases, ptx
from tests.backends.cuda.mock.driver import CAPABILITIES

pytestmark = [
    pytest.mark.cuda,
    pytest.mark.ptx,
    pytest.mark.filterwarnings("ignore:compiling the CUDA kernels"),
]


# The oldest architecture differs in how teams reduce, which this case covers.
RUNS = [("sp3", 75, 32, 99 << 10)]
RUNS += [(name, 90, 64, block_bytes(2)) for name in cases.NAMES]
RUNS += [(name, 90, 96, 7 << 10) for name in cases.NAMES]


@pytest.mark.parametrize(("name", "capability", "threads", "shared"), RUNS)
def test_gives_the_reference_tours(driver, monkeypatch, name, capability, threads, shared):
    """With one to three warps in a block, and with jobs in shared memory, in global, or in both."""
    driver.use(CAPABILITIES.index(capability))
    driver.attributes["MaxSharedMemoryPerBlockOptin"] = shared
    monkeypatch.setattr(plan, "_block_threads", lambda *_: threads)
    assert cases.run(name, "cuda") == cases.reference(name)
    assert all(f".target sm_{capability}" in load.ptx for load in driver.logged("load"))
    assert {launch.threads for launch in driver.logged("launch")} == {threads}


@pytest.mark.parametrize(
    ("name", "kernel", "right", "wrong"),
    [("memetic", "walk", "min.s32", "max.s32"), ("sp3", "arcs", "sqrt.rn.f64", "abs.f64")],
)
def test_a_wrong_instruction_is_noticed(driver, name, kernel, right, wrong):
    driver.tamper = lambda text: text.replace(right, wrong) if f"_{kernel}(" in text else text
    try:
        assert cases.run(name, "cuda") != cases.reference(name)
    except BackendError as error:
        assert "wrong tour" in str(error) or driver.faults.pop().startswith(kernel)
        driver.faults.clear()


def test_an_unknown_instruction_is_a_failure(driver):
    cases.run("arrays", "cuda")
    text = next(load.ptx for load in driver.logged("load") if load.kernel == "arcs")
    with pytest.raises(ptx.PtxError, match=r"unknown instruction sqrt\.approx"):
        ptx.Kernel(text.replace("sqrt.rn", "sqrt.approx"), "gpusolve_arcs")
