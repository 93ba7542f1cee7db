"""On a real GPU, where there is one."""

import pytest

import gpusolve
from gpusolve.study import diagnosis
from tests.backends.cuda import cases
from tests.instances import plane

pytestmark = pytest.mark.cuda


@pytest.fixture(scope="module", autouse=True)
def gpu():
    there, why = diagnosis.availability()["cuda"]
    if not there:
        pytest.skip(why)


@pytest.mark.parametrize("name", cases.NAMES)
def test_gives_the_reference_tours(name):
    assert cases.run(name, "cuda") == cases.reference(name)


def test_wide_batches_and_long_tours_match_cpu():
    assert [check for check in diagnosis.selftest(["cuda", "cpu"], None) if not check.passed] == []


def test_cupy_arrays_are_accepted():
    import cupy

    host = plane(4)
    assert (
        gpusolve.Instance.from_coords(cupy.asarray(host.coords), cupy.asarray(host.pairs)) == host
    )
    found = gpusolve.solve_arrays(cupy.asarray(host.coords[None]), pairs=host.pairs)
    assert found.tours.get().tolist() == [gpusolve.solve(host).tour]
