"""The schedule and the skipped requests, wherever a tour is shown or stored."""

import csv
import json

import gpusolve
from tests.conftest import DATA

SHUTTLE = DATA / "shuttle.json"


def test_json_and_the_results_file_hold_the_schedule(cli):
    solved = cli("solve", SHUTTLE, DATA / "town.pdt", "--json", "--out", "r.h5").stdout
    shuttle, town = map(json.loads, solved.splitlines())
    assert (shuttle["penalty"], shuttle["skipped"], town["skipped"]) == (25, ["Dev"], [])
    assert shuttle["stops"] == [it.to_json() for it in gpusolve.solve(gpusolve.read(SHUTTLE)).stops]
    assert shuttle["stops"][0]["load"] == 1 and "stops" not in town
    assert cli("report", "r.h5", "--json").stdout == solved


def test_a_saved_tour_checks_with_the_same_list_of_stops(cli):
    listed = cli("solve", SHUTTLE, "--stops", "--save-tours", ".").stdout.splitlines()
    assert listed[0].endswith("penalty 25 for skipping Dev")
    assert listed[1].split()[-4:] == ["arrival", "start", "departure", "load"]
    assert cli("check", SHUTTLE, "shuttle.tour").stdout.splitlines()[1:] == listed[1:-2]


def test_csv_lists_what_is_skipped(cli):
    rows = list(csv.DictReader(cli("solve", SHUTTLE, "--csv").stdout.splitlines()))
    assert (rows[-1]["action"], rows[-1]["request"], rows[-2]["load"]) == ("skipped", "Dev", "0")


def test_check_names_the_rule(cli, tmp_path):
    (tmp_path / "bad.txt").write_text("0 1 5 2 6 3 4 9")
    error = cli("check", SHUTTLE, "bad.txt", status=1).stderr
    assert "bad.txt: stop 2 (the pickup of request Cleo" in error and "capacity of 3" in error
