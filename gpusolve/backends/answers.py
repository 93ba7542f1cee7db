"""From the kernels' State and Improvement records to errors and histories."""

from collections.abc import Sequence

import numpy as np

from gpusolve import headers
from gpusolve.errors import BackendError
from gpusolve.problem.arrays import Bytes, Records, starts
from gpusolve.problem.batch import Tours

NO_TOUR = "no tour was found that avoids the forbidden arcs: there may be none, or try more time"
UNSEARCHED = "there was no time to search some instances: they serve their requests in turn"
COST_BITS = 42  # hold any tour's cost in kernel units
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


def winning_lines(log: Sequence[Bytes], states: Records) -> Records:
    """The improvements of the restarts that won, by instance and then in the order found."""
    lines = np.concatenate(log).view(headers.Improvement)
    lines = lines[lines["restart"] == states["restart"][lines["instance"]]]
    lines = lines[np.lexsort((lines["iteration"], lines["instance"]))]
    # Strands log side by side, so a line may be no better than an earlier one of its instance.
    keys = lines["cost"] - (lines["instance"].astype(np.int64) << COST_BITS)
    return lines[keys < np.minimum.accumulate(np.append(headers.NEVER, keys[:-1]))]


def add_history(found: Tours, states: Records, log: Records | None, first: int) -> None:
    """Each row's improvements, measured back from its exact final cost; or else that cost alone."""
    count = len(states)
    found.iterations = states["iterations"]
    if log is None:
        found.history, found.history_offsets = np.zeros((count, 2)), np.arange(count + 1)
        found.history[:, 1] = found.costs
        return
    lines = log[slice(*np.searchsorted(log["instance"], (first, first + count)))]
    row = lines["instance"] - first
    lengths = np.bincount(row, minlength=count)
    found.history_offsets = starts(np.maximum(lengths, 1))
    found.history = np.zeros((found.history_offsets[-1], 2))
    found.history[found.history_offsets[:-1], 1] = found.costs
    at = np.arange(len(lines)) + np.cumsum(lengths == 0)[row]
    found.history[at, 0] = lines["iteration"]
    with np.errstate(over="ignore"):
        above = (lines["cost"] - states["cost"][row]) / states["scale"][row]
        found.history[at, 1] = found.costs[row] + above
