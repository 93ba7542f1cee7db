import json
import re
import warnings

import pytest
from typer.testing import CliRunner

import gpusolve
from gpusolve.cli import app
from tests.conftest import INPUTS

FILES = INPUTS.with_name("inputs-files")
CASES = {
    folder / name: case
    for folder in (INPUTS, FILES)
    for name, case in json.loads((folder / "expected.json").read_text()).items()
}


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.name)
def test_gives_its_cost_its_warning_or_its_refusal(path, monkeypatch):
    case = CASES[path]
    monkeypatch.chdir(path.parent)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", gpusolve.GpusolveWarning)
        run = CliRunner().invoke(app, ["solve", path.name, "--json", *case.get("flags", [])], obj=0)
    lines = [json.loads(line) for line in run.stdout.splitlines()]
    if "refused" in case:
        assert run.exit_code == 1 and re.search(case["refused"], lines[0]["error"])
        return
    costs = case.get("costs") or [case["cost"]]
    assert [line["cost"] for line in lines] == pytest.approx(costs, rel=1e-9, abs=1e-6)
    said = [str(it.message) for it in caught if "not UTF-8" not in str(it.message)]
    assert [case["warns"] in it for it in said] == [True] if "warns" in case else not said
