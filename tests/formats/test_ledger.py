"""No key, column or section goes unmentioned."""

import copy
import io
import json
import pickle
import re
import warnings
import zipfile

import h5py
import numpy as np
import openpyxl
import pytest

import gpusolve
from gpusolve import GpusolveWarning, InputError
from tests.conftest import DATA
from tests.formats.test_refusals import CSV, LKH, Tattletale, as_json
from tests.formats.test_variants import JSON, TEXT, read


def objects(value):
    """Those within a JSON value whose keys are names, and not data."""
    if isinstance(value, dict):
        yield value
        yield from objects([item for key, item in value.items() if key != "precedence"])
    elif isinstance(value, list):
        for item in value:
            yield from objects(item)


def with_a_part(sample, name, random, scratch):
    """The sample's bytes with one more key, column or section, in each place that takes one."""
    if sample.suffix in (".json", ".jsonl"):
        text = sample.read_text()
        data = json.loads(text.splitlines()[0] if sample.suffix == ".jsonl" else text)
        for at, _ in enumerate(objects(data)):
            changed = copy.deepcopy(data)
            list(objects(changed))[at][name] = [None, 7, "x", [1, 2], {"a": 1}][random.integers(5)]
            yield json.dumps(changed).encode()
    elif sample.suffix == ".npz":
        np.savez(file := io.BytesIO(), **np.load(sample), **{name: random.random(3)})
        yield file.getvalue()
    elif sample.suffix == ".h5":
        for as_attribute in True, False:
            scratch.write_bytes(sample.read_bytes())
            with h5py.File(scratch, "r+") as file:
                (file.attrs if as_attribute else file)[name] = 3
            yield scratch.read_bytes()
    elif sample.suffix == ".xlsx":
        for as_sheet in True, False:
            book = openpyxl.load_workbook(sample)
            book.create_sheet(name).append([1]) if as_sheet else book.active.cell(3, 12, name)
            book.save(file := io.BytesIO())
            yield file.getvalue()
    else:
        lines = sample.read_text().splitlines()
        yield "\n".join([f"{name.upper()} : 3", *lines]).encode()
        if sample.suffix == ".csv":
            yield "\n".join([f"{name},{lines[0]}", *(f"1,{it}" for it in lines[1:])]).encode()
        elif "_SECTION" in sample.read_text():
            yield "\n".join([*lines[:-1], f"{name.upper()}_SECTION", "1 2", lines[-1]]).encode()


BINARY = [DATA / name for name in ("uniform.npz", "clustered.h5", "orders.xlsx")]


@pytest.mark.parametrize("sample", TEXT + JSON + BINARY, ids=lambda path: path.name)
def test_an_unknown_part_is_never_silent(tmp_path, sample):
    random, speed = np.random.default_rng(0), {"speed": 18} if sample.suffix == ".xlsx" else {}
    with warnings.catch_warnings(action="error"):
        clean = next(gpusolve.read_all(sample, strict=True, **speed))
    for name in ("".join(random.choice(list("bcdfgjkqvxz"), 7)) for _ in range(3)):
        contents = list(with_a_part(sample, name, random, tmp_path / "scratch"))
        assert contents
        for content in contents:
            with pytest.warns(GpusolveWarning, match=f"(?i)not used: {name}") as said:
                first = read(tmp_path, content, sample.name, **speed)[0]
            assert len(said) == 1 and np.array_equal(first.pairs, clean.pairs)
            with pytest.raises(InputError, match=f"(?i){name}\\w* is not used"):
                read(tmp_path, content, strict=True, **speed)
            with warnings.catch_warnings(action="error"):
                read(tmp_path, content, strict=True, ignore=[name, f"{name}_section"], **speed)


@pytest.mark.parametrize(
    ("content", "part"),
    [
        ("3\n1 0 0\n2 1 1 0 3 7\n3 2 2 1 2 7\n", "column 6"),
        ("3\n1 0 0\n2 1 1 0 3\n3 2 2 1 2\n-999\nBONUS 4\n", "BONUS"),
        (LKH.replace("2 20 60", "2 20 60 5"), "column 4 of NODE_COORD_SECTION"),
        (LKH.replace("1\n-1", "1\n-1\n3"), "what follows -1"),
        (CSV.format(",", ",5", ""), "column 6"),
    ],
)
def test_values_without_a_name_are_accounted_for(tmp_path, content, part):
    with pytest.warns(GpusolveWarning, match=f"not used: {part}"):
        read(tmp_path, content)


def test_one_warning_names_all_that_a_file_leaves(tmp_path):
    with pytest.warns(GpusolveWarning, match="not used: colour, Owner") as said:
        read(tmp_path, "\n".join([as_json(colour="red", Owner=1)] * 50))
    assert len(said) == 1


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        (as_json(precedence=[[0, 1]]), "precedence", "extra precedence"),
        (as_json(ride_time_limit=9), "ride_time_limit", "a ride limit"),
        (as_json(pickup_deadlines=[5, 6]), "pickup_deadlines", "time windows"),
        (as_json(open_route=True), "open_route", "where the route starts or ends"),
        (as_json(shift=[0, 9], dwell_times=[1, 1]), "dwell_times", "how long things take"),
        (as_json(widnows=[None, None]), "widnows", "did you mean windows"),
        (as_json(strat=1), "strat", "did you mean start"),
        ("CAPACITTY : 1\n" + LKH, "CAPACITTY", "line 1: .*did you mean capacity"),
        ("Capacity: 1\n" + CSV.format("", "", ""), "Capacity", "line 1: .*a capacity"),
        (CSV.format(",Pickup untill", ",5", ",6"), "Pickup untill", "did you mean pickup_until"),
        (CSV.format(",window_end", ",5", ",6"), "window_end", "time windows"),
        (CSV.format(",capacity,crates", ",3,2", ",3,2"), "crates", "a capacity but no loads"),
    ],
)
def test_what_would_change_the_answer_is_refused_unless_ignored(tmp_path, content, name, message):
    with pytest.raises(InputError, match=message) as raised:
        read(tmp_path, content)
    assert re.search(f'--ignore "?{name}', str(raised.value))
    with warnings.catch_warnings(action="error"):
        assert len(read(tmp_path, content, ignore=name)[0].pairs) == 2


@pytest.mark.filterwarnings("ignore:.*(not used|limits nothing)")
@pytest.mark.parametrize(
    "content",
    [
        as_json(service="express", shift="morning", depot="Leiden", weights=["heavy"], notes=[1]),
        as_json(vehicle={"capacity": 9}, demands=[3, 3]),
        CSV.format(",Pickup From,Deliver To,Due (EUR),size", ",Bakery,12 High St,4,L", ",,,,"),
        CSV.format(",height,service,ready,latest_note", ",2,express,yes,1", ",3,,no,2"),
    ],
)
def test_harmless_names_limit_nothing(tmp_path, content):
    assert not read(tmp_path, content)[0].ruled


def test_a_key_that_is_given_twice_is_refused(tmp_path):
    for twice in '"end": 0, "end": 1', '"speed": 1, "Speed": 2':
        with pytest.raises(InputError, match=r"twice|two keys"):
            read(tmp_path, as_json()[:-1] + f", {twice}}}")


@pytest.mark.parametrize("protocol", [0, 2, 5, "torch"])
def test_a_pickle_is_refused_with_the_way_to_convert_it(tmp_path, protocol):
    content = pickle.dumps([Tattletale()], 2 if protocol == "torch" else protocol)
    if protocol == "torch":
        with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
            archive.writestr("model/data.pkl", content)
        content = file.getvalue()
    with pytest.raises(InputError, match=r"never loaded.*numpy\.savez"):
        read(tmp_path, content)


def test_a_batch_may_pair_each_row_its_own_way(tmp_path):
    pairs = [[[1, 2], [3, 4]], [[4, 1], [2, 3]], [[1, 9], [2, 3]]]
    np.savez(tmp_path / "b.npz", depot=np.zeros((3, 2)), locs=np.ones((3, 4, 2)), pairs=pairs)
    *good, bad = gpusolve.read_all(tmp_path / "b.npz", keep_going=True, capacity=1)
    assert [(it.pairs.tolist(), it.ruled) for it in good] == [(it, True) for it in pairs[:2]]
    assert "location 9 does not exist" in bad.error


def test_scale_multiplies_times_too(tmp_path):
    text = "SCALE : 10\n" + (DATA / "rules" / "visits.tsptw").read_text()
    solution = gpusolve.solve(read(tmp_path, text)[0])
    assert (solution.cost, solution.stops[3].start) == (1600, 1300)
