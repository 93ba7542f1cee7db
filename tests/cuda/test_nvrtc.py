import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from gpusolve.backends import layout
from tests.compiling import layout_assertions
from tests.cuda.nvrtc import ARCHITECTURES, compile_for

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
    # The PTX shows each variable's initial value, which is 1001 if its claim holds.
    checks = layout_assertions("(u64)&((%s*)0)->%s")
    source = "".join(
        f"__device__ u64 field_{at} = 1000 + ({claim});\n" for at, claim in enumerate(checks)
    )
    ptx = compile_for(80, source)[1]
    values = dict(re.findall(r"field_(\d+) = (\d+)", ptx))
    assert [claim for at, claim in enumerate(checks) if values.get(str(at)) != "1001"] == []
