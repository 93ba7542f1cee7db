"""From a search's outcome to results: every tour is checked, and costed in the user's units."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gpusolve.backends.groups import Group
from gpusolve.backends.layout import NEVER
from gpusolve.backends.wave import Wave, lengths
from gpusolve.errors import BackendError
from gpusolve.problem.arrays import Bools, Floats, Ints, starts
from gpusolve.problem.instance import Instance
from gpusolve.problem.solution import Answer, Failure, Solution
from gpusolve.search.outcome import Outcome


class Run(NamedTuple):
    """What the results of one wave have in common."""

    method: str
    backend: str
    seed: int
    seconds_per_stop: float


def verified(wave: Wave, groups: Sequence[Group], outcome: Outcome, fallback: Ints) -> Ints:
    """The outcome's tours as stops, with `fallback` where there is none.

    Holds the back end to its word: each stop once, pickups first, and the cost it claims.
    """
    n, searched = wave.sizes, outcome.costs < NEVER
    found = np.repeat(searched, n)
    numbers = outcome.orders * found
    _require((numbers >= 0) & (numbers < np.repeat(n, n)))
    orders, first = np.where(found, wave.to_stops(numbers), fallback), starts(n)
    for group in groups:
        tours = orders[first[group.indices, None] + np.arange(group.n)]
        at = np.argsort(tours, axis=1)
        _require(np.take_along_axis(tours, at, axis=1) == np.arange(group.n))
        _require(at[:, 0] == 0)
        _require(at[:, 1::2] < at[:, 2::2])
    _require((lengths(wave, numbers) == outcome.costs)[searched])
    return orders


def _require(holds: Bools) -> None:
    if not holds.all():
        cause = "a back end returned a wrong tour"
        raise BackendError(f"{cause}: please report this with the output of `gpusolve selftest`")


def results_of(
    groups: Sequence[Group], n: Ints, outcome: Outcome, scales: Floats, given: Ints | None, run: Run
) -> list[Answer]:
    """A result for each instance. Its tour is the warm start in `given` if that is cheaper."""
    first, costs = starts(n), np.empty(len(n))
    tours: dict[int, tuple[Instance, Ints, Ints]] = {}
    for group in groups:
        stops = first[group.indices, None] + np.arange(group.n)
        orders = outcome.orders[stops]
        if given is not None:  # decided on the user's numbers, which the kernels round
            worse = group.legs(orders).sum(axis=1) > group.legs(given[stops]).sum(axis=1)
            orders[worse] = given[stops][worse]
        costs[group.indices] = group.legs(orders).sum(axis=1)
        rows = zip(group.instances, orders, _locations(group, orders), strict=True)
        tours.update(zip(group.indices.tolist(), rows, strict=True))

    results: list[Answer] = []
    columns = costs.tolist(), (n * run.seconds_per_stop).tolist(), outcome.iterations.tolist()
    rows_by_index = zip(*columns, _histories(outcome, scales, costs), strict=True)
    for index, (cost, seconds, iterations, history) in enumerate(rows_by_index):
        instance, order, locations = tours[index]
        if cost == np.inf:
            results.append(Failure(instance.name, _why_no_tour(instance)))
        else:
            common = (run.method, run.backend, run.seed, seconds, iterations, history)
            results.append(Solution(instance, cost, *common, order, locations))
    return results


def _locations(group: Group, orders: Ints) -> Ints:
    instance = group.sample
    locations = np.take_along_axis(group.locations, orders, axis=1)
    if instance.end not in (None, instance.start):
        locations = np.column_stack((locations, group.locations[:, -1]))
    return locations[:, 1:] if instance.start is None else locations


def _histories(outcome: Outcome, scales: Floats, costs: Floats) -> Iterator[Floats]:
    """Each instance's (iteration, cost) rows, measured back from its exact final cost."""
    unlogged = np.setdiff1d(np.arange(len(costs)), outcome.improvements[:, 0])
    fillers = np.column_stack((unlogged, np.zeros_like(unlogged), outcome.costs[unlogged]))
    rows = np.concatenate((outcome.improvements, fillers))
    shape, iteration, cost = rows[np.argsort(rows[:, 0], kind="stable")].T
    with np.errstate(over="ignore"):
        table = np.column_stack(
            (iteration, costs[shape] + (cost - outcome.costs[shape]) / scales[shape])
        )
    bounds = starts(np.bincount(shape)).tolist()
    return (table[low:high] for low, high in pairwise(bounds))


def _why_no_tour(instance: Instance) -> str:
    assert instance.matrix is not None
    allowed = np.isfinite(instance.matrix)
    np.fill_diagonal(allowed, False)
    for axis, exempt, fault in (0, instance.start, "reached"), (1, instance.end, "left"):
        for location in np.flatnonzero(~allowed.any(axis=axis)).tolist():
            if instance.start == instance.end is not None or exempt not in (None, location):
                name = instance.location_id(location)
                return f"location {name} cannot be {fault}: all those arcs are forbidden"
    return "no tour was found that avoids the forbidden arcs: there may be none, or try more time"
