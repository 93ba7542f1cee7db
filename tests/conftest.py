import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.compiling import ROOT

INPUTS = ROOT / "tests" / "fixtures" / "inputs"
DATA = ROOT / "data"
COMMAND = [sys.executable, "-m", "gpusolve"]

# A shell's background job ignores Ctrl-C, and so would every command that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def public():
    """The folder of public benchmark instances that GPUSOLVE_INSTANCES names."""
    folder = os.environ.get("GPUSOLVE_INSTANCES")
    if not folder:
        pytest.skip("GPUSOLVE_INSTANCES is not set")
    return Path(folder)


@pytest.fixture(autouse=True)
def own_cache(tmp_path_factory, monkeypatch):
    """No test reads or writes the user's timings."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))


@pytest.fixture
def cli(tmp_path):
    """Runs the real command in an empty folder. No run may end in a traceback."""

    def run(*arguments, status=0, **options):
        command = [*COMMAND, *map(str, arguments)]
        result = subprocess.run(
            command, cwd=tmp_path, capture_output=True, text=True, timeout=300, **options
        )
        assert "Traceback" not in result.stderr, result.stderr
        assert result.returncode == status, result.stderr
        return result

    return run
