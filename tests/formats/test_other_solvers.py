"""The inputs of VROOM and OR-Tools, and the replies of OSRM."""

import json

import numpy as np
import pytest

import gpusolve
from gpusolve import Failure, GpusolveWarning, InputError
from tests.conftest import DATA
from tests.formats.test_expected import FILES
from tests.formats.test_variants import read

VROOM = json.loads((DATA / "vroom.json").read_text())
OR_TOOLS = json.loads((DATA / "or-tools.json").read_text())
OSRM = json.loads((FILES / "osrm-table.json").read_text())


def random_problem(seed):
    """Some locations are shared, and some are spare."""
    random = np.random.default_rng(seed)
    shipments, jobs = int(random.integers(1, 9)), int(random.integers(4))
    count, measures = 2 * shipments + jobs + 2, int(random.integers(1, 3))
    day, origin = 900 * count, [0, 1_790_000_000][seed % 2]
    places = iter(random.permutation(count) if seed % 3 else random.integers(count, size=count))

    def stop(id):
        opens = origin + int(random.integers(day // 3))
        rules = {"service": int(random.integers(200)), "time_windows": [[opens, opens + day // 2]]}
        rules |= {"setup": 60} if seed % 3 else {}
        kept = {key: value for key, value in rules.items() if random.random() < 0.6}
        return {"id": id, "location_index": int(next(places)), **kept}

    def amount():
        return random.integers(1, 4, measures).tolist()

    ends = [["start_index", "end_index"], ["start_index"], ["end_index"]][seed % 5 % 3]
    vehicle = {
        "id": 1,
        "capacity": [5 + 2 * jobs] * measures,
        "time_window": [origin, origin + day],
    }
    vehicle |= {key: int(next(places)) for key in ends}
    matrices = {
        name: (random.integers(50, 900, (count, count)) * (1 - np.eye(count, dtype=int))).tolist()
        for name in ["durations", *[[], ["costs"], [], ["distances"]][seed % 4]]
    }
    if "distances" in matrices:
        vehicle |= {"costs": {"per_hour": 7200, "per_km": 1000}, "speed_factor": 0.5 + seed % 3 / 2}
    return {
        "vehicles": [vehicle],
        "shipments": [
            {"amount": amount(), "pickup": stop(2 * at), "delivery": stop(2 * at + 1)}
            for at in range(shipments)
        ],
        "jobs": [stop(100 + at) | {["pickup", "delivery"][at % 2]: amount()} for at in range(jobs)],
        "matrices": {"car": matrices},
    }


def by_vroom(path, problem):
    vroom = pytest.importorskip("vroom")
    path.write_text(json.dumps(problem))
    given = vroom.Input.from_json(path)
    is_planned = "steps" in problem["vehicles"][0]
    found = given.check() if is_planned else given.solve(exploration_level=5, nb_threads=1)
    return found.to_dict()


@pytest.mark.filterwarnings("ignore:.*not used. row")
def test_vroom_accepts_our_routes_and_finds_none_shorter(tmp_path):
    compared = 0
    for seed in range(60):
        problem = random_problem(seed)
        theirs = by_vroom(tmp_path / "v.json", problem)
        (ours,) = gpusolve.solve_stream([gpusolve.read(tmp_path / "v.json")], iterations=5000)
        if isinstance(ours, Failure):
            assert theirs["unassigned"], seed
            continue
        steps = [
            {
                "type": it.action if ">" in it.request else "job",
                "id": int(ids[-(it.action == "delivery")]),
            }
            for it in ours.stops
            if it.request and (ids := it.request.split(">"))
        ]
        problem["vehicles"][0]["steps"] = steps
        judged = by_vroom(tmp_path / "v.json", problem)
        assert (judged["summary"]["violations"], judged["unassigned"]) == ([], []), seed
        rounding = 1.5 * ("costs" in problem["vehicles"][0])  # it prices whole seconds
        assert judged["summary"]["cost"] == pytest.approx(ours.cost, abs=rounding), seed
        tasks = (it for it in judged["routes"][0]["steps"] if it["type"] not in ("start", "end"))
        assert [it["location_index"] for it in tasks] == [it[0] for it in ours.stops if it.request]
        if not theirs["unassigned"]:
            compared += 1
            assert judged["summary"]["cost"] <= theirs["summary"]["cost"], seed
    assert compared > 40


@pytest.mark.parametrize(
    ("part", "keys", "message"),
    [
        ("vehicles", {"max_travel_time": 900}, "max_travel_time is not supported"),
        ("vehicles", {"max_tasks": 2}, "max_tasks are not supported"),
        ("vehicles", {"steps": [{"type": "job", "id": 3}]}, "steps are not supported"),
        ("vehicles", {"costs": {"fixed": 5}}, "fixed costs are not supported"),
        ("vehicles", {"profile": "bike"}, "no durations for the profile bike"),
        ("vehicles", {"time_windwo": [0, 1], "time_window": None}, "time_windwo"),
        ("jobs", {"time_windows": [[0, 1], [5, 6]]}, "job 3 has 2 time_windows"),
        ("jobs", {"pickup": [1]}, "job 3 has both a pickup and a delivery"),
        ("jobs", {"skills": [7]}, "job 3 needs skills"),
        ("jobs", {"setup": 5, "location_index": 1}, "job 3 has a setup at a shared location"),
        ("jobs", {"location_index": 4}, "job 3 needs an index from 0 to 3"),
    ],
)
def test_what_vroom_asks_and_cannot_be_kept_is_named(tmp_path, part, keys, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, json.dumps(VROOM | {part: [VROOM[part][0] | keys]}))


def test_vroom_points_have_longitude_first(tmp_path):
    problem = {"vehicles": [{"start": [5, 52]}], "jobs": [{"id": 1, "location": [5, 52.1]}]}
    with pytest.warns(GpusolveWarning, match="as the crow flies"):
        (instance,) = read(tmp_path, json.dumps(problem))
    assert instance.coords.tolist() == [[52, 5], [52.1, 5]]
    assert gpusolve.solve(instance).cost == pytest.approx(11_119.5, abs=0.1)


def test_or_tools_gives_its_rules_node_by_node(tmp_path):
    # Node 3 is due first, its load leaves no room for node 1's, and node 5 is a plain visit.
    solution = gpusolve.solve(gpusolve.read(DATA / "or-tools.json"))
    assert (solution.tour, solution.cost) == ([0, 3, 4, 1, 2, 5], 28)
    whole_day = OR_TOOLS | {"time_windows": [[0, 60], *OR_TOOLS["time_windows"][1:]]}
    assert read(tmp_path, json.dumps(whole_day))[0].rules.shift.tolist() == [0, 60]
    with pytest.raises(InputError, match="nodes 1 and 2 have the demands 2 and 2"):
        read(tmp_path, json.dumps(OR_TOOLS | {"demands": [0, 2, 2, 3, -3, 0]}))


def with_matrix(tmp_path, content, sample="orders.csv", **options):
    (tmp_path / "m").write_text(content if isinstance(content, str) else json.dumps(content))
    return gpusolve.read(FILES / sample, matrix=tmp_path / "m", **options)


@pytest.mark.filterwarnings("ignore:.*not used. the labels")
@pytest.mark.parametrize("form", ["json", "spaces", "semicolons", "labels"])
def test_a_plain_matrix(tmp_path, form):
    rows = [[str(it) for it in row] for row in OSRM["durations"]]
    if form == "labels":
        names = [f"stop {at}" for at in range(len(rows))]
        rows = [["", *names], *([name, *row] for name, row in zip(names, rows, strict=True))]
    text = "Minutes\n" + "\n".join((" " if form == "spaces" else ";").join(row) for row in rows)
    instance = with_matrix(tmp_path, OSRM["durations"] if form == "json" else text)
    assert instance.matrix.tolist() == OSRM["durations"]


def test_a_matrix_gives_the_travel_times_of_windows(tmp_path):
    seconds = with_matrix(tmp_path, {"durations": OSRM["durations"]}, "clock-windows.csv")
    metres = with_matrix(tmp_path, {"distances": OSRM["durations"]}, "clock-windows.csv", speed=36)
    assert seconds.times(0, 1) == OSRM["durations"][0][1] == pytest.approx(10 * metres.times(0, 1))


def test_a_table_with_a_matrix_needs_no_points(tmp_path):
    (tmp_path / "m").write_text("0 1 9\n9 0 2\n3 9 0")
    (instance,) = read(tmp_path, "id,penalty\nA,50\n", matrix=tmp_path / "m")
    assert gpusolve.solve(instance).cost == 6


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ({"code": "TooBig", "message": "Too many"}, "m: the reply is an error, TooBig"),
        ({"durations": [[0, 1], [1, 0]]}, "has 2 rows, but there are 11 locations"),
        ({"durations": OSRM["durations"][:1]}, "1 rows and 11 columns"),
        (OSRM | {"sources": OSRM["sources"][::-1]}, "sources and the destinations differ"),
    ],
)
def test_a_wrong_reply_is_refused(tmp_path, reply, message):
    with pytest.raises(InputError, match=message):
        with_matrix(tmp_path, reply)


def test_a_reply_in_another_order_is_noticed(tmp_path):
    points = OSRM["sources"][::-1]
    with pytest.warns(GpusolveWarning, match="row 0 of --matrix is 2.2 km from depot"):
        with_matrix(tmp_path, OSRM | {"sources": points, "destinations": points})


def test_a_speed_does_not_stretch_the_times_of_a_vroom_file():
    with pytest.raises(gpusolve.InputError, match="--speed does not go with a matrix of travel"):
        gpusolve.read(DATA / "vroom.json", speed=18)
