import json
import tracemalloc
import warnings

import numpy as np
import pytest

import gpusolve
from gpusolve import Failure, InputError, Instance
from gpusolve.formats.writing import write_json_lines
from tests.conftest import DATA
from tests.formats.test_variants import JSON, TEXT, read

LKH = (DATA / "siblings.pdtsp").read_text()
CSV = "id,pickup_x,pickup_y,delivery_x,delivery_y{}\ndepot,0,0,,\na,1,1,2,2{}\nb,3,3,4,4{}\n"


def as_json(**extras):
    return json.dumps({"coords": [[0, 0], [1, 1]], "pairs": [[0, 1], [1, 0]], **extras})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LKH.replace("3 1 0 0 0 0 5", "3 1 20 10 0 0 5"), "line 14: node 3's window closes"),
        ("CAPACITY : 1\n" + LKH.replace("4 -1", "4 -2"), "line 16: node 4 has the demand -2"),
        ("VEHICLES : 2\n" + LKH, "line 1: this needs a fleet"),
        ("DISTANCE : 200\n" + LKH, "limits on a route's length"),
        (LKH.replace("PDTSP", "1-PDTSP"), "TYPE 1-PDTSP is not supported"),
        (LKH.replace("1\n-1", "1\n2\n-1"), "several depots"),
        (LKH.replace("EUC_2D", "XRAY1"), "line 4: EDGE_WEIGHT_TYPE is XRAY1"),
        (LKH.replace("4 70 80", "4 70 8O"), "line 9: a coordinate is '8O'"),
        (LKH.replace("4 70 80\n", ""), "5 nodes announced, 4 found"),
        (as_json(timeWindows=[[0, 5]]), "1 windows for 2 requests"),
        (as_json(depot=1, start=0, end=0), "neither the start nor the end"),
        (as_json(roundtrip=True, end=None), "roundtrip is true"),
        (as_json(num_vehicles=3), "several vehicles"),
        (as_json(lifo=True), "LIFO"),
        ('{\n"coords": [[0, 0]],\n"pairs": [[0, 4]]\n}', "line 3: location 4 does not exist"),
        ('{\n"coords": [[0, 0]]\n"pairs": []\n}', "line 3: this is not valid JSON"),
        ('{"coords": ' + "[" * 100_000, "nested too deeply"),
        (CSV.format(",Pickup Earliest", ",", ",9:00"), "windows need --speed"),
        (CSV.format(",vehicles", ",2", ",2"), "several vehicles"),
        (CSV.format("", ",5", ""), "line 3: the row has 6 cells"),
        (CSV.format("", "", "").replace("3,3", "3,"), "line 4: pickup_y is missing"),
        (CSV.format("", "", "").replace("depot,0,0,,\n", ""), "no depot"),
        ("25 200 1\n0 40 50 0 0 1236 0 0 0\n1 45 68 -10 912 967 90 11 0\n", "line 1: .*fleet"),
        ("DIMENSION: 3\n0 1 1\n1 0\n1 1 0\n", "line 3: the row has 2 entries"),
        ("", "empty"),
        ("Dear dispatcher,\n", "not recognised"),
        (bytes(range(256)), "binary|not recognised"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_is_refused_with_file_and_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=rf"file\.dat.*({message})"):
        read(tmp_path, content)


@pytest.mark.filterwarnings("ignore:.*(not used|limits nothing)")
@pytest.mark.parametrize(
    "content",
    [
        "CAPACITY : 2\nVEHICLES : 1\n" + LKH,
        as_json(capacity=2, vehicles=1, lifo=False, time_windows=None),
        CSV.format(",weight,deadline", ",5,", ",7,"),
    ],
)
def test_a_constraint_that_cannot_bind_is_accepted(tmp_path, content):
    assert len(read(tmp_path, content)[0].pairs) == 2


@pytest.mark.parametrize(
    "content",
    [
        "1000000000\n1 0 0\n",
        "DIMENSION: 1000000001\n0 0\n",
        LKH.replace(": 5", ": 1000000000"),
        "DIMENSION: 29999\nEDGE_WEIGHT_FORMAT: UPPER_ROW\n"
        "EDGE_WEIGHT_SECTION\n1\nPRECEDENCE_SECTION\n2 3\n",
    ],
    ids=["renaud", "grubhub", "tsplib", "matrix"],
)
def test_a_boastful_header_allocates_nothing(tmp_path, content):
    tracemalloc.start()
    with pytest.raises(InputError, match=r"limit|were found"):
        read(tmp_path, content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10 << 20


class Tattletale:
    def __reduce__(self):
        return pytest.fail, ("this was unpickled",)


def test_nothing_is_unpickled(tmp_path):
    np.savez(tmp_path / "b.npz", depot=np.zeros((1, 2)), locs=np.array([Tattletale()]))
    with pytest.raises(InputError, match="not numbers"):
        gpusolve.read(tmp_path / "b.npz")


def test_a_bad_line_or_row_spoils_no_other(tmp_path):
    lines = read(
        tmp_path,
        f'{{"coords": [[0,\n{as_json()}\n{as_json(name="x", end=7)}\n{as_json()}\n',
        keep_going=True,
    )
    assert [type(each) for each in lines] == [Failure, Instance, Failure, Instance]
    assert (lines[2].name, "line 3" in lines[2].error) == ("x", True)
    np.savez(tmp_path / "b.npz", depot=[[0, 0], [np.nan, 0], [0, 0]], locs=np.ones((3, 2, 2)))
    assert [type(each) for each in gpusolve.read_all(tmp_path / "b.npz", keep_going=True)] == [
        Instance,
        Failure,
        Instance,
    ]


def test_a_written_instance_reads_back_equal(tmp_path):
    random, instances = (
        np.random.default_rng(0),
        [gpusolve.read(path) for path in [*TEXT, DATA / "town.pdt"]],
    )
    for index in range(100):
        count = int(random.integers(1, 8))
        pairs = np.column_stack((random.permutation(count), random.integers(count, size=count)))
        start, end = (None if random.random() < 0.3 else int(random.integers(count)) for _ in "se")
        values = random.random((count, max(2, count))) * 10.0 ** random.integers(-100, 100)
        holes = np.where(random.random((count, count)) < 0.2, np.inf, values[:, :count])
        make, table = (
            (Instance.from_matrix, holes) if index % 2 else (Instance.from_coords, values[:, :2])
        )
        instances.append(make(table, pairs, start, end, name=f'"é\n{index}'))
    with (tmp_path / "all.jsonl").open("w") as file:
        write_json_lines(file, instances)
    assert list(gpusolve.read_all(tmp_path / "all.jsonl")) == instances


INTRUDERS = [
    b"",
    b"\n",
    b" ",
    b",",
    b";",
    b"-1",
    b"0",
    b"1e999",
    b"nan",
    b"null",
    b"true",
    b"[",
    b"]",
    b"{}",
    b'"',
    b"\0",
    b"\xff",
    b"9" * 400,
    b":",
    b"EOF",
    "²".encode(),
]


def damaged(random, content):
    for _ in range(random.integers(1, 4)):
        at, kind = int(random.integers(len(content) + 1)), random.integers(8)
        if kind == 0:
            content = content[:at]
        elif kind == 1:
            lines = content.split(b"\n")
            content = b"\n".join(
                lines[index] for index in np.sort(random.integers(len(lines), size=len(lines)))
            )
        else:
            content = (
                content[:at]
                + INTRUDERS[random.integers(len(INTRUDERS))]
                + content[at + random.choice([0, 1, 1, 2, 9]) :]
            )
    return content


@pytest.mark.parametrize(
    "sample", [*TEXT, *JSON, DATA / "uniform.npz", DATA / "orders.xlsx"], ids=lambda path: path.name
)
def test_a_damaged_file_gives_a_valid_instance_or_our_error(tmp_path, sample):
    random, survivors, refusals = np.random.default_rng(len(sample.name)), [], 0
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", gpusolve.GpusolveWarning)
        for _ in range(150):
            for item in read(tmp_path, damaged(random, sample.read_bytes()), keep_going=True):
                survivors += [item.checked()] if isinstance(item, Instance) else []
                refusals += isinstance(item, Failure)
        results = list(gpusolve.solve_stream(survivors, iterations=5))
    assert refusals > 30
    assert len(results) == len(survivors)
