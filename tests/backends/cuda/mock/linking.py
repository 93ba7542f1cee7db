"""Leads the real CuPy's calls into CUDA to Python functions, for the rest of this process.

CuPy opens libcuda.so.1 by name, so a library of that name serves its driver calls. The runtime is
linked into CuPy, so each of its public entry points gets a jump to that library.
"""

import atexit
import ctypes
import importlib.util
import mmap
import os
import re
from pathlib import Path

from elftools.elf.elffile import ELFFile

from tests.compiling import built, cache_folder

_FUNCTION = ctypes.CFUNCTYPE(ctypes.c_int, *[ctypes.c_uint64] * 11)  # every argument is a word
_kept = []


def link(call, driver_names):
    """From now on, `call(name, words)` answers each of CuPy's calls."""
    folder = Path(importlib.util.find_spec("cupy_backends").origin).parent / "cuda" / "api"
    runtime = next(folder.glob("runtime.*.so"))
    with runtime.open("rb") as file:
        symbols = {
            symbol.name: symbol["st_value"]
            for symbol in ELFFile(file).get_section_by_name(".symtab").iter_symbols()
            if re.fullmatch(r"cuda(?!GetError)[A-Z]\w+|PyInit_runtime", symbol.name)
        }
    base = _address(ctypes.CDLL(str(runtime)).PyInit_runtime) - symbols.pop("PyInit_runtime")
    names = [*symbols, *driver_names]

    library = _library(names)
    table = (ctypes.c_void_p * len(names)).in_dll(library, "table")
    for index, name in enumerate(names):
        _kept.append(_FUNCTION(lambda *words, name=name: call(name, words)))
        table[index] = _address(_kept[-1])
        if name in symbols:
            _write_jump(base + symbols[name], _address(library[name]))

    @atexit.register
    def unlink():  # CuPy frees things after Python has stopped running callbacks
        table[:] = [_address(library.nothing)] * len(names)


def _library(names):
    lines = [f"void* table[{len(names)}];", "int nothing() { return 0; }"]
    lines += [
        f'asm(".globl {name}\\n{name}: movq table@GOTPCREL(%rip), %r11\\n jmp *{8 * index}(%r11)");'
        for index, name in enumerate(names)
    ]
    source = cache_folder() / f"libcuda-{os.getpid()}.cpp"
    source.write_text('extern "C" {\n' + "\n".join(lines) + "\n}\n")
    return ctypes.CDLL(str(built(source, "-Wl,-soname,libcuda.so.1", watched=[source])))


def _write_jump(at, target):
    first = at - at % mmap.PAGESIZE
    everything = mmap.PROT_READ | mmap.PROT_WRITE | mmap.PROT_EXEC
    assert ctypes.CDLL(None).mprotect(ctypes.c_void_p(first), 2 * mmap.PAGESIZE, everything) == 0
    ctypes.memmove(at, b"\x49\xbb" + target.to_bytes(8, "little") + b"\x41\xff\xe3", 13)  # via r11


def _address(function):
    return ctypes.cast(function, ctypes.c_void_p).value
