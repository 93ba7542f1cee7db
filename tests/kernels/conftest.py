import ctypes
import subprocess
from pathlib import Path

import pytest

from gpusolve.backends.sources import KERNEL_FOLDER
from tests.compiling import COMPILER, layout_assertions

# Every pack width, whatever this processor has: the compiler splits the wide ones.
WIDTHS = {
    "1 lane": "-DGPUSOLVE_CUDA",
    **{f"{n} lanes": f"-DGPUSOLVE_LANES={n}" for n in (4, 8, 16)},
}


@pytest.fixture(scope="session", params=WIDTHS)
def probe(request, tmp_path_factory):
    """probe.cpp, which builds only if the records in layout.py match the structs."""
    folder = tmp_path_factory.mktemp("probe")
    claims = layout_assertions("__builtin_offsetof(%s, %s)")
    (folder / "main.cpp").write_text(
        f'#include "{Path(__file__).with_name("probe.cpp")}"\n{claims}'
    )
    flags = [
        "-std=c++17",
        "-O1",
        "-shared",
        "-fPIC",
        "-Wno-psabi",
        WIDTHS[request.param],
        f"-I{KERNEL_FOLDER}",
    ]
    subprocess.run([COMPILER, *flags, folder / "main.cpp", "-o", folder / "probe.so"], check=True)
    library = ctypes.CDLL(str(folder / "probe.so"))
    library.best_move.restype = library.search_scratch.restype = library.walk_scratch.restype = (
        ctypes.c_int64
    )
    library.derived.restype, library.derived.argtypes = (
        ctypes.c_uint64,
        [ctypes.c_uint64, ctypes.c_int64],
    )
    return library
