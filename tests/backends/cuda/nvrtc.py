"""Compiles with NVRTC as CuPy would, which needs no driver."""

import re
from typing import NamedTuple

from gpusolve.backends import sources
from gpusolve.backends.cuda.gpu import OPTIONS
from gpusolve.backends.device import KERNELS

ARCHITECTURES = (75, 80, 86, 89, 90, 100, 120)
CUPY_ADDS = ("-ftz=true", "--device-as-default-execution-space")


class Build(NamedTuple):
    ptx: str
    registers: int
    spills: int  # bytes


def compile_for(architecture, kernel, extra_source="", *more_options):
    from cupy._core.core import assemble_cupy_compiler_options
    from cupy.cuda import nvrtc

    source = sources.cuda_source(KERNELS[kernel].entry, extra_source)
    program = nvrtc.createProgram(source, "kernels.cu", (), ())
    options = (*assemble_cupy_compiler_options(OPTIONS), *CUPY_ADDS, *more_options)
    try:
        nvrtc.compileProgram(program, (*options, f"-arch=sm_{architecture}", "--ptxas-options=-v"))
        log = nvrtc.getProgramLog(program)
        spills = sum(map(int, re.findall(r"(\d+) bytes spill", log)))
        return Build(
            nvrtc.getPTX(program).decode(), int(re.search(r"Used (\d+) reg", log)[1]), spills
        )
    except nvrtc.NVRTCError:
        raise AssertionError(nvrtc.getProgramLog(program)) from None
    finally:
        nvrtc.destroyProgram(program)
