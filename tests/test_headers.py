"""Python reads the kernels' declarations as a compiler does. tests/kernels holds the records."""

import ctypes

import pytest

from gpusolve import headers
from tests.compiling import built


def test_every_constant_and_function_has_the_compilers_value(tmp_path):
    cpu_only = ("LANES", "SHORT_LANES")  # these differ with the instruction set
    claims = []
    for name, found in headers._declarations().items():
        if name not in cpu_only and (isinstance(found, int) or found["constant"]):
            value = getattr(headers, name)
            claims.append(
                f"{name} == {value!r}{'ull' * (isinstance(value, int) and value > 2**62)}"
            )
        elif not isinstance(found, int) and found["function"]:
            claims += [f"{name}({n}) == {getattr(headers, name)(n)}" for n in (1, 7, 15)]
    assert len(claims) > 150
    builtins = headers.KERNEL_FOLDER.parent / "tests/backends/cuda/emulator/cuda_builtins.h"
    lines = [f'#include "{builtins}"', '#include "cuda.cu"']
    (tmp_path / "claims.cpp").write_text(
        "\n".join(lines + [f"static_assert({it});" for it in claims])
    )
    assert built(
        tmp_path / "claims.cpp",
        f"-I{headers.KERNEL_FOLDER}",
        watched=[tmp_path / "claims.cpp", *headers.KERNEL_FOLDER.rglob("*.h")],
    ).exists()


def test_what_is_not_declared_is_an_error():
    assert ctypes.sizeof(headers.Choice) == 16
    with pytest.raises(ImportError):
        from gpusolve.headers import NO_SUCH_THING  # noqa: F401
