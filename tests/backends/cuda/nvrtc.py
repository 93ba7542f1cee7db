"""Compiles with NVRTC as CuPy would, which needs no driver."""

import re

from gpusolve.backends import cuda, sources

ARCHITECTURES = (75, 80, 86, 89, 90, 100, 120)
CUPY_ADDS = ("-ftz=true", "--device-as-default-execution-space")


def compile_for(architecture, extra_source=""):
    """The cubin, the PTX, and each kernel's resources."""
    from cupy._core.core import assemble_cupy_compiler_options
    from cupy.cuda import nvrtc

    program = nvrtc.createProgram(sources.cuda_source() + extra_source, "kernels.cu", (), ())
    options = (
        *assemble_cupy_compiler_options(cuda.OPTIONS),
        *CUPY_ADDS,
        f"-arch=sm_{architecture}",
        "--ptxas-options=-v",
    )
    try:
        nvrtc.compileProgram(program, options)
        return (
            nvrtc.getCUBIN(program),
            nvrtc.getPTX(program).decode(),
            resources(nvrtc.getProgramLog(program)),
        )
    except nvrtc.NVRTCError:
        raise AssertionError(nvrtc.getProgramLog(program)) from None
    finally:
        nvrtc.destroyProgram(program)


def resources(log):
    pattern = (
        r"properties for (\w+)\s.*?(\d+) bytes stack frame, (\d+) bytes spill stores, "
        r"(\d+) bytes spill loads.*?Used (\d+) registers"
    )
    return {
        name: {"stack": int(stack), "spills": int(stores) + int(loads), "registers": int(registers)}
        for name, stack, stores, loads, registers in re.findall(pattern, log, re.DOTALL)
    }
