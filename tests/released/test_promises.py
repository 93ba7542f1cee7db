"""What release 0.1.0 offered still works: its names, arguments, flags and seeded tours."""

import inspect
import json
from functools import reduce

import pytest
import typer

import gpusolve
from gpusolve import plots
from gpusolve.cli import app
from tests.compiling import ROOT
from tests.conftest import DATA
from tests.instances import plane
from tests.released import cases

ERRORS = "GpusolveError InputError UnsolvedError"
NAMES = f"""{ERRORS} GpusolveWarning Interrupted Instance Solution Failure check load_results
    read read_all solve solve_batch solve_stream solve_to_file"""

# Each function's parameters, as they were. More may follow, if they have defaults.
SIGNATURES = {
    gpusolve.Instance.from_coords: "xy pairs start=0 end=0 * metric='euclidean' rounding='none'",
    gpusolve.Instance.from_matrix: "matrix pairs start=0 end=0 * rounding='none' name='instance'",
    gpusolve.Instance: "pairs coords=None matrix=None start=0 end=0 metric='euclidean' "
    "rounding='none' name='instance' request_ids=None location_ids=None best_known=None",
    gpusolve.Failure: "name error",
    gpusolve.check: "instance tour",
    gpusolve.read: "path",
    gpusolve.read_all: "path * keep_going=False",
    gpusolve.solve: "instance * initial=None client=None",
    gpusolve.solve_batch: "instances * initial=None client=None",
    gpusolve.solve_stream: "instances * client=None",
    gpusolve.solve_to_file: "instances path * resume=False overwrite=False client=None",
    gpusolve.load_results: "path",
    plots.plot_tour: "source tour=None * axes=None",
    plots.plot_convergence: "results * axes=None",
    plots.plot_batch: "results * axes=None",
}

READING = "--round --depot --end --open --free-start --encoding"
SEARCHING = """--method --init --patience --lambda --restarts --seed --backend --threads --device
    --alpha --beta --gamma --delta --theta --pi --sigma --json"""
WRITING = "--out -o --overwrite"
FLAGS = {
    "": "--version",
    "solve": f"""{READING} {SEARCHING} --time-limit --iterations --initial --stops --csv --quiet
        --save-tours --out --resume --overwrite --scheduler""",
    "check": READING,
    "report": "--json --csv",
    "reproduce": f"{SEARCHING} --seeds --max-stops",
    "info": "--device",
    "selftest": "--device --small",
    "generate uniform": f"--requests --count --seed {WRITING}",
    "generate clustered": f"--requests --count --seed {WRITING}",
    "generate planted": f"--seed {WRITING}",
    "plot tour": f"{WRITING} {READING}",
    "plot convergence": f"--name {WRITING}",
    "plot batch": WRITING,
}


def test_names():
    assert set(NAMES.split()) <= set(gpusolve.__all__)
    assert all(getattr(gpusolve, name) for name in gpusolve.__all__)
    assert all(issubclass(getattr(gpusolve, it), gpusolve.GpusolveError) for it in ERRORS.split())
    assert issubclass(gpusolve.InputError, ValueError)
    assert issubclass(gpusolve.Interrupted, KeyboardInterrupt)


@pytest.mark.parametrize("function", SIGNATURES, ids=lambda function: function.__name__)
def test_parameters(function):
    positional, _, keywords = (part.split() for part in SIGNATURES[function].partition("*"))
    now = inspect.signature(function).parameters.values()
    written = [it.name + ("" if it.default is it.empty else f"={it.default!r}") for it in now]
    by_position = [it.kind == it.POSITIONAL_OR_KEYWORD for it in now]
    assert written[: len(positional)] == positional and all(by_position[: len(positional)])
    assert set(keywords) <= set(written)
    required = [it.name for it in now if it.default is it.empty and it.kind != it.VAR_KEYWORD]
    assert set(required) <= set(positional)


def test_keywords_and_attributes(tmp_path):
    options = {"method": "sp3", "init": "index-order", "patience": 1, "restarts": 2, "seed": 3}
    options |= {"time_limit": 60, "backend": "cpu", "threads": 1, "device": None}
    options |= {"alpha": 1, "beta": 1, "gamma": 1, "delta": 1, "theta": 2, "pi": 0, "sigma": 1}
    reading = {"rounding": "up", "depot": (52, 5), "end": None, "encoding": "utf-8"}
    instance = gpusolve.read(DATA / "courier.csv", open_route=True, free_start=False, **reading)
    solution = gpusolve.solve(instance, **options)
    results = gpusolve.solve_to_file([plane(2)], tmp_path / "r.h5", iterations=1)

    run = "name cost tour history method backend seed seconds iterations"
    for value, attributes in (
        (instance, "location_count stop_count costs location_id checked"),
        (solution, f"{run} instance stops"),
        (solution.stops[0], "location action request"),
        (results, "costs settings versions complete path attributes chunks"),
        (results[0], f"{run} error best_known gap to_json"),
        (gpusolve.InputError("why"), "source line cause"),
        (gpusolve.UnsolvedError("why"), "results"),
        (gpusolve.Interrupted(), "results"),
    ):
        assert set(attributes.split()) <= set(dir(value))


@pytest.mark.parametrize("command", FLAGS)
def test_flags(command):
    found = reduce(
        lambda group, word: group.commands[word], command.split(), typer.main.get_command(app)
    )
    assert set(FLAGS[command].split()) <= {flag for option in found.params for flag in option.opts}


RELEASED = json.loads((ROOT / "tests/fixtures/tours-0.1.0.json").read_text())


@pytest.mark.parametrize("name", [it for it in cases.RUNS if "memetic" not in it])
def test_seeded_tours_of_the_thesis(name):
    assert cases.run(name) == RELEASED[name]


@pytest.mark.parametrize("name", [it for it in cases.RUNS if "memetic" in it])
def test_the_default_search_is_no_worse_in_as_many_steps(name):
    ratios = []
    for instance, *runs in zip(cases.instances(name), cases.run(name), RELEASED[name], strict=True):
        now, then = (gpusolve.check(instance, list(map(int, tour.split()))) for tour, _ in runs)
        assert runs[0][1] == runs[1][1]
        ratios.append(now / then if then else 1)
    assert max(ratios) < 1.03 and sum(ratios) <= len(ratios)
