"""From the kernels' State and Improvement records to errors and histories."""

from collections.abc import Sequence

import numpy as np

from gpusolve import headers
from gpusolve.errors import BackendError
from gpusolve.problem.arrays import Bytes, Ints, Records, starts
from gpusolve.problem.batch import Tours

NO_TOUR = "no tour was found that avoids the forbidden arcs: there may be none, or try more time"
UNSEARCHED = "there was no time to search some instances: they serve their requests in turn"
COST_BITS = 42  # hold any tour's cost in kernel units, but not every penalty
_IMPROVEMENT = np.dtype(headers.Improvement)
_MESSAGES = {
    headers.BAD_PAIR: "pair {} names a stop that does not exist, is an end, or is in another pair",
    headers.BAD_LOCATION: "stop {} is not at a row of the matrix",
    headers.BAD_POINT: "stop {} is not at finite coordinates, or not at a latitude and longitude",
    headers.BAD_COST: "a cost from stop {} is NaN or negative: inf forbids an arc",
    headers.BAD_INITIAL: "the initial tour is not feasible at position {}",
    headers.NO_TOUR: NO_TOUR,
    headers.BAD_CAPACITY: "the capacity is NaN or negative",
    headers.BAD_LOAD: "the load of request {} is not finite, or is negative",
    headers.BAD_CLOCK: "the shift closes before it opens or is NaN, or the speed is not above zero",
    headers.BAD_WINDOW: "request {} has a window that is NaN or backwards, or a bad service time",
    headers.BAD_DURATION: "a duration is NaN or negative: inf forbids an arc",
    headers.BAD_RIDE: "the max_ride of request {} is NaN or negative",
    headers.BAD_PENALTY: "the penalty of request {} is NaN or negative: inf means it is needed",
    headers.NO_TIME: "no tour was found (not proven): there was no time to search",
    headers.TOO_HEAVY: "there is no tour (proven): request {} is over the capacity by itself",
}
# Where the nearest that a search came to a tour goes wrong.
_BREACHES = {
    headers.NO_TOUR: "takes a forbidden arc at request {}",
    headers.UNPLACED: "has no place for request {} that keeps the capacity, loading and before",
    headers.OVERLOADED: "is over the capacity with request {}",
    headers.OUT_OF_TURN: "breaks the loading order at request {}",
    headers.TOO_SOON: "breaks the rule before at request {}",
    headers.LATE: "misses a window of request {}",
    headers.LATE_HOME: "ends after the shift, with request {}",
    headers.LONG_RIDE: "breaks the max_ride of request {}",
}


def message(fault: int, culprit: object) -> str:
    if fault in _MESSAGES:
        return _MESSAGES[fault].format(culprit)
    breach = _BREACHES[fault % headers.PROVEN].format(culprit)
    if fault >= headers.PROVEN:
        return f"there is no tour (proven): the order that gets furthest {breach}"
    remedy = "try more time, unless this needs a fleet of several vehicles"
    return f"no tour was found (not proven): the nearest {breach}; {remedy}"


def is_about_a_tour(fault: int) -> bool:
    return fault % headers.PROVEN in _BREACHES


def add_errors(found: Tours, states: Records) -> None:
    rows = np.flatnonzero(states["fault"])
    faults = states["fault"][rows].tolist()
    if headers.WRONG_TOUR in faults:
        cause = "a back end returned a wrong tour"
        raise BackendError(f"{cause}: please report this with the output of `gpusolve selftest`")
    blamed = zip(faults, states["culprit"][rows].tolist(), strict=True)
    found.blame = dict(zip(rows.tolist(), blamed, strict=True))
    found.errors = {row: message(*blame) for row, blame in found.blame.items()}


def winning_lines(log: Sequence[Bytes], states: Records) -> Ints:
    """The improvements of the restarts that won, in order: columns of instance, iteration, cost."""
    lines = (log[0] if len(log) == 1 else np.concatenate(log)).view(_IMPROVEMENT)
    table = np.array([lines["instance"], lines["iteration"], lines["cost"]])
    if states["restart"].any() or lines["restart"].any():
        table = table[:, lines["restart"] == states["restart"][table[0]]]
    table = table[:, np.lexsort(table[1::-1])]
    # Strands log side by side, so a line may be no better than an earlier one of its instance.
    costs = (
        table[2]
        if table[2].max(initial=0) >> COST_BITS == 0
        else np.unique(table[2], return_inverse=True)[1]
    )
    least = np.minimum.accumulate(costs - (table[0] << COST_BITS))
    is_new = np.ones(len(least), bool)
    is_new[1:] = least[1:] < least[:-1]
    return table[:, is_new]


def add_history(found: Tours, states: Records, log: Ints | None, first: int) -> None:
    """Each row's improvements, measured back from its exact final cost; or else that cost alone.

    Here a cost includes its penalties.
    """
    count, final = (
        len(states),
        found.costs if found.penalties is None else found.costs + found.penalties,
    )
    found.iterations = states["iterations"]
    if log is None:
        found.history, found.history_offsets = np.zeros((count, 2)), np.arange(count + 1)
        found.history[:, 1] = final
        return
    offsets = log[0].searchsorted(np.arange(first, first + count + 1))
    instance, iteration, cost = log[:, offsets[0] : offsets[-1]]
    row, offsets = instance - first, offsets - offsets[0]
    history = np.empty((len(row), 2))
    with np.errstate(over="ignore"):
        history[:, 1] = final[row] + (cost - states["cost"][row]) / states["scale"][row]
    history[:, 0] = iteration
    if (unlogged := offsets[1:] == offsets[:-1]).any():
        fillers = np.column_stack((np.zeros(count), final))[unlogged]
        history = np.insert(history, offsets[:-1][unlogged], fillers, axis=0)
        offsets = offsets + starts(unlogged)
    found.history, found.history_offsets = history, offsets
