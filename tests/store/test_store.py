import errno
import json
import os
import resource
import signal
import subprocess
import sys
import time
from types import SimpleNamespace

import h5py
import numpy as np
import pytest

import gpusolve
from gpusolve.engine import cutting
from gpusolve.errors import StoreError
from gpusolve.settings import Settings
from gpusolve.store import journal
from gpusolve.store.writer import Writer
from tests.compiling import ROOT
from tests.conftest import COMMAND, DATA
from tests.instances import plane, trace

INSTANCES = [plane(4 + seed % 9, seed) for seed in range(30)]
QUICK = {"iterations": 50, "threads": 1}


@pytest.fixture
def out(tmp_path, monkeypatch):
    monkeypatch.setattr(cutting, "WAVE_SECONDS", 0)  # a wave for each instance
    monkeypatch.setattr("gpusolve.engine.run.LOOKAHEAD", 1)
    return tmp_path / "results.h5"


def cut_short(items, count):
    yield from items[:count]
    raise KeyboardInterrupt


def test_plain_h5py_reads_what_was_solved(out):
    expected = gpusolve.solve_batch(INSTANCES, seed=3, **QUICK)
    results = gpusolve.solve_to_file(
        [gpusolve.Failure("bad\0\udcff", "why"), *INSTANCES], out, seed=3, **QUICK
    )
    assert trace(list(results)[1:]) == trace(expected)
    assert (len(results), results[0].error, results.complete) == (31, "why", True)
    assert os.listdir(out.parent) == [out.name]
    with h5py.File(out) as file:
        assert all(
            isinstance(each, h5py.Dataset) and each.chunks and each.ndim == 1
            for each in file.values()
        )
        assert file["tours"][slice(*file["tour_offsets"][5:7])].tolist() == expected[4].tour
        assert np.isnan(file["cost"][0]) and file["cost"][5] == expected[4].cost
        assert (file.attrs["format_version"], json.loads(file.attrs["settings"])["seed"]) == (2, 3)


def test_a_version_1_file_opens_whole():
    results = gpusolve.load_results(ROOT / "tests" / "fixtures" / "results-v1.h5")
    town, missing, *days = results
    assert (town.name, town.cost, town.gap, town.method, town.seed) == ("town", 4750, 0, "sp3", 7)
    assert (
        gpusolve.check(gpusolve.read(DATA / "town.pdt"), town.tour) == town.history[-1, 1] == 4750
    )
    assert "missing.pdt: cannot be read" in missing.error
    assert [(day.name, len(day.tour)) for day in days] == [
        ("monday", 5),
        ("tuesday", 13),
        ("wednesday", 9),
    ]
    assert (results.settings["restarts"], results.versions["gpusolve"]) == (4, "0.1.0")


def test_a_version_1_run_resumes_from_its_journal(cli, tmp_path):
    for suffix in "", ".journal":
        (tmp_path / f"r.h5{suffix}").write_bytes(
            (ROOT / f"tests/fixtures/killed-v1.h5{suffix}").read_bytes()
        )
    assert [each.name for each in gpusolve.load_results(tmp_path / "r.h5")] == ["monday"]
    resumed = cli("solve", DATA / "batch.jsonl", "--out", "r.h5", "--resume", "--json")
    assert [json.loads(line)["name"] for line in resumed.stdout.splitlines()] == [
        "tuesday",
        "wednesday",
    ]
    migrated = gpusolve.load_results(tmp_path / "r.h5")
    assert [(len(it.tour), it.penalty) for it in migrated] == [(5, 0), (13, 0), (9, 0)]
    assert migrated.attributes["format_version"] == 2


def test_schedules_and_skipped_requests_are_kept_through_a_resume(out):
    nothing = gpusolve.Instance.from_coords([(0, 0), (1, 1)], [(0, 1)], None, None, penalties=0)
    instances = [plane(3), gpusolve.read(DATA / "shuttle.json"), plane(2, penalties=[0, 0])]
    instances += [plane(4, end=None, capacity=[2, 3]), nothing]
    with pytest.raises(KeyboardInterrupt):
        gpusolve.solve_to_file(cut_short(instances, 4), out)
    plain, *results = gpusolve.solve_to_file(instances, out, resume=True)
    assert (plain.penalty, plain.skipped, plain.stops) == (0, [], [])
    for stored, solved in zip(results, gpusolve.solve_batch(instances[1:]), strict=True):
        assert (stored.penalty, stored.skipped) == (solved.penalty, solved.skipped)
        assert [it.to_json() for it in stored.stops] == [it.to_json() for it in solved.stops]


def test_a_resume_refuses_other_rules(out):
    gpusolve.solve_to_file([plane(3, capacity=2)], out)
    with pytest.raises(StoreError, match="other"):
        gpusolve.solve_to_file([plane(3, capacity=1)], out, resume=True)


def test_a_newer_format_is_refused(out):
    gpusolve.solve_to_file([], out)
    with h5py.File(out, "r+") as file:
        file.attrs["format_version"] = 3
    with pytest.raises(StoreError, match="upgrade"):
        gpusolve.load_results(out)


def test_resume_solves_only_what_is_missing(out):
    with pytest.raises(KeyboardInterrupt):
        gpusolve.solve_to_file(cut_short(INSTANCES, 12), out, **QUICK)
    before = gpusolve.load_results(out)
    seconds = [each.seconds for each in before]
    assert (len(seconds), before.complete) == (12, False)
    after = gpusolve.solve_to_file(INSTANCES, out, resume=True, iterations=50, threads=2)
    assert [each.seconds for each in after][:12] == seconds
    assert trace(after) == trace(gpusolve.solve_batch(INSTANCES, **QUICK))


@pytest.mark.parametrize(
    ("instances", "options", "message"),
    [
        (INSTANCES, {}, "already exists"),
        (INSTANCES, {"resume": True, "seed": 1}, "different settings: seed was 0, and is now 1"),
        (INSTANCES[::-1], {"resume": True}, "different inputs: its instance 1"),
        (INSTANCES[:5], {"resume": True}, "different inputs"),
        (INSTANCES * 2, {"resume": True}, "different inputs"),
    ],
)
@pytest.mark.parametrize("kind", [list, iter])
def test_an_existing_file_is_left_alone(out, kind, instances, options, message):
    gpusolve.solve_to_file(INSTANCES, out, **QUICK)
    before = out.read_bytes()
    with pytest.raises(StoreError, match=message):
        gpusolve.solve_to_file(kind(instances), out, **options, **QUICK)
    assert (out.read_bytes(), os.listdir(out.parent)) == (before, [out.name])


def test_overwrite_starts_anew(out):
    gpusolve.solve_to_file(INSTANCES, out, **QUICK)
    assert len(gpusolve.solve_to_file(INSTANCES[:2], out, overwrite=True, **QUICK)) == 2


def test_a_run_that_cannot_start_replaces_nothing(out, monkeypatch):
    gpusolve.solve_to_file(INSTANCES, out, **QUICK)
    monkeypatch.setenv("GPUSOLVE_ISA", "none")
    with pytest.raises(gpusolve.GpusolveError, match="GPUSOLVE_ISA"):
        gpusolve.solve_to_file(INSTANCES[:2], out, overwrite=True, backend="cpu")
    assert len(gpusolve.load_results(out)) == len(INSTANCES)


def test_ctrl_c_while_reading_still_leaves_a_file(out):
    with pytest.raises(KeyboardInterrupt):
        gpusolve.solve_to_file(cut_short([], 0), out)
    assert len(gpusolve.load_results(out)) == 0


def test_a_second_writer_is_refused(out, cli):
    with Writer(out, Settings(), resume=False, overwrite=False):
        for flag in "--resume", "--overwrite":
            assert (
                "another run"
                in cli("solve", DATA / "town.pdt", "--out", out, flag, status=1).stderr
            )


@pytest.mark.parametrize("mode", ["r", "r+"])
def test_results_load_while_h5py_has_the_file_open(out, mode):
    gpusolve.solve_to_file(INSTANCES, out, **QUICK)
    with h5py.File(out, mode) as file:
        assert gpusolve.load_results(out).costs.tolist() == file["cost"][:].tolist()


def test_windows_lock_lies_beyond_what_a_resume_reads(out, monkeypatch):
    """There a lock is on bytes, and keeps every other handle from reading them."""
    locked = []
    msvcrt = SimpleNamespace(
        LK_NBLCK=2, locking=lambda file, *_: locked.append(os.lseek(file, 0, os.SEEK_CUR))
    )
    with pytest.raises(KeyboardInterrupt):
        gpusolve.solve_to_file(cut_short(INSTANCES, 12), out, **QUICK)
    monkeypatch.setitem(sys.modules, "msvcrt", msvcrt)
    monkeypatch.setattr(journal, "sys", SimpleNamespace(platform="win32"))
    resumed = gpusolve.solve_to_file(INSTANCES, out, resume=True, **QUICK)
    assert trace(resumed) == trace(gpusolve.solve_batch(INSTANCES, **QUICK))
    assert locked[0] >= 1 << 40


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_file_system_without_locks_gives_only_a_warning(out, monkeypatch, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr("fcntl.flock", refuse)
    with pytest.warns(gpusolve.GpusolveWarning, match="without locks"):
        assert len(gpusolve.solve_to_file(INSTANCES[:3], out, **QUICK)) == 3


@pytest.mark.parametrize("reading", [{}, {"end": (2, 3), "rounding": "up"}, {"free_start": True}])
def test_a_batch_file_is_stored_in_bulk_as_its_instances_would_be(
    out, tmp_path, monkeypatch, reading
):
    """A bad row and all: either run can resume the other, at any row."""
    points = np.random.default_rng(0).random((40, 7, 2)) * 100
    points[17, 3] = np.nan
    np.savez(path := tmp_path / "100%d.npz", depot=points[:, 0], locs=points[:, 1:])
    instances = list(gpusolve.read_all(path, keep_going=True, **reading))
    singly = list(gpusolve.solve_to_file(instances, tmp_path / "singly.h5"))
    with pytest.raises(KeyboardInterrupt):
        gpusolve.solve_to_file(cut_short(instances, 9), out)
    monkeypatch.setattr(cutting, "WAVE_SECONDS", 2)
    monkeypatch.setattr("gpusolve.engine.wave._solutions", None)  # no Solution is made
    in_bulk = gpusolve.solve_to_file(
        gpusolve.read_all(path, keep_going=True, **reading), out, resume=True
    )
    assert [(it.name, it.error, it.backend) for it in in_bulk] == [
        (it.name, it.error, it.backend) for it in singly
    ]
    assert trace(it for it in in_bulk if not it.error) == trace(it for it in singly if not it.error)
    assert "location 3 is at" in singly[17].error
    assert len(gpusolve.solve_to_file(instances, out, resume=True)) == 40


def test_an_unwritable_path_is_found_before_solving(tmp_path):
    with pytest.raises(StoreError, match=r"cannot write.*No such file"):
        gpusolve.solve_to_file(cut_short([], 0), tmp_path / "absent" / "results.h5")


def test_a_journal_cut_anywhere_resumes(out, monkeypatch):
    with monkeypatch.context() as patch:  # as if killed just before the end
        patch.setattr("gpusolve.store.hdf5.extend", lambda *_: next(cut_short([], 0)))
        with pytest.raises(KeyboardInterrupt):
            gpusolve.solve_to_file(INSTANCES[:4], out, **QUICK)
    beside, empty = out.with_name("results.h5.journal"), out.read_bytes()
    whole, expected, kept = (
        beside.read_bytes(),
        trace(gpusolve.solve_batch(INSTANCES[:4], **QUICK)),
        set(),
    )
    for length in [*range(0, len(whole), 911), len(whole)]:
        out.write_bytes(empty)
        beside.write_bytes(whole[:length] + b"\0" * (length % 3 * 20))
        kept.add(len(gpusolve.load_results(out)))
        assert trace(gpusolve.solve_to_file(INSTANCES[:4], out, resume=True, **QUICK)) == expected
    assert kept == {0, 1, 2, 3, 4}
    beside.write_bytes(whole)  # as if killed between completing the file and removing its journal
    assert trace(gpusolve.load_results(out)) == expected


# The real command, with waves of a twentieth of a second.
HASTY = [
    COMMAND[0],
    "-c",
    "import gpusolve.engine.cutting as b; b.WAVE_SECONDS = 0.05; "
    "from gpusolve.__main__ import main; main()",
]
RUN = ["solve", "batch.npz", "--iterations", "300", "--out", "r.h5", "--resume"]


@pytest.fixture
def unbroken(cli, tmp_path):
    cli("generate", "uniform", "--count", 2400, "--out", "batch.npz")
    return trace(gpusolve.solve_batch(gpusolve.read_all(tmp_path / "batch.npz"), iterations=300))


def started(tmp_path, **options):
    return subprocess.Popen(
        [*HASTY, *RUN],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        **options,
    )


def test_killed_at_random_moments(tmp_path, unbroken):
    random, counts = np.random.default_rng(0), []
    for _ in range(6):
        with started(tmp_path) as process:
            shown = [process.stdout.readline() for _ in range(random.choice([0, 2, 40]))]
            time.sleep(random.uniform(0, 0.15))
            process.kill()
        counts.append(
            len(gpusolve.load_results(tmp_path / "r.h5")) if (tmp_path / "r.h5").exists() else 0
        )
        assert counts[-1] >= sum("batch-" in line for line in shown)
    assert counts == sorted(counts)
    assert any(0 < count < 2400 for count in counts)
    started(tmp_path).communicate()
    assert trace(gpusolve.load_results(tmp_path / "r.h5")) == unbroken


def test_ctrl_c_leaves_a_whole_file(tmp_path, unbroken):
    process = started(tmp_path)
    process.stdout.readline()
    process.send_signal(signal.SIGINT)
    assert "--resume" in process.communicate()[1]
    assert (process.returncode, sorted(os.listdir(tmp_path))) == (130, ["batch.npz", "r.h5"])
    with h5py.File(tmp_path / "r.h5") as file:
        assert 0 < len(file["cost"]) < 2400
    started(tmp_path).communicate()
    assert trace(gpusolve.load_results(tmp_path / "r.h5")) == unbroken


def test_a_full_disk_harms_nothing(tmp_path, unbroken):
    """A limit on file size fails writes as a full disk does: at the start, and midway."""
    for limit in 2000, 150_000:
        process = started(
            tmp_path,
            preexec_fn=lambda limit=limit: resource.setrlimit(
                resource.RLIMIT_FSIZE, (limit, limit)
            ),
        )
        error = process.communicate()[1]
        assert (process.returncode, "cannot write" in error, "Traceback" in error) == (
            1,
            True,
            False,
        ), error
    stored = trace(gpusolve.load_results(tmp_path / "r.h5"))
    assert stored == unbroken[: len(stored)] != []
    started(tmp_path).communicate()
    assert trace(gpusolve.load_results(tmp_path / "r.h5")) == unbroken


def test_a_disk_that_fills_while_the_file_is_completed(cli, tmp_path):
    def limited():
        resource.setrlimit(resource.RLIMIT_FSIZE, (150_000, 150_000))

    command = ["solve", DATA / "batch.jsonl", "--out", "r.h5", "--resume"]
    assert "What was stored is safe" in cli(*command, status=1, preexec_fn=limited).stderr
    assert len(gpusolve.load_results(tmp_path / "r.h5")) == 3
    cli(*command)
    assert (gpusolve.load_results(tmp_path / "r.h5").complete, os.listdir(tmp_path)) == (
        True,
        ["r.h5"],
    )
