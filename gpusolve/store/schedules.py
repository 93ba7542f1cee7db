"""The columns that only instances with rules fill: schedules, and the requests left out."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpusolve.problem.result import Result
from gpusolve.problem.solution import TIMES, Stop

ACTIONS = ("start", "pickup", "delivery", "end")
NUMBERS = {"penalty": "<f8"}
RAGGED = {
    "stop_offsets": {"actions": "u1", "arrivals": "<f8", "starts": "<f8", "departures": "<f8"},
    "load_offsets": {"loads": "<f8"},
    "request_offsets": {"requests": "u1"},  # JSON in ASCII: the id at each stop, and those skipped
}


def blank(count: int) -> dict[str, Any]:
    """For instances without rules. Here the offsets are still lengths."""
    columns = {key: np.empty(0, kind) for values in RAGGED.values() for key, kind in values.items()}
    return (
        columns | {key: np.zeros(count, np.int64) for key in RAGGED} | {"penalty": np.zeros(count)}
    )


def of_results(results: Sequence[Result]) -> dict[str, Any]:
    columns = blank(len(results))
    texts, rows, loads = [], list[Stop](), list[float]()
    for at, result in enumerate(results):
        if result.rows or result.skipped:
            ids = {"stops": [row.request for row in result.rows], "skipped": result.skipped}
            texts.append(json.dumps(ids).encode())
            own = np.ravel([row.load for row in result.rows]).tolist()
            for key, value in zip(RAGGED, (result.rows, own, texts[-1]), strict=True):
                columns[key][at] = len(value)
            columns["penalty"][at] = result.penalty
            rows += result.rows
            loads += own
    columns |= {f"{name}s": np.array([getattr(row, name) for row in rows], "<f8") for name in TIMES}
    return columns | {
        "actions": np.array([ACTIONS.index(row.action) for row in rows], "u1"),
        "loads": np.array(loads, "<f8"),
        "requests": np.frombuffer(b"".join(texts), "u1"),
    }


def restore(result: Result, columns: dict[str, Any], row: int) -> None:
    stops, loads, text = (slice(*columns[key][row : row + 2]) for key in RAGGED)
    ids = json.loads(columns["requests"][text].tobytes())
    actions = [ACTIONS[code] for code in columns["actions"][stops]]
    visits = zip(result.tour + result.tour[:1], actions, ids["stops"], strict=False)
    times = np.column_stack([columns[f"{name}s"][stops] for name in TIMES]).tolist()
    amounts = columns["loads"][loads].reshape(len(actions), -1).tolist() if actions else []
    result.rows = list(map(Stop.at, visits, times, amounts))
    result.penalty, result.skipped = float(columns["penalty"][row]), ids["skipped"]
