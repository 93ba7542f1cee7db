"""The formats that state rules."""

import csv
import json
from pathlib import Path

import pytest

import gpusolve
from benchmarks import ruled_sets
from gpusolve import InputError
from gpusolve.formats.json_instance import to_json
from gpusolve.formats.tour_files import read_tour
from tests.conftest import DATA
from tests.formats.test_variants import read
from tests.rules.mixes import instance_of, mix

LKH = (DATA / "siblings.pdtsp").read_text()
SAMPLES = {path.name: path.read_text() for path in (DATA / "rules").iterdir()}


@pytest.mark.parametrize(
    ("name", "tour"),
    [
        ("li-lim.txt", [0, 1, 3, 2, 4]),  # the loads do not fit together
        ("sartori.txt", [0, 1, 3, 2, 4]),
        ("tsptw.txt", [0, 2, 1, 3]),  # node 2 closes before node 1 opens
        ("visits.tsptw", [0, 2, 3, 1]),  # the windows allow no other order
        ("order.sop", [0, 3, 1, 2, 4]),  # node 3 comes before node 1
    ],
)
def test_the_samples_keep_their_rules(name, tour):
    assert gpusolve.solve(gpusolve.read(DATA / "rules" / name)).tour == tour


@pytest.mark.parametrize(
    ("text", "rules"),
    [
        (LKH.replace("PDTSP", "PDTSPL"), {"loading": "lifo"}),
        (LKH.replace("PDTSP", "PDTSPF"), {"loading": "fifo"}),
        ("CAPACITY : 1\n" + LKH, {"capacity": 1}),
        (
            LKH.replace("PDTSP", "PDPTW").replace("3 1 0 0 0 0 5", "3 1 10 20 4 0 5"),
            {
                "windows": [[[0, None], [0, None]], [[10, 20], [0, None]]],
                "service": [[0, 0], [4, 0]],
                "shift": [0, None],
            },
        ),
    ],
    ids=["lifo", "fifo", "capacity", "windows"],
)
def test_lkh_dialects(tmp_path, text, rules):
    assert read(tmp_path, text)[0].rules.keywords() == {"loads": [1, 1], **rules}


@pytest.mark.parametrize(
    ("name", "right", "wrong", "message"),
    [
        ("li-lim.txt", "1 10 1", "3 10 1", "line 1: this needs a fleet"),
        ("li-lim.txt", "-7 100", "-8 100", "line 6: node 4 has the demand -8"),
        ("li-lim.txt", "10 0 4", "10 0 3", "disagree on their pairing"),
        ("sartori.txt", " 5 0 ", " 500 0 ", "line 5: this needs a fleet"),
        ("sartori.txt", "7 6 9 12 0\n", "", "5 nodes announced"),
        ("tsptw.txt", "0 25", "30 25", "line 8: node 2's window closes before it opens"),
        ("tsptw.txt", "20 8 0 14", "20 8 0", "line 4: the row has 3 entries"),
        ("order.sop", "0 2 7", "0 -1 7", "before the first"),
        ("visits.tsptw", "4 60", "9 60", "line 14: node 9 does not exist"),
    ],
)
def test_a_fault_is_named(tmp_path, name, right, wrong, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, SAMPLES[name].replace(right, wrong))


def test_rules_written_as_json_read_back_equal(tmp_path):
    instances = [instance_of(mix(seed)) for seed in range(60)]
    again = read(tmp_path, "\n".join(json.dumps(to_json(it)) for it in instances))
    for first, second in zip(instances, again, strict=True):
        assert second.rules == (first.rules and first.rules.without_idle_capacity())


@pytest.mark.parametrize("name", ["lilim-single", "sartori-single", "lkh-format"])
def test_published_tours_are_feasible_at_their_cost(public, name):
    with (public / name / "best.csv").open() as file:
        best = {row["name"]: float(row["cost"]) for row in csv.DictReader(file)}
    tours = [it for it in (public / name).iterdir() if it.suffix in (".sol", ".tour")]
    assert len(tours) == len(best)
    for tour in tours:
        stem = Path(tour.stem).stem if tour.suffix == ".tour" else tour.stem  # NAME.COST.tour
        (path,) = (it for it in tour.parent.glob(f"{stem}.*") if it != tour)
        cost = gpusolve.check(gpusolve.read(path), read_tour(tour))
        assert cost == pytest.approx(best[stem], abs=0.006)


@pytest.mark.parametrize("name", ["tsptw-potvin", "tsptw-afg", "tsptw-dumas", "sop-tsplib"])
def test_short_public_instances_reach_their_best_known(public, name):
    instances = list(ruled_sets.instances(public / name, most_stops=21))
    assert len(instances) > 2
    for solution in gpusolve.solve_batch(instances):
        assert solution.cost == pytest.approx(solution.instance.best_known, abs=0.006)


@pytest.mark.parametrize("name", ["lilim", "sartori"])
def test_public_files_that_need_a_fleet_are_refused(public, name):
    files = gpusolve.read_all(public / name / "*.txt", keep_going=True)
    errors = [it.error for it in gpusolve.solve_stream(files, iterations=100)]
    assert len(errors) >= 4
    assert all("needs a fleet" in error for error in errors)
