"""A result without its instance: what is printed, stored and loaded."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpusolve.problem.arrays import Floats
from gpusolve.problem.solution import Failure, Solution, Stop, plain_number


class _Fields(NamedTuple):
    name: str
    error: str | None = None  # if set, the other fields mean nothing
    cost: float = np.nan
    tour: list[int] = []  # noqa: RUF012 (never changed)
    method: str = ""
    backend: str = ""
    seed: int = 0
    seconds: float = 0.0
    iterations: int = 0
    history: Floats = np.empty((0, 2))  # (iteration, cost) for each new best
    best_known: float | None = None


class Result(_Fields):
    """As a tuple it is the fields above. Only an instance with rules sets those below."""

    penalty = 0.0
    skipped: list[int | str] = []  # noqa: RUF012 (never changed)
    rows: Sequence[Stop] = ()  # its stops, and then any return to the depot

    @classmethod
    def of(cls, result: "Solution | Failure | Result") -> "Result":
        if isinstance(result, Result):
            return result
        if isinstance(result, Failure):
            return cls(result.name, result.error)
        it, instance = result, result.instance
        run = it.method, it.backend, it.seed, it.seconds, it.iterations
        made = cls(instance.name, None, it.cost, it.tour, *run, it.history, instance.best_known)
        if instance.rules:
            made.penalty, made.skipped, made.rows = it.penalty, it.skipped, it._rows()
        return made

    @property
    def stops(self) -> list[Stop]:
        """As those of the Solution, if its instance had rules."""
        return list(self.rows[: len(self.tour)])

    @property
    def gap(self) -> float | None:
        """Cost over the best known, less one."""
        return self.cost / self.best_known - 1 if self.best_known else None

    def to_json(self) -> dict[str, Any]:
        if self.error is not None:
            return {"name": self.name, "error": self.error}
        line: dict[str, Any] = {
            "name": self.name,
            "cost": plain_number(self.cost),
            "tour": self.tour,
            "penalty": plain_number(self.penalty),
            "skipped": self.skipped.copy(),
            "method": self.method,
            "backend": self.backend,
            "seed": self.seed,
            "seconds": round(self.seconds, 6),
        }
        if self.best_known:
            line |= {"best_known": plain_number(self.best_known), "gap": self.gap}
        if self.rows:
            line["stops"] = [stop.to_json() for stop in self.stops]
            line["finish"] = plain_number(self.rows[-1].departure)
        return line
