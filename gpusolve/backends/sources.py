"""The kernel sources that ship with the package."""

import hashlib
import re
from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
# Inside the package in a wheel, and beside it in a checkout.
KERNEL_FOLDER = (
    _PACKAGE / "kernels" if (_PACKAGE / "kernels").is_dir() else _PACKAGE.parent / "kernels"
)


def digest() -> str:
    """The digest that CMakeLists.txt builds into the CPU libraries."""
    files = [path for path in KERNEL_FOLDER.rglob("*") if path.suffix in (".h", ".cu", ".cpp")]
    files.sort(key=Path.as_posix)
    digests = "".join(hashlib.sha256(path.read_bytes()).hexdigest() for path in files)
    return hashlib.sha256(digests.encode()).hexdigest()


def cuda_source() -> str:
    """cuda.cu with its headers written in, since CuPy's cache would miss a change to one."""
    seen: set[str] = set()

    def text_of(name: str) -> str:
        if name in seen:
            return ""
        seen.add(name)
        text = (KERNEL_FOLDER / name).read_text(encoding="utf-8").replace("#pragma once", "")
        return re.sub(r'#include "(.+)"', lambda include: text_of(include[1]), text)

    return text_of("cuda.cu")
