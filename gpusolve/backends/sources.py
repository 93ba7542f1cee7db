"""The kernel sources that ship with the package."""

import hashlib
import re
from pathlib import Path

from gpusolve.headers import KERNEL_FOLDER


def digest() -> str:
    """The digest that CMakeLists.txt builds into the CPU libraries."""
    files = [path for path in KERNEL_FOLDER.rglob("*") if path.suffix in (".h", ".cu", ".cpp")]
    files.sort(key=Path.as_posix)
    digests = "".join(hashlib.sha256(path.read_bytes()).hexdigest() for path in files)
    return hashlib.sha256(digests.encode()).hexdigest()


def cuda_source(*entries: str) -> str:
    """cuda.cu and these entries. Headers are written in, or a cache would miss a change to one."""
    seen: set[str] = set()

    def text_of(name: str) -> str:
        if name in seen:
            return ""
        seen.add(name)
        text = (KERNEL_FOLDER / name).read_text(encoding="utf-8").replace("#pragma once", "")

        def written_in(include: re.Match[str]) -> str:
            following = text.count("\n", 0, include.end()) + 2
            return f'{text_of(include[1])}\n#line {following} "{name}"'

        return f'#line 1 "{name}"\n' + re.sub(r'#include "(.+)"', written_in, text)

    return "\n".join((text_of("cuda.cu"), *entries, ""))
