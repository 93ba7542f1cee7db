import json

import pytest

import gpusolve
from tests.conftest import INPUTS

EXPECTED = json.loads((INPUTS / "expected.json").read_text())


@pytest.mark.filterwarnings("ignore:.*not UTF-8")
@pytest.mark.parametrize("name", EXPECTED)
def test_gives_its_cost_or_its_refusal(name):
    if "cost" in EXPECTED[name]:
        assert gpusolve.solve(gpusolve.read(INPUTS / name)).cost == pytest.approx(
            EXPECTED[name]["cost"], rel=1e-9, abs=1e-6
        )
    else:
        with pytest.raises(gpusolve.GpusolveError, match=EXPECTED[name]["refused"]):
            gpusolve.solve(gpusolve.read(INPUTS / name))
