"""Both searches reach the optimum under rules, or say that there is none."""

import json
import math
from functools import cache

import pytest

import gpusolve
from gpusolve import Failure
from tests.conftest import INPUTS
from tests.instances import turn_off
from tests.rules.mixes import RULES, brute_force, instance_of, mix, order_of, value_of

CASES = INPUTS.with_name("inputs-rules")
EXPECTED = json.loads((CASES / "expected.json").read_text())
MIXES = [mix(seed, 2 + seed % 2 + (seed % 8 == 0)) for seed in range(240)]
MIXES += [mix(seed, 3, only=[rule, "shift"]) for rule in RULES.split() for seed in range(4)]


@pytest.fixture(params=["exact", "heuristic"])
def search(request, monkeypatch):
    if request.param == "heuristic":
        turn_off(monkeypatch, "exact")
    return request.param


@cache
def optima():
    return [brute_force(given) for given in MIXES]


@pytest.mark.parametrize("name", EXPECTED)
def test_each_case_gives_its_optimum_or_its_refusal(search, name):
    expected = EXPECTED[name]
    if "refused" in expected:
        unproven = "|not proven.* window of request [01]" * (search == "heuristic")
        with pytest.raises(gpusolve.GpusolveError, match=expected["refused"] + unproven):
            gpusolve.solve(gpusolve.read(CASES / name))
        return
    solution = gpusolve.solve(gpusolve.read(CASES / name))
    assert solution.cost == pytest.approx(expected["cost"], abs=1e-6)
    assert solution.penalty == expected.get("penalty", 0)
    assert gpusolve.check(solution.instance, solution.tour) == solution.cost


def test_mixes_of_rules_match_a_brute_force(search):
    answers = list(gpusolve.solve_stream(map(instance_of, MIXES)))
    assert 20 < optima().count(math.inf) < len(MIXES) / 2
    for given, answer, least in zip(MIXES, answers, optima(), strict=True):
        if isinstance(answer, Failure):
            assert least == math.inf, given
            assert search == "heuristic" or "not proven" not in answer.error
        else:
            assert answer.cost + answer.penalty == value_of(given, order_of(answer)) == least, given


@pytest.mark.parametrize("requests", [9, 25])
def test_longer_tours_keep_every_rule(requests):
    rules = [it for it in RULES.split() if it != "roads"]
    mixes = [
        mix(seed, requests, loose=4, only=rules[seed % 3 :: 1 + seed % 4]) for seed in range(24)
    ]
    answers = list(gpusolve.solve_stream(map(instance_of, mixes), iterations=1500))
    solved = [pair for pair in zip(mixes, answers, strict=True) if not isinstance(pair[1], Failure)]
    assert len(solved) > 12
    for given, solution in solved:
        assert value_of(given, order_of(solution)) == solution.cost + solution.penalty
        assert gpusolve.check(solution.instance, solution) == solution.cost


def test_a_warm_start_is_never_made_worse():
    instance = instance_of(mix(1, 30, only=["capacity", "loading", "penalties", "lone"]))
    good = gpusolve.solve(instance, iterations=5000)
    again = gpusolve.solve(instance, initial=good, iterations=1, seed=5)
    cold = gpusolve.solve(instance, iterations=1, seed=5)
    assert again.cost + again.penalty <= good.cost + good.penalty < cold.cost + cold.penalty
