"""One seed gives one tour: on any back end, instruction set or thread count, in any batch."""

import pytest

import gpusolve
from gpusolve.backends import cpu, driver, loading
from gpusolve.settings import INITS, SCHEMES
from tests.instances import asymmetric, plane, sites, trace, turn_off
from tests.released.cases import awkward
from tests.rules.mixes import instance_of, mix


def assert_all_agree(monkeypatch, instances, **options):
    def solved(batch=instances, **more):
        return trace(gpusolve.solve_stream(batch, seed=11, **options, **more))

    expected = solved(backend="numpy")
    for isa in cpu.instruction_sets():
        monkeypatch.setenv("GPUSOLVE_ISA", isa)
        assert solved(backend="cpu", threads=1) == solved(backend="cpu", threads=2) == expected
    assert solved(instances[::-1] * 2, backend="cpu") == expected[::-1] * 2
    assert [solved([each], backend="cpu")[0] for each in instances] == expected

    # The shortest launches, the smallest units of work, and a log that is always full.
    monkeypatch.setattr(driver, "LAUNCH_SECONDS", 0)
    monkeypatch.setattr(driver, "UNIT", 40)
    monkeypatch.setattr(loading, "LOG_LIMIT", 0)
    monkeypatch.setattr(cpu.opened(1), "_kept", {})
    assert solved(backend="cpu", threads=1) == expected


@pytest.mark.parametrize("init", INITS)
@pytest.mark.parametrize("method", SCHEMES)
def test_the_thesis_methods(monkeypatch, method, init):
    instances = [
        plane(0),
        plane(1),
        plane(2),
        plane(13),
        plane(6, grid=5),
        plane(5, end=None),
        plane(4, start=None, end=0),
    ]
    instances += [] if method.startswith("ip") else [asymmetric(7)]
    assert_all_agree(monkeypatch, instances, method=method, init=init, patience=2, restarts=2)


def test_a_descent_of_a_long_tour(monkeypatch):
    assert_all_agree(
        monkeypatch, [plane(60, grid=40)], method="sp2", patience=0, init="index-order"
    )


@pytest.mark.parametrize(
    "options",
    [
        {"iterations": 300},
        {"iterations": 500, "restarts": 3},
        {"iterations": 60, "init": "double-cycle"},
    ],
)
def test_memetic(monkeypatch, options):
    instances = [
        plane(0),
        plane(1),
        plane(7, grid=3),
        plane(20, grid=7),
        plane(17, end=None),
        asymmetric(16),
        sites(18),
        plane(9, end=None),
        asymmetric(12),
    ]
    assert_all_agree(monkeypatch, instances, **options)


@pytest.mark.parametrize("options", [{"iterations": 70}, {"iterations": 9, "restarts": 4}])
def test_small_instances_in_full_and_part_full_lanes(monkeypatch, options):
    instances = [plane(9, seed, grid=5) for seed in range(19)] + [awkward(15)] * 5
    assert_all_agree(monkeypatch, instances, **options)


def test_memetic_with_stops_numbered_by_locality(monkeypatch):
    assert_all_agree(monkeypatch, [plane(70), asymmetric(65), sites(64)], iterations=600)


def test_memetic_with_children_that_are_merged(monkeypatch):
    assert_all_agree(monkeypatch, [plane(45), sites(40)], iterations=800, restarts=4)


def test_memetic_in_windows_of_a_long_tour(monkeypatch):
    assert_all_agree(monkeypatch, [plane(520)], iterations=400, restarts=1)


def test_the_seed_matters():
    tours = {tuple(gpusolve.solve(plane(40), iterations=50, seed=seed).tour) for seed in range(5)}
    assert len(tours) == 5


@pytest.mark.parametrize("exact", [True, False])
def test_rules_on_short_tours(monkeypatch, exact):
    turn_off(monkeypatch, *["exact"] * (not exact))
    instances = [instance_of(mix(seed, 3, chance=0.5)) for seed in range(24)]
    assert_all_agree(monkeypatch, instances, iterations=25)


def test_rules_on_tours_that_breed(monkeypatch):
    timed = ["lone", "capacity", "windows", "service", "max_ride", "before", "penalties", "ends"]
    instances = [
        instance_of(mix(1, 12, only=timed, loose=3)),
        instance_of(mix(2, 10, only=["roads", "shift", "durations"], loose=2)),
        plane(34, loading="lifo"),
        plane(10, loading="fifo", capacity=4),
    ]
    assert_all_agree(monkeypatch, instances, iterations=300, restarts=3)
