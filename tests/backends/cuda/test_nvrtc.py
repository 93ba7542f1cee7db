import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from gpusolve.backends import layout
from tests.backends.cuda.nvrtc import ARCHITECTURES, compile_for
from tests.compiling import layout_assertions

pytestmark = pytest.mark.cuda


@pytest.fixture(scope="module")
def builds():
    pytest.importorskip("cupy")
    with ThreadPoolExecutor(2) as pool:
        return dict(zip(ARCHITECTURES, pool.map(compile_for, ARCHITECTURES), strict=True))


@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_compiles_without_spills(builds, architecture):
    cubin, _, resources = builds[architecture]
    assert cubin.startswith(b"\x7fELF")
    assert {name: used["spills"] for name, used in resources.items()} == {
        kernel.name: 0 for kernel in layout.KERNELS
    }


@pytest.mark.parametrize("kernel", layout.KERNELS, ids=lambda kernel: kernel.name)
def test_the_one_parameter_is_our_record(builds, kernel):
    parameters = re.search(rf"\.entry {kernel.name}\((.*?)\)", builds[80][1], re.DOTALL)[1]
    assert re.findall(r"\.param \.align (\d+) \.b8 \w+\[(\d+)\]", parameters) == [
        ("8", str(layout.LAUNCH.itemsize))
    ]
    assert parameters.count(".param") == 1


def test_no_decision_is_fused_or_approximate(builds):
    assert not re.findall(r"\bfma\.|\.approx", builds[80][1])


def test_every_field_is_where_the_device_compiler_puts_it(builds):
    offset = "__INTADDR__(&((%s*)0)->%s)"
    assert compile_for(80, layout_assertions(offset))[0]
    with pytest.raises(AssertionError, match="static assertion failed"):
        compile_for(80, f"static_assert({offset % ('Launch', 'arcs')} == 0);")
