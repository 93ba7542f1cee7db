import pytest

from gpusolve.backends.cuda import gpu
from tests.backends.cuda import mock


@pytest.fixture
def driver():
    """The mock driver, with GPUs that are new to CuPy and to gpusolve."""
    pytest.importorskip("cupy")
    if why_not := mock.why_not():
        pytest.skip(why_not)
    driver = mock.install()
    driver.reset()
    yield driver
    faults = driver.faults
    mock.forget_the_gpus()
    gpu.opened.cache_clear()
    driver.reset(devices=0)
    assert faults == []
