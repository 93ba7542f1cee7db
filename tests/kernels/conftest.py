import ctypes
import os
from pathlib import Path

import pytest

from gpusolve.headers import KERNEL_FOLDER
from tests.compiling import built, cache_folder, layout_assertions

# Every pack width, whatever this processor has: the compiler splits the wide ones.
WIDTHS = {
    "1 lane": "-DGPUSOLVE_CUDA",
    **{f"{n} lanes": f"-DGPUSOLVE_LANES={n}" for n in (4, 8, 16)},
}


@pytest.fixture(scope="session", params=WIDTHS)
def probe(request):
    """probe.cpp, which builds only if the records that Python reads match the structs."""
    claims = cache_folder() / "claims.h"  # one path, so that all workers share the builds
    draft = claims.with_suffix(f".{os.getpid()}")
    draft.write_text(layout_assertions("__builtin_offsetof(%s, %s)"))
    draft.replace(claims)
    source = Path(__file__).with_name("probe.cpp")
    watched = [
        source,
        *KERNEL_FOLDER.rglob("*.h"),
        KERNEL_FOLDER.parent / "gpusolve" / "headers.py",
    ]
    flags = "-O0", WIDTHS[request.param], f"-I{KERNEL_FOLDER}", f"-I{claims.parent}"
    library = ctypes.CDLL(str(built(source, *flags, watched=watched)))
    library.best_move.restype = ctypes.c_int64
    library.derived.restype, library.derived.argtypes = (
        ctypes.c_uint64,
        [ctypes.c_uint64, ctypes.c_int64],
    )
    return library
