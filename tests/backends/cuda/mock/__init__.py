"""A mock CUDA driver under the real CuPy. It has GPUs of its own, which execute PTX.

It is strict where a real one would be unlucky: new memory holds garbage, a stream does nothing
until someone waits for it, and a kernel may touch only live memory of its own device.
"""

import ctypes
import gc
import platform
import re
import sys
from functools import cache, partialmethod

from tests.backends.cuda import nvrtc
from tests.backends.cuda.mock import linking
from tests.backends.cuda.mock.driver import Driver
from tests.compiling import cache_folder


def why_not():
    """Why this machine cannot use the mock, if it cannot."""
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        return "the mock driver needs Linux on x86-64"
    try:
        real = not hasattr(ctypes.CDLL("libcuda.so.1"), "nothing")
    except OSError:
        real = False
    return "this machine has a real driver, which test_hardware.py uses" if real else None


@cache
def install():
    """Call this before CuPy first calls CUDA. The driver starts with no GPU."""
    driver = Driver()
    linking.link(driver.call, [name for name in dir(driver) if re.match("cu[A-Z]", name)])
    from cupy.cuda import compiler

    compiler._use_ptx = True  # as CUPY_COMPILE_WITH_PTX does, if it is set before the import
    compiler._set_kernel_cache_backend(
        compiler._DiskKernelCacheBackend(str(cache_folder() / "cupy"))
    )
    compiler._NVRTCProgram.compile = partialmethod(_compile_once, compiler._NVRTCProgram.compile)
    return driver


def _compile_once(program, by_cupy, options, log_stream=None):
    """Every kernel is assembled for sm_90 anyway, which gives its PTX too."""
    if "-arch=compute_90" not in options or not program.src:
        return by_cupy(program, options, log_stream)
    others = [option for option in options if option != "-arch=compute_90"]
    return nvrtc.build(90, program.src, others).ptx.encode(), None


def forget_the_gpus():
    """Empties CuPy's pools, and what it remembers of the GPUs' attributes."""
    import cupy

    gc.collect()
    cupy.clear_memo()
    driver = install()
    driver.failing.clear()
    for device in range(driver.devices):
        driver.use(device)
        cupy.get_default_memory_pool().free_all_blocks()
