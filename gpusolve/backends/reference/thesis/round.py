"""A round of a perturbation heuristic, as its scheme sees it.

A scheme is a generator: it takes the round and the current solution, yields often so that the
search can be stopped, and returns the next current solution.
"""

from collections.abc import Generator, Iterator
from dataclasses import dataclass

from gpusolve.backends.reference.platform.random import Random, derive
from gpusolve.backends.reference.problem.instance import Instance
from gpusolve.backends.reference.problem.tour import length
from gpusolve.backends.reference.thesis.four_opt import four_opt
from gpusolve.headers import NEVER
from gpusolve.problem.arrays import Ints
from gpusolve.settings import Settings

Steps = Generator[None, None, Ints]


@dataclass
class Round:
    instance: Instance
    parameters: Settings
    key: int
    best: Ints  # the restart's best solution
    best_cost: int = NEVER
    number: int = 0  # 0 is the Initialization

    def stream(self, use: int) -> Random:
        """The round's random numbers. Each use has a stream of its own."""
        return Random(derive(derive(self.key, self.number), use))

    def four_opt(self, tour: Ints, costs: Ints | None = None) -> Steps:
        """Applies 4-opt**. On the true costs, it may find a new best solution."""
        return self.follow(
            four_opt(self.instance.c if costs is None else costs, tour), costs is None
        )

    def follow(self, tours: Iterator[Ints], keep: bool = False) -> Steps:
        """Returns the last of `tours`. During the Initialization, the tour in hand is the best."""
        for tour in tours:
            if keep or self.number == 0:
                cost = length(self.instance.c, tour)
                if self.number == 0 or cost < self.best_cost:
                    self.best_cost, self.best = cost, tour
            yield
        return tour
