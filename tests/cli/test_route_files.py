"""--out as CSV, GeoJSON, GPX and a map; and `check` on a batch."""

import csv
import json
import re
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pytest

import gpusolve
from gpusolve.formats import routes
from tests.conftest import DATA
from tests.formats.test_tables import as_csv

IDS = ["<script>document.title=1</script>", "=1+1", "{{7*7}} `${x}` <img src=x onerror=f()>&amp;"]
ORDERS = [
    [
        "id",
        "pickup_lat",
        "pickup_lon",
        "delivery_lat",
        "delivery_lon",
        "pickup_from",
        "load",
        "penalty",
    ],
    ["depot", 40.7, -74, "", "", "8:00", "", ""],
    [IDS[0], 40.71, -74, 40.72, -74.01, "9:00", 2, ""],
    [IDS[1], 40.72, -74.01, 40.71, -74.02, "10:00", 3, ""],
    [IDS[2], 40.75, -74.05, 40.76, -74.05, "", 1, 5],
]
LEAFLET = Path("/usr/share/javascript/leaflet")


@pytest.fixture
def written(tmp_path):
    def write(suffix, source=None):
        (tmp_path / "orders.csv").write_text(as_csv(ORDERS))
        instance = source or gpusolve.read(tmp_path / "orders.csv", speed=18, capacity=4)
        with (path := tmp_path / f"route{suffix}").open("w", encoding="utf-8", newline="") as file:
            routes.WRITERS[suffix](file, [gpusolve.solve(instance)])
        return path

    return write


def test_csv_has_the_users_ids_points_and_clock(written):
    rows = list(csv.DictReader(written(".csv").read_text("utf-8-sig").splitlines()))
    assert [row["request"] for row in rows] == ["", *[IDS[0]] * 2, *["'=1+1"] * 2, "", IDS[2]]
    wanted = {"lat": "40.71", "lon": "-74", "arrival": "08:03:42", "start": "09:00:00", "load": "2"}
    assert wanted.items() <= rows[1].items()
    assert (rows[-1]["action"], "x" in rows[0]) == ("skipped", False)


def test_geojson_has_longitude_first(written):
    line, *points = json.loads(written(".geojson").read_text())["features"]
    assert line["geometry"]["coordinates"][:2] == [[-74, 40.7], [-74, 40.71]]
    assert line["geometry"]["coordinates"] == [it["geometry"]["coordinates"] for it in points[:-1]]
    assert points[1]["properties"]["request"] == IDS[0]


def test_gpx_keeps_ids_as_text(written):
    space = {"": "http://www.topografix.com/GPX/1/1"}
    route = ElementTree.parse(written(".gpx")).find("rte", space)
    points = route.findall("rtept", space)
    assert (len(points), points[1].attrib) == (6, {"lat": "40.71", "lon": "-74.0"})
    assert points[1].findtext("name", None, space) == f"1. pickup {IDS[0]}"
    assert route.findtext("desc", None, space) == f"skipped: {IDS[2]}"


class Shown(HTMLParser):
    """The elements of a page as a browser has built it."""

    def __init__(self, path):
        super().__init__()
        if not (shutil.which("chromium") and LEAFLET.exists()):
            pytest.skip("needs Debian's chromium and libjs-leaflet")
        local = re.sub(
            r"https://[^\"]*/dist/leaflet\.", f"{LEAFLET.as_uri()}/leaflet.", path.read_text()
        )
        path.write_text(local.replace("https://tile.openstreetmap.org", path.parent.as_uri()))
        flags = "--headless --no-sandbox --disable-gpu --window-size=1000,700 --dump-dom"
        offline = "--host-resolver-rules=MAP * ~NOTFOUND", "--disable-background-networking"
        command = ["chromium", *flags.split(), *offline, f"--user-data-dir={path}.d", path.as_uri()]
        self.elements = []
        self.feed(subprocess.run(command, capture_output=True, text=True, timeout=120).stdout)

    def handle_starttag(self, tag, attributes):
        self.elements.append(dict(attributes, tag=tag, text=""))

    def handle_data(self, data):
        if self.elements:
            self.elements[-1]["text"] += data.strip()

    def of(self, kind):
        return [it for it in self.elements if kind in (it["tag"], *it.get("class", "").split())]


def test_the_map_shows_in_a_browser_without_tiles(written):
    path = written(".html")
    hosts = set(re.findall(r'"https://([^/"]+)', path.read_text()))
    assert hosts == {"cdn.jsdelivr.net", "tile.openstreetmap.org", "www.openstreetmap.org"}
    page = Shown(path)
    assert [it["text"] for it in page.of("stop")] == ["0,5", "1", "2,3", "4", "×"]
    assert (page.of("route")[0]["d"].count("L"), len(page.of("pair"))) == (4, 2)
    names = [it["text"] for it in page.of("b")]
    assert {f"1. pickup {IDS[0]}", "3. pickup =1+1", f"skipped {IDS[2]}"} <= set(names)
    assert "arrive 08:03:42, leave 09:00:00, load 2" in [it["text"] for it in page.of("div")]
    assert page.of("title")[0]["text"] == "orders"
    assert all("leaflet-tile" in it["class"] for it in page.of("img"))


def test_a_plane_is_mapped_too(written):
    page = Shown(written(".html", gpusolve.read(DATA / "town.pdt")))
    assert (len(page.of("stop")), len(page.of("pair")), page.of("img")) == (21, 10, [])


def test_out_writes_every_route_and_replaces_nothing_unasked(cli, tmp_path):
    cli("solve", DATA / "uniform.npz", "--out", "all.CSV", "--quiet")
    rows = list(csv.DictReader((tmp_path / "all.CSV").read_text("utf-8-sig").splitlines()))
    assert {row["instance"] for row in rows} == {
        it.name for it in gpusolve.read_all(DATA / "uniform.npz")
    }
    assert "already exists" in cli("solve", DATA / "town.pdt", "--out", "all.CSV", status=1).stderr


def test_out_is_refused_before_solving_or_without_a_route(cli, tmp_path):
    refused = cli("solve", DATA / "town.pdt", "--out", "a.gpx", status=2)
    assert "needs latitude and longitude" in refused.stderr and not refused.stdout
    assert "no route" in cli("solve", DATA / "orders.xlsx", "--out", "a.html", status=1).stderr
    assert list(tmp_path.iterdir()) == []


def test_check_takes_a_batch_and_its_results(cli, tmp_path):
    batch = tmp_path / "batch.jsonl"
    batch.write_text(
        (DATA / "batch.jsonl").read_text() + (DATA / "shuttle.json").read_text().replace("\n", "")
    )
    lines = list(
        map(json.loads, cli("solve", batch, "--json", "--out", "r.h5").stdout.splitlines())
    )
    assert cli("check", batch, "r.h5").stdout.startswith("4 of 4 feasible")
    lines[0]["tour"][1:] = lines[0]["tour"][:0:-1]
    lines[1]["cost"] += 1
    (tmp_path / "r.jsonl").write_text("\n".join(map(json.dumps, lines + lines[:1])))
    checked = cli("check", batch, "r.jsonl", status=1)
    assert checked.stdout.startswith("2 of 5 feasible")
    for fault in "monday: the delivery at", "tuesday: its cost is", "no instance for this result":
        assert fault in checked.stderr
