"""Files as people save them give the clean file's instance."""

import re

import numpy as np
import pytest

import gpusolve
from gpusolve import InputError
from tests.conftest import DATA, INPUTS

TEXT = [
    *(DATA / name for name in ("meals.txt", "precedence.tsp", "siblings.pdtsp", "courier.csv")),
    INPUTS / "halves-round-up.pdt",
    INPUTS / "lkh.pdtsp",
    *sorted((DATA / "rules").iterdir()),
]
JSON = [DATA / "or-tools.json", DATA / "vroom.json"]
JSON += [DATA / name for name in ("roads.json", "precedence.json", "batch.jsonl", "shuttle.json")]

ANY_FILE = {
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank rows": lambda text: ("\n \n" + text.replace("\n", "\n\n")).encode(),
    "comments": lambda text: ("# exported\n" + text.replace("\n", "\n# a note\n", 3)).encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "ctrl-z": lambda text: (text + "\x1a").encode(),
}


def delimited(text, delimiter):
    return re.sub("," if text.startswith("id,") else " ", delimiter, text)


TEXT_ONLY = {
    "tabs": lambda text: delimited(text, "\t"),
    "commas": lambda text: delimited(text, ","),
    "semicolons and decimal commas": lambda text: delimited(text, ";").replace(".", ","),
    "a title": lambda text: "Monday's round, 2nd try\n\n" + text,
    "no end mark": lambda text: text.replace("EOF\n", "").replace("-999\n", ""),
    "lower case": lambda text: re.sub(r"[A-Z_]{3,}", lambda word: word[0].lower(), text),
    "upper case": lambda text: re.sub(
        r"pickup|delivery|_lat|_lon|^id", lambda word: word[0].upper(), text
    ),
}


def read(tmp_path, content, name="file.dat", **options):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return list(gpusolve.read_all(tmp_path / name, **options))


@pytest.mark.parametrize("variant", ANY_FILE)
@pytest.mark.parametrize("sample", TEXT + JSON, ids=lambda path: path.name)
def test_encodings_and_line_ends(tmp_path, sample, variant):
    assert read(tmp_path, ANY_FILE[variant](sample.read_text()), f"{sample.stem}.dat") == list(
        gpusolve.read_all(sample)
    )


@pytest.mark.parametrize("variant", TEXT_ONLY)
@pytest.mark.parametrize("sample", TEXT, ids=lambda path: path.name)
def test_delimiters_and_spelling(tmp_path, sample, variant):
    assert read(tmp_path, TEXT_ONLY[variant](sample.read_text()), sample.name) == [
        gpusolve.read(sample)
    ]


def test_a_code_page_is_guessed_aloud_or_given(tmp_path):
    with pytest.warns(gpusolve.GpusolveWarning, match="line 1: not UTF-8"):
        assert gpusolve.read(INPUTS / "courier-excel.csv").request_ids[0] == "Café 1"
    text = "id,pickup_x,pickup_y,delivery_x,delivery_y\nŁódź,1,1,2,2\n"
    assert read(tmp_path, text.encode("cp1250"), encoding="cp1250", depot=(0, 0))[
        0
    ].request_ids == ("Łódź",)


def test_csv_columns_in_any_order_with_extras_and_odd_ids(tmp_path):
    text = (
        'Note,Delivery Y,Delivery X,pickupY,pickupX,ID\n"two\nlines",4,3,2,1,#1001\n,8,7,6,5,007\n'
    )
    (instance,) = read(tmp_path, text, free_start=True)
    assert (instance.request_ids, instance.start, instance.end) == (("#1001", "007"), None, None)
    assert instance.coords.tolist() == [[1, 2], [3, 4], [5, 6], [7, 8]]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ('"1,234.5"', 1234.5),
        ('"1.234,5"', 1234.5),
        ("1 234.5", 1234.5),
        ("\u22122e1", -20),
        ('"0,5"', 0.5),
    ],
)
def test_spellings_of_numbers(tmp_path, cell, value):
    (instance,) = read(
        tmp_path, f"pickup_x,pickup_y,delivery_x,delivery_y\n{cell},0,0,0", depot=(0, 0)
    )
    assert instance.coords[1, 0] == value


@pytest.mark.parametrize("row", ['"1,234",0,0,0', "1.234;0,5;0;0"])
def test_an_ambiguous_number_is_refused(tmp_path, row):
    header = "pickup_x,pickup_y,delivery_x,delivery_y".replace(",", ";" if ";" in row else ",")
    with pytest.raises(InputError, match=r"line 2: pickup_x is '1.234'.*thousands"):
        read(tmp_path, f"{header}\n{row}", depot=(0, 0))


def test_stray_ids_in_a_renaud_file_do_not_pair_nodes(tmp_path):
    (instance,) = read(tmp_path, "5\n1 0 0\n2 1 1 0 4\n1 2 2 0 5\n3 3 3 1 2\n4 4 4 1 3\n-999")
    assert instance.pairs.tolist() == [[1, 3], [2, 4]]


def test_an_empty_cell_forbids_an_arc(tmp_path):
    (instance,) = read(tmp_path, "DIMENSION: 3\n0;1;\n1;0;inf\n;1;0\n")
    assert np.argwhere(np.isinf(instance.matrix)).tolist() == [[0, 2], [1, 2], [2, 0]]


LAYOUTS = {
    "FULL_MATRIX": "0 1 2 3 1 0 4 5 2 4 0 6 3 5 6 0",
    "UPPER_ROW": "1 2 3 4 5 6",
    "LOWER_ROW": "1 2 4 3 5 6",
    "UPPER_COL": "1 2 4 3 5 6",
    "LOWER_COL": "1 2 3 4 5 6",
    "UPPER_DIAG_ROW": "0 1 2 3 0 4 5 0 6 0",
    "LOWER_DIAG_ROW": "0 1 0 2 4 0 3 5 6 0",
    "UPPER_DIAG_COL": "0 1 0 2 4 0 3 5 6 0",
    "LOWER_DIAG_COL": "0 1 2 3 0 4 5 0 6 0",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_tsplib_matrix_layouts(tmp_path, layout):
    text = f"DIMENSION: 4\nEDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n"
    text += f"{LAYOUTS[layout]}\nPRECEDENCE_SECTION\n+0 -0\n+1 -1"
    (instance,) = read(tmp_path, text)
    assert instance.matrix.ravel().tolist() == list(map(int, LAYOUTS["FULL_MATRIX"].split()))
    assert (instance.start, instance.end, instance.pairs.tolist()) == (0, 1, [[2, 3]])


@pytest.mark.parametrize(
    ("kind", "cost"),
    [
        ("EUC_2D", 51),
        ("CEIL_2D", 51),
        ("FLOOR_2D", 50),
        ("MAN_2D", 60),
        ("MAX_2D", 50),
        ("ATT", 17),
    ],
)
def test_tsplib_weight_types(tmp_path, kind, cost):
    (instance,) = read(tmp_path, (DATA / "siblings.pdtsp").read_text().replace("EUC_2D", kind))
    assert instance.costs([0], [1]) == cost  # from (10, 10) to (20, 60)


def test_rounding_that_collapses_points_warns(tmp_path):
    text = "3\n1 0.1 0.1\n2 0.2 0.3 0 3\n3 0.4 0.1 1 2\n"
    with pytest.warns(gpusolve.GpusolveWarning, match="--round none"):
        read(tmp_path, text)
    assert read(tmp_path, text, rounding="none")[0].costs([0], [2]) == pytest.approx(0.3)


def test_changing_the_problem_drops_its_best_known_cost():
    assert gpusolve.read(DATA / "town.pdt", rounding="nearest").best_known == 4750
    assert gpusolve.read(DATA / "town.pdt", open_route=True).best_known is None


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
@pytest.mark.parametrize("order", "CF")
def test_npz_batches_pair_the_halves(tmp_path, save, order):
    locs = np.arange(24, dtype=np.float32).reshape(3, 4, 2).copy(order)
    save(tmp_path / "b.npz", depot=np.ones((3, 2), int), locs=locs)
    *_, last = gpusolve.read_all(tmp_path / "b.npz")
    assert (last.name, last.pairs.tolist()) == ("b-2", [[1, 3], [2, 4]])
    assert last.coords.tolist() == [[1, 1], *locs[2].tolist()]
