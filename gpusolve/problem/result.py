"""A result without its instance: what is printed, stored and loaded."""

from typing import Any, NamedTuple

import numpy as np

from gpusolve.problem.arrays import Floats
from gpusolve.problem.solution import Failure, Solution, plain_number


class Result(NamedTuple):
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

    @classmethod
    def of(cls, result: "Solution | Failure | Result") -> "Result":
        if isinstance(result, Result):
            return result
        if isinstance(result, Failure):
            return cls(result.name, result.error)
        it, instance = result, result.instance
        run = it.method, it.backend, it.seed, it.seconds, it.iterations
        return cls(instance.name, None, it.cost, it.tour, *run, it.history, instance.best_known)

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
            "method": self.method,
            "backend": self.backend,
            "seed": self.seed,
            "seconds": round(self.seconds, 6),
        }
        if self.best_known:
            line |= {"best_known": plain_number(self.best_known), "gap": self.gap}
        return line
