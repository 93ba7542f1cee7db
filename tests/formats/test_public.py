"""Other people's benchmark files."""

import csv
import json

import pytest

import gpusolve
from gpusolve.formats.tour_files import read_tour
from gpusolve.study.generation import planted


@pytest.mark.parametrize("folder", ["dumitrescu", "pdp-x", "rbo00-class1", "rbo00-class2"])
def test_each_file_reads_and_its_sol_checks(public, folder):
    instances = list(gpusolve.read_all(public / folder))
    assert len(instances) == len(list((public / folder).glob("*.sol"))) > 0
    for instance in instances:
        sol = public / folder / f"{instance.name}.sol"
        assert (
            gpusolve.check(instance, read_tour(sol))
            == json.loads(sol.read_text())["cost"]
            == instance.best_known
        )


def test_grubhub_matches_its_best_known(public):
    with (public / "grubhub-best.csv").open() as file:
        best = {row["name"]: int(row["cost"]) for row in csv.DictReader(file)}
    solutions = gpusolve.solve_batch(gpusolve.read_all(public / "grubhub"))
    assert {each.name: each.cost for each in solutions} == best


def test_a_grubhub_instance_costs_the_same_in_its_three_formats(public):
    # The folder's random instance also reads, but its two files round their distances differently.
    assert len(list(gpusolve.read_all(public / "tsppdlib"))) == 10
    for name in "grubhub-02-0", "grubhub-05-1", "grubhub-10-0", "grubhub-15-3":
        files = f"tsppdlib/{name}.tsp", f"tsppdlib/{name}.json", f"grubhub/{name}.pdt"
        assert len({gpusolve.solve(gpusolve.read(public / file)).cost for file in files}) == 1


def test_planted_optima_are_tsplibs(public):
    lengths = {
        tsp.stem: planted(tsp, None, 0)[0].best_known for tsp in (public / "tsplib").glob("*.tsp")
    }
    assert len(lengths) == 16
    assert (lengths["eil51"], lengths["eil101"]) == (426, 629)
    assert lengths["kroA100"] == pytest.approx(21282, abs=1)


def test_sp3_is_near_the_class_2_optima(public):
    instances = gpusolve.read_all(public / "rbo00-class2" / "N101p[1-3].*")
    solutions = gpusolve.solve_batch(instances, method="sp3", patience=50, restarts=8)
    assert sum(each.cost / each.instance.best_known for each in solutions) / 3 == pytest.approx(
        1, abs=0.005
    )
