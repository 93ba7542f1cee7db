import json
import subprocess
import sys

import numpy as np
import pytest

import gpusolve
from tests.conftest import DATA


@pytest.mark.parametrize("kind", ["uniform", "clustered"])
def test_generate_gives_the_same_instances_in_every_format(cli, tmp_path, kind):
    batches = []
    for name in "b.jsonl", "b.npz", "b.h5":
        cli("generate", kind, "--count", 3, "--requests", 200, "--seed", 4, "--out", name)
        batches.append(np.array([each.coords for each in gpusolve.read_all(tmp_path / name)]))
    assert batches[0].shape == (3, 401, 2)
    assert (batches[0] == batches[1]).all() and (batches[0] == batches[2]).all()
    assert 0 <= batches[0].min() < batches[0].max() <= 1
    empty_cells = (np.histogram2d(*batches[0][0].T, 8, [(0, 1)] * 2)[0] == 0).sum()
    assert (empty_cells > 5) == (kind == "clustered")
    assert "already exists" in cli("generate", kind, "--out", "b.npz", status=1).stderr


def test_a_planted_optimum_is_the_optimum(cli, tmp_path):
    cli("generate", "planted", DATA / "tsplib/ring.tsp", "--out", "ring.json")
    instance = gpusolve.read(tmp_path / "ring.json")
    assert instance.stop_count == 31  # 30 nodes and a midpoint
    assert (
        cli("check", "ring.json", "ring.sol").stdout
        == f"feasible, cost {instance.best_known:.0f}\n"
    )
    assert gpusolve.solve(instance).cost == instance.best_known


def test_reproduce_has_the_thesiss_24_cells(cli):
    cells = [
        json.loads(line) for line in cli("reproduce", DATA / "tsplib", "--json").stdout.splitlines()
    ]
    overall = {
        (cell["method"], cell["init"], cell["patience"]): cell
        for cell in cells
        if cell["group"] == "All"
    }
    assert len(overall) == 24
    assert overall["sp3", "best-pair", 20]["thesis_ratio"] == 1.12
    assert overall["ip2", "index-order", 5]["thesis_ratio"] == 1.18
    assert all(1 <= cell["ratio"] < 1.5 and cell["seconds"] > 0 for cell in cells)


def test_reproduce_widens(cli):
    table = cli(
        "reproduce",
        DATA / "tsplib",
        "--method",
        "ap1",
        "--init",
        "double-cycle",
        "--lambda",
        3,
        "--restarts",
        1,
        "--restarts",
        4,
        "--seeds",
        2,
    ).stdout
    assert table.count("double-cycle, lambda 3") == table.count("AP1") == 2


def test_selftest_passes(cli):
    output = cli("selftest", "--small").stdout
    assert output.count("same tours as numpy") >= 13
    assert "All checks passed" in output


COMMANDS = [
    "",
    "solve",
    "check",
    "report",
    "reproduce",
    "info",
    "selftest",
    "generate",
    "generate uniform",
    "generate clustered",
    "generate planted",
    "plot",
    "plot tour",
    "plot convergence",
    "plot batch",
]


@pytest.mark.parametrize("command", COMMANDS)
def test_each_help_has_an_example(cli, command):
    assert f"Example: gpusolve {command}" in cli(*command.split(), "--help").stdout


def test_solves_help_has_panels_with_the_everyday_options_first(cli):
    text = cli("solve", "--help").stdout
    order = "--time-limit --stops Output --csv --depot --method Hardware --threads --alpha"
    places = [text.rindex(word) for word in order.split()]
    assert places == sorted(places)


def loaded_by(code):
    listing = f"{code}\nimport sys; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", listing], text=True).split())


def test_version_and_import_load_nothing_heavy():
    assert not {"numpy", "typer"} & loaded_by(
        "import sys; sys.argv[1:] = ['--version']; import gpusolve.__main__ as m; m.main()"
    )
    assert not {"h5py", "cupy", "dask", "distributed", "matplotlib"} & loaded_by(
        "from gpusolve import *; import gpusolve.cli"
    )
