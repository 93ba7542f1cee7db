"""Builds CUDA source for the host, so that its kernels run with their real teams and barriers."""

import ctypes
import subprocess
from pathlib import Path

from tests.compiling import COMPILER

HERE = Path(__file__).parent


def build(source, folder, *flags):
    """A shared library with an emulate_NAME for each kernel in `source`."""
    (folder / "module.cu").write_text(source)
    common = [
        COMPILER,
        "-std=c++17",
        "-O1",
        "-g1",
        "-fPIC",
        "-ffp-contract=off",
        "-U_FORTIFY_SOURCE",
    ]
    scheduler, library = folder / "scheduler.o", folder / "emulator.so"
    subprocess.run([*common, "-c", HERE / "scheduler.cpp", "-o", scheduler], check=True)
    sources = [f"-I{folder}", HERE / "entry.cpp", scheduler]
    subprocess.run([*common, *flags, "-shared", *sources, "-o", library], check=True)
    return library


def load(library):
    return ctypes.CDLL(str(library))
