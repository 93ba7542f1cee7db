import csv
import json
import os
import pty
import signal
import subprocess
import time

import pytest

from tests.conftest import COMMAND, DATA, INPUTS


def lines(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


def test_json_lines_come_in_order_and_bad_input_fails_alone(cli):
    result = cli(
        "solve",
        DATA / "town.pdt",
        INPUTS / "truncated.pdt",
        INPUTS / "no-route.json",
        DATA / "b*.jsonl",
        "--json",
        "--out",
        "r.h5",
        status=1,
    )
    town, truncated, no_route, *days = lines(result)
    assert set(town) == {
        "name",
        "cost",
        "tour",
        "penalty",
        "skipped",
        "method",
        "backend",
        "seed",
        "seconds",
        "best_known",
        "gap",
    }
    assert (town["cost"], town["method"], town["backend"], town["gap"]) == (
        4750,
        "memetic",
        "cpu",
        0,
    )
    assert set(truncated) == set(no_route) == {"name", "error"}
    assert "truncated.pdt, line 1: 13 nodes announced" in result.stderr
    assert [day["name"] for day in days] == ["monday", "tuesday", "wednesday"]
    assert cli("report", "r.h5", "--json").stdout == result.stdout
    assert "4 solved by memetic on cpu" in cli("report", "r.h5").stdout
    rows = list(csv.DictReader(cli("report", "r.h5", "--csv").stdout.splitlines()))
    assert (rows[0]["cost"], rows[0]["tour"].split()) == ("4750", list(map(str, town["tour"])))


def test_the_whole_data_folder_solves_quietly(cli):
    result = cli("solve", *(it for it in DATA.iterdir() if it.stem not in ("orders", "tsplib")))
    assert "26 solved by memetic on cpu" in result.stdout
    assert result.stderr == ""


def test_a_shell_glob_may_bring_the_sol_files_along(cli):
    assert len(lines(cli("solve", *sorted(DATA.glob("town.*")), "--json"))) == 1


def test_standard_input_even_when_read_twice(cli):
    result = cli("solve", "-", "--json", "--time-limit", 0.5, input=(DATA / "town.pdt").read_text())
    assert [(line["name"], line["cost"]) for line in lines(result)] == [("stdin", 4750)]


@pytest.mark.parametrize(
    "flags",
    [
        ["--method", "sp9"],
        ["--lambda", "-1"],
        ["--resume"],
        ["--json", "--csv"],
        ["--depot", "here"],
        ["--round", "half"],
        ["--out", "r.json"],
        ["--frobnicate"],
        ["--encoding", "klingon"],
    ],
    ids=" ".join,
)
def test_bad_usage(cli, flags):
    assert cli("solve", DATA / "town.pdt", *flags, status=2).stdout == ""


REQUESTS = "id,pickup_x,pickup_y,delivery_x,delivery_y\n=1+1,0,3,4,3\n\x1b[2J,4,3,4,0\n"


def test_stops_as_csv_keep_ids_as_text(cli):
    rows = list(
        csv.DictReader(
            cli("solve", "-", "--csv", "--depot", "0,0", input=REQUESTS).stdout.splitlines()
        )
    )
    assert [(row["action"], row["request"]) for row in rows[:2]] == [
        ("start", ""),
        ("pickup", "'=1+1"),
    ]
    assert [row["total"] for row in rows] == ["0", "3", "7", "7", "10", "14"]
    assert [row["leg"] for row in rows] == ["0", "3", "4", "0", "3", "4"]
    table = cli("solve", "-", "--stops", "--depot", "0,0", input=REQUESTS).stdout
    assert "=1+1" in table
    assert "\x1b" not in table


@pytest.mark.parametrize(
    ("flags", "cost"),
    [
        (["--depot", "0,0", "--open"], 10),
        (["--free-start"], 7),
        (["--depot", "0,0", "--end", "9,0"], 15),
        (["--depot", "-0.6,3", "--open", "--round", "nearest"], 8),
    ],
)
def test_flags_for_what_a_csv_cannot_say(cli, flags, cost):
    assert lines(cli("solve", "-", "--json", *flags, input=REQUESTS))[0]["cost"] == cost


def test_saved_tours_check_and_are_not_overwritten(cli, tmp_path):
    cli("solve", DATA / "town.pdt", "--save-tours", "tours")
    for suffix in "sol", "tour":
        assert (
            cli("check", DATA / "town.pdt", f"tours/town.{suffix}").stdout
            == "feasible, cost 4750\n"
        )
    before = (tmp_path / "tours/town.sol").read_text()
    assert (
        "already exists"
        in cli(
            "solve", DATA / "town.pdt", "--save-tours", "tours", "--iterations", 0, status=1
        ).stderr
    )
    assert (tmp_path / "tours/town.sol").read_text() == before
    assert (
        lines(
            cli(
                "solve",
                DATA / "town.pdt",
                "--initial",
                "tours/town.tour",
                "--iterations",
                0,
                "--json",
            )
        )[0]["cost"]
        == 4750
    )


def test_a_name_cannot_leave_the_tour_folder(cli, tmp_path):
    line = json.dumps({"name": "../up", "coords": [[0, 0]], "pairs": []}) + "\n"
    cli("solve", "-", "--save-tours", "tours", input=line * 2)
    assert sorted(path.name for path in tmp_path.glob("tours/*.sol")) == [
        "_._up.sol",
        "_._up~2.sol",
    ]


def test_check_names_the_broken_rule(cli):
    tour = "0 11 1 " + " ".join(str(stop) for stop in range(2, 21) if stop != 11)
    assert (
        "delivery at location 12 comes before its pickup at location 2"
        in cli("check", DATA / "town.pdt", "-", input=tour, status=1).stderr
    )


def test_a_terminal_gets_a_bar_and_ctrl_c_the_best_tour_so_far():
    reader, terminal = pty.openpty()
    command = [*COMMAND, "solve", DATA / "town.pdt", "--time-limit", "60", "--json"]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=terminal, env=environment
    ) as process:
        os.close(terminal)
        shown, give_up = b"", time.monotonic() + 60
        while b" left" not in shown and time.monotonic() < give_up:
            shown += os.read(reader, 4096)
        process.send_signal(signal.SIGINT)
        line = json.loads(process.communicate()[0])
    os.close(reader)
    assert b"0/1 instances" in shown
    assert (process.returncode, sorted(line["tour"])) == (130, list(range(21)))


def test_a_closed_pipe_is_no_traceback(cli, tmp_path):
    cli("generate", "uniform", "--count", 3000, "--out", "b.npz")
    command = [*COMMAND, "solve", tmp_path / "b.npz", "--json", "--iterations", "1"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == b""
