"""Builds test programs against the kernels."""

import ctypes
import hashlib
import os
import subprocess
import tempfile
from functools import cache
from pathlib import Path

ROOT = Path(__file__).parent.parent
COMPILER = os.environ.get("CXX", "c++")

RECORDS = """Array Batch Tables Widths State Parameters Allowance Improvement Queue Progress Launch
    Choice RestartRecord PopulationRecord WalkRecord WalkState WalkEntry Runs StrandRecord"""


@cache
def cache_folder():
    """For what takes long to compile. Each entry's name follows from its sources."""
    folder = Path(os.environ.get("GPUSOLVE_TEST_CACHE") or ROOT / "build" / "tests")
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def built(source, *flags, watched=None):
    """A shared library of `source`. It is built anew when those beside it, or `watched`, change."""
    files = sorted(
        watched or (path for path in source.parent.iterdir() if path.suffix in (".h", ".cpp"))
    )
    digest = hashlib.sha256(repr([flags, *(Path(it).read_bytes() for it in files)]).encode())
    library = cache_folder() / f"{digest.hexdigest()[:20]}.so"
    if not library.exists():
        with tempfile.TemporaryDirectory(dir=cache_folder()) as folder:
            common = ["-std=c++17", "-shared", "-fPIC", "-ffp-contract=off", "-Wno-psabi"]
            subprocess.run([COMPILER, *common, *flags, source, "-o", f"{folder}/new"], check=True)
            os.replace(f"{folder}/new", library)
    return library


def layout_assertions(offset_of):
    """C++ that compiles only if each struct is laid out as Python reads it."""
    from gpusolve import headers  # not above: a benchmark builds for other releases too

    claims = []
    for struct in RECORDS.split():
        record = getattr(headers, struct)
        claims.append(f"sizeof({struct}) == {ctypes.sizeof(record)}")
        for name, kind in record._fields_:
            claims.append(f"{offset_of % (struct, name)} == {getattr(record, name).offset}")
            claims.append(f"sizeof((({struct}*)0)->{name}) == {ctypes.sizeof(kind)}")
    return "".join(f"static_assert({claim});\n" for claim in claims)
