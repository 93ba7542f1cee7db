"""From the kernels' State and Improvement records to errors and histories."""

from collections.abc import Sequence

import numpy as np

from gpusolve import headers
from gpusolve.errors import BackendError
from gpusolve.problem.arrays import Bytes, Ints, Records, starts
from gpusolve.problem.batch import Tours

NO_TOUR = "no tour was found that avoids the forbidden arcs: there may be none, or try more time"
UNSEARCHED = "there was no time to search some instances: they serve their requests in turn"
COST_BITS = 42  # hold any tour's cost in kernel units
_IMPROVEMENT = np.dtype(headers.Improvement)
_MESSAGES = {
    headers.BAD_PAIR: "pair {} names a stop that does not exist, is an end, or is in another pair",
    headers.BAD_LOCATION: "stop {} is not at a row of the matrix",
    headers.BAD_POINT: "stop {} is not at finite coordinates, or not at a latitude and longitude",
    headers.BAD_COST: "a cost from stop {} is NaN or negative: inf forbids an arc",
    headers.BAD_INITIAL: "the initial tour is not feasible at position {}",
    headers.NO_TOUR: NO_TOUR,
}


def errors_of(states: Records) -> dict[int, str]:
    rows = np.flatnonzero(states["fault"])
    faults = states["fault"][rows].tolist()
    if headers.WRONG_TOUR in faults:
        cause = "a back end returned a wrong tour"
        raise BackendError(f"{cause}: please report this with the output of `gpusolve selftest`")
    culprits = zip(rows.tolist(), faults, states["culprit"][rows].tolist(), strict=True)
    return {row: _MESSAGES[fault].format(culprit) for row, fault, culprit in culprits}


def winning_lines(log: Sequence[Bytes], states: Records) -> Ints:
    """The improvements of the restarts that won, in order: columns of instance, iteration, cost."""
    lines = (log[0] if len(log) == 1 else np.concatenate(log)).view(_IMPROVEMENT)
    table = np.array([lines["instance"], lines["iteration"], lines["cost"]])
    if states["restart"].any() or lines["restart"].any():
        table = table[:, lines["restart"] == states["restart"][table[0]]]
    table = table[:, np.lexsort(table[1::-1])]
    # Strands log side by side, so a line may be no better than an earlier one of its instance.
    least = np.minimum.accumulate(table[2] - (table[0] << COST_BITS))
    is_new = np.ones(len(least), bool)
    is_new[1:] = least[1:] < least[:-1]
    return table[:, is_new]


def add_history(found: Tours, states: Records, log: Ints | None, first: int) -> None:
    """Each row's improvements, measured back from its exact final cost; or else that cost alone."""
    count = len(states)
    found.iterations = states["iterations"]
    if log is None:
        found.history, found.history_offsets = np.zeros((count, 2)), np.arange(count + 1)
        found.history[:, 1] = found.costs
        return
    offsets = log[0].searchsorted(np.arange(first, first + count + 1))
    instance, iteration, cost = log[:, offsets[0] : offsets[-1]]
    row, offsets = instance - first, offsets - offsets[0]
    history = np.empty((len(row), 2))
    with np.errstate(over="ignore"):
        history[:, 1] = found.costs[row] + (cost - states["cost"][row]) / states["scale"][row]
    history[:, 0] = iteration
    if (unlogged := offsets[1:] == offsets[:-1]).any():
        fillers = np.column_stack((np.zeros(count), found.costs))[unlogged]
        history = np.insert(history, offsets[:-1][unlogged], fillers, axis=0)
        offsets = offsets + starts(unlogged)
    found.history, found.history_offsets = history, offsets
