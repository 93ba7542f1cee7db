"""Compiles with NVRTC as CuPy would, which needs no driver."""

import fcntl
import json
import re
from hashlib import sha256
from typing import NamedTuple

from gpusolve.backends import sources
from gpusolve.backends.cuda.gpu import OPTIONS
from gpusolve.backends.device import KERNELS
from tests.compiling import cache_folder

ARCHITECTURES = (75, 80, 86, 89, 90, 100, 120)
CUPY_ADDS = ("-ftz=true", "--device-as-default-execution-space")


class Build(NamedTuple):
    ptx: str
    registers: int
    spills: int  # bytes


def compile_for(architecture, kernel, extra_source="", *more_options):
    from cupy._core.core import assemble_cupy_compiler_options

    source = sources.cuda_source(KERNELS[kernel].entry, extra_source)
    options = (*assemble_cupy_compiler_options(OPTIONS), *CUPY_ADDS, *more_options)
    return build(architecture, source, options)


def build(architecture, source, options):
    """Kept on disk, so that the PTX which is executed and the cubin share one compilation."""
    from cupy.cuda import nvrtc

    key = repr((architecture, source.strip(), sorted(set(options)), nvrtc.getVersion()))
    path = cache_folder() / f"{sha256(key.encode()).hexdigest()[:20]}.json"
    with path.open("a+") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        if not path.stat().st_size:
            print(
                json.dumps(_compiled(nvrtc, architecture, source, options)), file=file, flush=True
            )
        return Build(*json.loads(path.read_text()))


def _compiled(nvrtc, architecture, source, options):
    program = nvrtc.createProgram(source, "kernels.cu", (), ())
    try:
        nvrtc.compileProgram(program, (*options, f"-arch=sm_{architecture}", "--ptxas-options=-v"))
        log = nvrtc.getProgramLog(program)
        spills = sum(map(int, re.findall(r"(\d+) bytes spill", log)))
        return nvrtc.getPTX(program).decode(), int(re.search(r"Used (\d+) reg", log)[1]), spills
    except nvrtc.NVRTCError:
        raise AssertionError(nvrtc.getProgramLog(program)) from None
    finally:
        nvrtc.destroyProgram(program)
