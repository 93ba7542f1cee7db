"""Results as tables, JSON Lines and CSV. Users' text stays text in all of them."""

import json
import math
import sys
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from gpusolve.formats.routes import stop_table
from gpusolve.problem.instance import Instance
from gpusolve.problem.result import Result
from gpusolve.problem.solution import TIMES, Stop
from gpusolve.store.columns import Columns

LONGEST_SHOWN_TOUR = 25  # stops, in a table of several instances
RESULT_COLUMNS = (
    "name",
    "cost",
    "best_known",
    "gap",
    "method",
    "backend",
    "seed",
    "seconds",
    "error",
    "tour",
)
RULE_COLUMNS = ("penalty", "skipped")


def printable(text: str) -> str:
    """`text` with control characters spelled out, so that it cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def say(message: str) -> None:
    print(printable(message), file=sys.stderr)


def number(value: float) -> str:
    return f"{value:.0f}" if value % 1 == 0 and abs(value) < 1e15 else f"{value:.8g}"


def print_table(rows: Sequence[Sequence[str]], left: Sequence[int] = (0,)) -> None:
    """Aligns columns: to the right, except those listed in `left`."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        aligned = (
            cell.ljust(width) if at in left else cell.rjust(width)
            for at, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        print("  ".join(aligned).rstrip())


def print_csv(rows: Iterable[Sequence[object]]) -> None:
    stop_table.write_rows(sys.stdout, rows)


def print_json(results: Iterable[Result]) -> None:
    sys.stdout.writelines(json.dumps(result.to_json()) + "\n" for result in results)


def result_row(result: Result, columns: Sequence[str]) -> list[object]:
    line = result.to_json() | {
        key: " ".join(map(str, getattr(result, key))) for key in ("tour", "skipped")
    }
    return [line.get(column) for column in columns]


def print_stops(instance: Instance, stops: Sequence[Stop]) -> None:
    rows = list(stop_table.stop_rows(instance, stops))
    wanted = stop_table.WITH_SCHEDULE if instance.rules else stop_table.COLUMNS
    columns = [name for name in wanted if all(name in row for row in rows)]

    def shown(name: str, cell: Any) -> str:
        return cell if isinstance(cell, str) else _time(cell) if name in TIMES else number(cell)

    print_table(
        [columns, *([shown(it, row[it]) for it in columns] for row in rows)], left=(1, 2, 3)
    )


def price(cost: str, penalty: float, skipped: Sequence[object]) -> str:
    left_out = f", penalty {number(penalty)} for skipping {', '.join(map(str, skipped))}"
    return printable(f"cost {cost}{left_out * bool(skipped)}")


def _time(value: float) -> str:
    """A timestamp keeps its seconds."""
    return number(value) if abs(value) < 1e5 else f"{value:.3f}".rstrip("0").rstrip(".")


class ResultTable:
    """A table that is printed a wave at a time, and so takes its widths from the first."""

    def __init__(self) -> None:
        self._name_width = 0

    def print(self, results: Sequence[Result]) -> None:
        alone = not self._name_width and len(results) == 1
        if not self._name_width:
            self._name_width = min(40, max(4, *(len(result.name) for result in results)) + 1)
            self._row("name", "cost", "gap", "seconds", "tour")
        for result in results:
            if result.error is not None:
                self._row(result.name, "failed", "", "", "")
                continue
            shown = (
                result.tour
                if alone or len(result.tour) <= LONGEST_SHOWN_TOUR
                else [*result.tour[:8], "..."]
            )
            skipped = f"  ({len(result.skipped)} skipped, penalty {number(result.penalty)})"
            gap = "-" if result.gap is None else f"{result.gap:.2%}"
            self._row(
                result.name,
                number(result.cost),
                gap,
                f"{result.seconds:.3f}",
                " ".join(map(str, shown)) + skipped * bool(result.skipped),
            )

    def _row(self, name: str, cost: str, gap: str, seconds: str, tour: str) -> None:
        name = printable(name).ljust(self._name_width)
        print(f"{name} {cost:>12} {gap:>8} {seconds:>8}  {tour}".rstrip())


class Summary:
    """Running totals, in constant memory."""

    def __init__(self, method: str) -> None:
        self.solved = self.failed = self.with_gap = self.at_best = 0
        self.cost = self.gap = self.seconds = self.penalty = 0.0
        self.least, self.most = math.inf, -math.inf
        self._method, self._backends = method, dict[str, None]()

    def add(self, columns: Columns) -> None:
        solved = ~np.isnan(columns["cost"])
        costs, known = columns["cost"][solved], columns["best_known"][solved]
        gaps = costs[known > 0] / known[known > 0] - 1
        self.solved += len(costs)
        self.failed += len(solved) - len(costs)
        self.cost += float(costs.sum())
        self.penalty += float(columns["penalty"].sum())
        self.seconds += float(columns["seconds"].sum())
        self.least, self.most = costs.min(initial=self.least), costs.max(initial=self.most)
        self.with_gap += len(gaps)
        self.gap += float(gaps.sum())
        self.at_best += int((gaps <= 0).sum())
        self._backends |= dict.fromkeys(filter(None, dict.fromkeys(columns["backend"])))

    def __str__(self) -> str:
        parts = [f"{self.solved:,} solved"]
        if self.solved:
            runs = ", ".join(f"{self._method} on {backend}" for backend in self._backends)
            parts[0] += f" by {runs} in {self.seconds:.2f} s"
        parts += [f"{self.failed:,} failed"] if self.failed else []
        if self.solved > 1:
            parts.append(f"mean cost {number(self.cost / self.solved)}")
        if self.solved > 1 and self.penalty:
            parts.append(f"mean penalty {number(self.penalty / self.solved)}")
        if self.with_gap > 1:
            parts.append(f"mean gap {self.gap / self.with_gap:.3%}")
            parts.append(f"{self.at_best:,} of {self.with_gap:,} at their best known")
        return "; ".join(parts)
