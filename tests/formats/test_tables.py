"""Spreadsheets: their columns, their times, and the ways in which they are saved."""

import csv
import io
import re
import tracemalloc
import zipfile
from datetime import date, datetime, time, timedelta

import numpy as np
import openpyxl
import pytest
from odf import opendocument, table, text

import gpusolve
from gpusolve import Failure, GpusolveWarning, InputError
from gpusolve.formats.tables import headings, sheets
from tests.conftest import DATA
from tests.formats.test_expected import FILES
from tests.formats.test_variants import ANY_FILE, TEXT_ONLY, read

pytestmark = pytest.mark.filterwarnings("error::gpusolve.GpusolveWarning")
HEAD = ["id", "pickup_lat", "pickup_lon", "delivery_lat", "delivery_lon"]
WINDOWS = ["pickup from", "pickup until", "delivery from", "delivery until"]
HOUR = 3600


def rows_of(names, depot, *requests):
    rows = [[*HEAD, *names], ["depot", 52, 5, "", "", *depot]]
    return rows + [[f"r{at}", 52.01, 5.01, 52.02, 5, *it] for at, it in enumerate(requests)]


def as_csv(rows):
    csv.writer(file := io.StringIO()).writerows(rows)
    return file.getvalue()


def as_xlsx(*pages):
    book = openpyxl.Workbook(write_only=True)
    for at, rows in enumerate(pages):
        page = book.create_sheet(f"day {at}")
        for row in rows:
            page.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def as_ods(rows, **last_row):
    book, page = opendocument.OpenDocumentSpreadsheet(), table.Table(name="day")
    for row in rows:
        page.addElement(line := table.TableRow(**last_row if row is rows[-1] else {}))
        for value in row:
            if isinstance(value, time):
                cell = table.TableCell(valuetype="time", timevalue=f"PT{value:%HH%MM%SS}")
            elif isinstance(value, int | float):
                cell = table.TableCell(valuetype="float", value=value)
            elif value:
                cell = table.TableCell(valuetype="string")
                cell.addElement(text.P(text=value))
            else:
                cell = table.TableCell()
            line.addElement(cell)
    book.spreadsheet.addElement(page)
    book.save(file := io.BytesIO())
    return file.getvalue()


def rules_of(tmp_path, *rows, save=as_csv, **options):
    return read(tmp_path, save(rows_of(*rows)), **{"speed": 18} | options)[0].rules


@pytest.mark.parametrize(
    ("meaning", "spellings"),
    {
        "pickup_lat": "Pick-up Latitude|start_lat|pickupLat|Pickup Centroid Latitude|lat_origin",
        "delivery_lon": "dropoff_longitude|End_Lon|dest lng|Drop off long",
        "pickup_open": "Earliest pick-up time|pickup_tw_start|Pickup window from|ready_time",
        "delivery_close": "Deliver by|latest_delivery|delivery_window_end (min)|Deadline|due date",
        "service": "Service (min)|service_time|dwell_s",
        "max_ride": "Max ride time [min]|max_ride",
        "tpep_pickup_datetime": "tpep_pickup_datetime",
        "amount_due": "Amount Due",
    }.items(),
)
def test_usual_headings(meaning, spellings):
    assert {headings.meaning(it) for it in spellings.split("|")} == {meaning}


@pytest.mark.parametrize(
    "cell", ["14:30", "14:30:00", "2:30 PM", "2:30pm", "14h30", time(14, 30), timedelta(hours=14.5)]
)
def test_clock_times(tmp_path, cell):
    save = as_csv if isinstance(cell, str) else as_xlsx
    rules = rules_of(tmp_path, WINDOWS, ["8am"], ["", cell], save=save)
    assert (rules.shift[0], rules.windows[0, 0, 1], rules.speed) == (8 * HOUR, 14.5 * HOUR, 5)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("2026-12-31 22:00", "2027-01-01T01:30:00"),
        ("31/12/2026 22:00", "01/01/2027 1:30"),
        ("12/31/26 10:00 PM", "1/1/27 1:30 AM"),
        ("31.12.2026 22:00", "1.1.2027 01:30"),
        ("31 Dec 2026 22:00", "January 1, 2027 1:30 am"),
        ("2026-12-31T23:00+01:00", "2027-01-01T01:30Z"),
        (datetime(2026, 12, 31, 22), datetime(2027, 1, 1, 1, 30)),
    ],
)
def test_dates(tmp_path, first, second):
    save = as_csv if isinstance(first, str) else as_xlsx
    rules = rules_of(tmp_path, WINDOWS, [first], ["", second], save=save)
    assert (rules.shift[0], rules.windows[0, 0, 1]) == (1_798_754_400, 1_798_754_400 + 3.5 * HOUR)


def test_a_bare_date_closes_at_its_end_unless_others_have_hours(tmp_path):
    day, start = date(2027, 1, 1), [datetime(2026, 12, 31, 22)]
    alone = rules_of(tmp_path, WINDOWS, start, ["", day], save=as_xlsx)
    mixed = rules_of(tmp_path, WINDOWS, start, ["", day], ["", start[0]], save=as_xlsx)
    assert [(it.windows[0, 0, 1] - it.shift[0]) / HOUR for it in (alone, mixed)] == [26, 2]


@pytest.mark.parametrize(
    ("depot", "cells", "hours"),
    [
        (["22:00", "6:00"], ["23:30", "0:30", "1:00", "2:00"], [23.5, 24.5, 25, 26]),
        (["22:00", "30:00"], ["0:15", "0:30", "25:00", ""], [24.25, 24.5, 25, np.inf]),
        (["22:00"], ["22:30", "23:00", "", "1:00"], [22.5, 23, -np.inf, 25]),
        ([], ["23:00", "23:30", "0:10", "0:40"], [23, 23.5, 24 + 1 / 6, 24 + 2 / 3]),
        ([], ["5:00", "5:30", "19:00", "19:30"], [5, 5.5, 19, 19.5]),
        (["8:00", "17:00"], ["0:00", "24:00", "7:00", "9:00"], [0, 24, 7, 9]),
    ],
)
def test_a_round_may_pass_midnight(tmp_path, depot, cells, hours):
    assert rules_of(tmp_path, WINDOWS, depot, cells).windows.ravel() / HOUR == pytest.approx(hours)


def test_units_and_spans(tmp_path):
    names = [
        "Pickup window (min)",
        "Pickup service (s)",
        "Delivery service",
        "Max ride (h)",
        "Penalty",
    ]
    rules = rules_of(tmp_path, names, ["480-1020"], ["500 to 560", 90, "0:05", 1.5, 70])
    assert rules.keywords() == {
        "windows": [[[500, 560], [None, None]]],
        "service": [[1.5, 5]],
        "shift": [480, 1020],
        "speed": 300,  # metres a minute
        "max_ride": [90],
        "penalties": [70],
    }


def test_a_unit_that_is_guessed_is_said(tmp_path):
    with pytest.warns(GpusolveWarning, match="service is taken to be in minutes"):
        rules = rules_of(tmp_path, ["pickup_from", "service"], ["8:00"], ["8:30", 5])
    assert rules.service.tolist() == [[300, 300]]


def test_measures_go_with_their_limits_and_loads_may_be_on_board(tmp_path):
    names = ["Weight (kg)", "Volume", "Max volume", "Max weight"]
    rows = rows_of(names, ["", "", 3, 100], ["60 kg", 2], [70, 1])
    rows[-1][1:3] = "on board", ""
    (instance,) = read(tmp_path, as_csv(rows))
    assert instance.rules.keywords() == {"capacity": [100, 3], "loads": [[60, 2], [70, 1]]}
    assert instance.pairs.tolist() == [[1, 2], [-1, 3]]


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ((WINDOWS, ["8:00", "17:00"], ["10:00", "9:00"]), {}, "line 3: .*10:00:00 to 09:00:00"),
        ((WINDOWS, ["8:00"], ["9:00", "soon"]), {}, "line 3: pickup until is 'soon'"),
        ((WINDOWS, ["8:00"], ["9:00", 600]), {}, "line 3: .* not a time such as 8:30"),
        ((WINDOWS, ["1/2/2026 8:00"], ["2/3/2026 9:00"]), {}, "line 2: .*day or the month first"),
        ((["weight"], [], [2], [""]), {"capacity": 3}, "line 4: weight is missing"),
        ((["weight", "volume"], [], [2, 2]), {"capacity": 3}, "loads are weight, volume"),
        ((["weight (kg)", "capacity (t)"], ["", 1], [2]), {}, "different units"),
        ((["capacity"], [3], [4]), {}, "line 3: capacity differs"),
        ((["courier"], ["a"], ["a"]), {"by": "curier"}, "did you mean courier"),
        ((["courier"], ["a"], [""]), {"by": "courier"}, "line 3: courier is missing"),
    ],
)
def test_a_fault_names_its_line(tmp_path, rows, options, message):
    with pytest.raises(InputError, match=message):
        rules_of(tmp_path, *rows, **options)


@pytest.mark.parametrize("variant", [*ANY_FILE, *TEXT_ONLY, "xlsx", "ods"])
def test_rules_survive_any_way_of_saving(tmp_path, variant):
    sample = FILES / "clock-windows.csv"
    clean = sample.read_text().replace(" (min)", "(min)")
    if variant in ("xlsx", "ods"):
        cells = [
            [
                time(*map(int, it.split(":")))
                if ":" in it
                else float(it)
                if it[:1] in "-45" and it
                else it
                for it in row
            ]
            for row in csv.reader(clean.splitlines())
        ]
        content = (as_xlsx if variant == "xlsx" else as_ods)([["Monday"], [], *cells])
    else:
        content = (ANY_FILE | TEXT_ONLY)[variant](clean)
    assert read(tmp_path, content, sample.name, speed=18) == [gpusolve.read(sample, speed=18)]


def test_each_sheet_with_a_table_is_an_instance(tmp_path):
    pages = rows_of([], [], []), [["notes"]], rows_of([], [], [], [])
    with pytest.warns(GpusolveWarning, match="not used: day 1"):
        found = read(tmp_path, as_xlsx(*pages))
    assert [(it.name, len(it.pairs)) for it in found] == [("day 0", 1), ("day 2", 2)]


@pytest.mark.parametrize(("cell", "message"), [("#N/A", "is '#N/A'"), ("=A1", "never computed")])
def test_a_cell_without_a_value_is_not_taken_for_empty(tmp_path, cell, message):
    with pytest.raises(InputError, match=f"line 3: .*{message}"):
        rules_of(tmp_path, WINDOWS, ["8:00", "9:00"], ["", cell], save=as_xlsx)


def test_by_makes_an_instance_of_each_value_and_one_fails_alone(tmp_path):
    rows = rows_of(["Van"], [""], ["b"], ["a"], ["b"], ["c"])
    rows[-1][1] = "north"
    b, a, c = read(tmp_path, as_csv(rows), by="van", keep_going=True)
    assert (b.name, b.request_ids, a.request_ids, a.start) == ("b", ("r0", "r2"), ("r1",), 0)
    assert isinstance(c, Failure) and "line 6: pickup_lat is 'north'" in c.error


@pytest.mark.parametrize(
    ("row", "cells", "message"),
    [
        (3, ["r1", 5.01, 52.01], "line 4: location r1 pickup .* swapped"),
        (4, ["r2", 52, 5, 0, 0], r"line 5: location r2 delivery is at \(0, 0\)"),
        (5, ["Grand total:", "", "", "", ""], 'line 6: the row of "Grand total:" is left out'),
        (5, ["", 208.03, 20.03, 156.06, 15], "line 6: .* is left out"),
        (2, ["Total"], "line 3: .* is solved as a request"),
        (4, ["r2", 52, 5, 52, 5, "Bo"], "line 5: driver shows several couriers"),
        (5, ["r3", 52, 5, 52, 5, "Al", "2026-01-02 8:00"], "line 6: .*datetime shows several days"),
    ],
)
def test_what_is_almost_surely_wrong_is_named(tmp_path, row, cells, message):
    usual = (["Al", f"2026-01-01 {hour}:00"] for hour in range(4))
    rows = rows_of(["driver", "pickup_datetime"], [], *usual)
    rows[row][: len(cells)] = cells
    with pytest.warns(GpusolveWarning) as said:
        (instance,) = read(tmp_path, as_csv(rows))
    (warning,) = (str(it.message) for it in said if "not used" not in str(it.message))
    assert re.search(message, warning)
    assert len(instance.pairs) == 4 - ("left out" in message)


def repacked(content, name, change):
    with zipfile.ZipFile(io.BytesIO(content)) as old:
        parts = {it: old.read(it) for it in old.namelist()}
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new:
        for each, data in parts.items():
            with new.open(each, "w") as member:
                member.writelines(change(data) if name in each else [data])
    return file.getvalue()


BOMBS = {
    "zip": lambda it: repacked(it, "sheet1", lambda xml: [xml, *[b" " * (1 << 20)] * 257]),
    "far cell": lambda it: repacked(
        it, "sheet1", lambda xml: [xml.replace(b'"B4"', b'"XFD999999"')]
    ),
    "entities": lambda it: repacked(
        it, "sheet1", lambda xml: [b'<!DOCTYPE a [<!ENTITY b "c">]><a/>']
    ),
    "repeats": lambda _: as_ods(rows_of([], [], []), numberrowsrepeated=10**9),
}


@pytest.mark.parametrize("kind", BOMBS)
def test_a_workbook_that_stands_for_too_much_is_refused_unread(tmp_path, kind):
    content = BOMBS[kind]((DATA / "orders.xlsx").read_bytes())
    tracemalloc.start()
    with pytest.raises(InputError, match="more than the limit"):
        read(tmp_path, content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 << 20


def test_too_many_rows_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "MOST_ROWS", 3)
    with pytest.raises(InputError, match=r"line 5: .*limit of 3 rows"):
        read(tmp_path, as_csv(rows_of([], [], [], [], [])))
