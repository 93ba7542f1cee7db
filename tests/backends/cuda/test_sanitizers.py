import os
import platform
import shutil
import subprocess
import sys

import pytest

from tests.backends.cuda import cases, emulator
from tests.compiling import COMPILER, ROOT

pytestmark = [
    pytest.mark.cuda,
    pytest.mark.skipif(sys.platform != "linux", reason="needs LD_PRELOAD"),
]


def sanitized(runtime, flags, methods):
    library = emulator.build(*flags)
    preload = subprocess.check_output([COMPILER, f"-print-file-name={runtime}"], text=True).strip()
    environment = [
        f"LD_PRELOAD={preload}",
        "OPENBLAS_NUM_THREADS=1",
        "TSAN_OPTIONS=halt_on_error=1",
        "ASAN_OPTIONS=detect_leaks=0:detect_stack_use_after_return=0",
    ]
    # ThreadSanitizer cannot live with the widest address randomisation.
    fixed = ["setarch", platform.machine(), "-R"]
    if (
        not shutil.which("setarch")
        or subprocess.run([*fixed, "true"], capture_output=True).returncode
    ):
        fixed = []
    command = [
        *fixed,
        "env",
        *environment,
        sys.executable,
        "-m",
        "tests.backends.cuda.emulator",
        library,
    ]
    return subprocess.run(
        [*command, *methods], cwd=ROOT, env=os.environ, capture_output=True, text=True
    )


@pytest.mark.parametrize(
    ("runtime", "flags"),
    [
        ("libtsan.so", ["-fsanitize=thread"]),
        ("libasan.so", ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]),
    ],
    ids=["thread", "address"],
)
def test_every_method_is_clean(runtime, flags):
    result = sanitized(runtime, flags, cases.NAMES)
    assert (result.returncode, result.stdout) == (0, "clean\n"), result.stderr


@pytest.mark.parametrize(("barrier", "method"), [("SYNCTHREADS", "sp3"), ("SYNCWARP", "memetic")])
def test_removing_barriers_is_a_reported_race(monkeypatch, barrier, method):
    monkeypatch.setenv(f"WITHOUT_{barrier}", "1")
    result = sanitized("libtsan.so", ["-fsanitize=thread"], [method])
    assert result.returncode != 0
    assert "ThreadSanitizer: data race" in result.stderr
