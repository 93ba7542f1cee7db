"""A real scheduler and two workers, on loopback."""

import json
import socket
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from distributed import Client

import gpusolve
from gpusolve.backends.choice import Workload
from gpusolve.backends.reference import Reference
from gpusolve.engine import cutting
from gpusolve.engine.cluster import Cluster
from gpusolve.errors import BackendError
from gpusolve.problem.batch import Size
from gpusolve.settings import Settings
from tests.conftest import DATA
from tests.instances import asymmetric, plane, trace

DASK = [sys.executable, "-m", "dask"]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def unused_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    monkeypatch.setattr(cutting, "WAVE_SECONDS", 0.05)
    port = unused_port()
    address = f"tcp://127.0.0.1:{port}"
    worker = [*DASK, "worker", address, "--nthreads", "1", "--no-nanny", *LOOPBACK]
    commands = [[*DASK, "scheduler", "--port", str(port), *LOOPBACK], worker, worker]
    processes = [
        subprocess.Popen(each, cwd=tmp_path, stderr=subprocess.DEVNULL) for each in commands
    ]
    try:
        with Client(address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
            yield SimpleNamespace(address=address, client=client, workers=processes[1:])
    finally:
        for process in processes:
            process.kill()
            process.wait()


INSTANCES = [make(5 + seed % 10, seed) for seed in range(150) for make in (plane, asymmetric)]


def test_tours_equal_a_local_runs(cluster, cli, tmp_path):
    def lines(*more):
        result = cli(
            "solve",
            DATA / "batch.jsonl",
            "absent.pdt",
            DATA / "town.pdt",
            "--json",
            *more,
            status=1,
        )
        return [json.loads(line) | {"seconds": 0} for line in result.stdout.splitlines()]

    assert lines("--scheduler", cluster.address, "--out", "r.h5") == lines()
    assert len(gpusolve.load_results(tmp_path / "r.h5")) == 5
    options = {"method": "sp3", "patience": 5}
    assert trace(gpusolve.solve_batch(INSTANCES, client=cluster.client, **options)) == trace(
        gpusolve.solve_batch(INSTANCES, **options)
    )
    assert len(gpusolve.solve_batch(INSTANCES, client=cluster.client, time_limit=1)) == len(
        INSTANCES
    )
    assert all(cluster.client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_arrays_and_what_workers_have_to_say(cluster, monkeypatch):
    random = np.random.default_rng(0)
    given = {"matrix": random.random((300, 300)), "stops": random.integers(300, size=(600, 21))}
    found = gpusolve.solve_arrays(**given, client=cluster.client, iterations=100)
    assert (found.tours == gpusolve.solve_arrays(**given, iterations=100).tours).all()

    with monkeypatch.context() as patch, pytest.warns(gpusolve.GpusolveWarning, match="no time"):
        patch.setattr(cutting, "GRACE", 0)
        gpusolve.solve(plane(50), client=cluster.client, time_limit=0)

    # The second worker loses its compiled kernels, and so is the slower.
    lose = (
        "import gpusolve.backends.cpu as c; c.sources.digest = str; c._library_paths.cache_clear()"
    )
    cluster.client.run(exec, lose, {}, workers=list(cluster.client.nthreads())[1:])
    told = []
    workers = Cluster(cluster.client, Settings(seed=9), Workload(1, Size(5), 1), False, told.append)
    workers.get_ready([Size(5)])
    assert workers.capacity.step_rate == Reference.capacity.step_rate
    assert len(told) == 1 and "using the numpy back end" in told[0]


def test_a_worker_killed_midway(cluster):
    stream = gpusolve.solve_stream(INSTANCES, client=cluster.client, iterations=2000)
    solutions = [next(stream) for _ in range(40)]
    cluster.workers[0].kill()
    assert trace([*solutions, *stream]) == trace(gpusolve.solve_batch(INSTANCES, iterations=2000))
    assert len(cluster.client.nthreads()) == 1


def test_an_unreachable_scheduler(monkeypatch):
    monkeypatch.setattr("gpusolve.engine.cluster.CONNECT_SECONDS", 0.5)
    with pytest.raises(BackendError, match="cannot reach a Dask scheduler"):
        gpusolve.solve(plane(2), client=f"tcp://127.0.0.1:{unused_port()}")
