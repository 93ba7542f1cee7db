import sys

import pytest

from gpusolve.backends import sources
from tests.backends.cuda import emulator, stand_in


@pytest.fixture(scope="session")
def emulator_library(tmp_path_factory):
    return emulator.load(emulator.build(sources.cuda_source(), tmp_path_factory.mktemp("emulator")))


@pytest.fixture
def machine(emulator_library, monkeypatch):
    """Replaces CuPy, and nothing else, with the stand-in."""
    pretended = stand_in.Machine(emulator_library)
    monkeypatch.setitem(sys.modules, "cupy", stand_in.module(pretended))
    return pretended
