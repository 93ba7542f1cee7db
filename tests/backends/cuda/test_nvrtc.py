import ctypes
import re

import pytest

from gpusolve import headers
from gpusolve.backends.device import KERNELS
from tests.backends.cuda.nvrtc import compile_for
from tests.compiling import layout_assertions

pytestmark = pytest.mark.cuda
pytest.importorskip("cupy")

# Every kernel for one architecture, and the hungriest for the newest too.
# benchmarks/gpu_resources.py has them all.
BUILDS = [(90, name) for name in KERNELS] + [(120, "ip1")]


@pytest.mark.parametrize(("architecture", "kernel"), BUILDS)
def test_sixteen_warps_fit_without_spills_or_approximations(architecture, kernel):
    build = compile_for(architecture, kernel)
    assert (build.spills, 16 * 32 * build.registers <= 65536) == (0, True)
    assert not re.findall(r"\bfma\.|(?<!rsqrt)\.approx", build.ptx)  # that root is corrected
    parameters = re.search(r"\.entry \w+\((.*?)\)", build.ptx, re.DOTALL)[1]
    assert re.findall(r"\.param .*\[(\d+)\]", parameters) == [str(ctypes.sizeof(headers.Launch))]


def test_every_field_is_where_the_device_compiler_puts_it():
    offset = "__INTADDR__(&((%s*)0)->%s)"
    assert compile_for(80, "choose", layout_assertions(offset)).ptx
    with pytest.raises(AssertionError, match="static assertion failed"):
        compile_for(80, "choose", f"static_assert({offset % ('Launch', 'progress')} == 0);")
