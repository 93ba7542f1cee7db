"""The population of one instance: rounds of walks, and the ranking between them."""

import math
from collections.abc import Callable, Generator, Iterator
from copy import copy
from typing import Any

from gpusolve.backends.budget import Budget
from gpusolve.backends.reference.memetic.schedule import RoundPlan, next_round
from gpusolve.backends.reference.memetic.walk import Walk
from gpusolve.backends.reference.platform.random import derive
from gpusolve.backends.reference.problem.instance import Instance
from gpusolve.headers import FOUNDING_TURNS, INFEASIBLE, NEVER, QUENCH_STEPS_PER_STOP


class Population:
    def __init__(
        self, instance: Instance, seed: int, budget: Budget, new_walk: Callable[..., Any]
    ) -> None:
        self.new_walk = new_walk
        self.instance, self.seed, self.allowance = instance, seed, budget.allowance
        self.widths = budget.widths(instance.batch.size)
        self.members: list[Walk] = []  # cheapest first
        self.children: list[Walk] = []
        self.turns, self.progress, self.last_steps = FOUNDING_TURNS, 0.0, 0.0

    def run(self) -> Generator[None]:
        try:
            yield from self.found()
            self.select()
            while (plan := self.plan()).steps:
                self.turns += 1
                cuts = self.allowance.cuts
                for _ in self.walk(plan):
                    yield
                    if self.allowance.cuts > cuts:
                        break
                self.select()
        finally:
            self.select()

    def key(self, index: int) -> int:
        return derive(derive(self.seed, self.turns - FOUNDING_TURNS), index)

    def found(self) -> Iterator[None]:
        if self.instance.initial is not None:
            self.members.append(self.new_walk(self.instance.initial))
        while len(self.members) < self.widths.starters and not self.allowance.quenching:
            self.members.append(self.new_walk())
            yield from self.members[-1].build(self.key(len(self.members) - 1))

    def plan(self) -> RoundPlan:
        n, spent, allowance = self.instance.batch.n, self.instance.iterations, self.allowance
        budget = self.widths.most_steps
        if allowance.quenching:  # the tours may still be hot
            budget = self.last_steps = self.last_steps or min(
                budget, spent + QUENCH_STEPS_PER_STOP * n
            )
            self.progress = 1
        elif allowance.steps_per_stop < math.inf:
            budget = min(budget, math.ceil(allowance.steps_per_stop * n))
        self.progress = max(self.progress, spent / max(1, budget))
        least = allowance.least_steps_per_stop * n
        widths, visits = copy(self.widths), len(self.instance.c)
        room = min(widths.capacity // 2, widths.capacity - widths.least_children, widths.starters)
        widths.population = min(widths.population * n // visits, room)
        if self.instance.is_rough:  # splices are beyond repair, and one long annealing does best
            widths.starters = widths.population = 1
        return next_round(widths, visits, budget, spent, self.progress, least)

    def walk(self, plan: RoundPlan) -> Iterator[None]:
        del self.members[plan.members :]
        members = self.members
        count = len(members) if plan.racing else plan.walks
        for index in range(count):
            key, steps = self.key(index), (plan.steps + count - 1 - index) // count
            if plan.racing:
                yield from members[index].anneal(key, steps, plan, [])
                continue
            parent = index % len(members)
            mate = (parent + 1 + (key >> 40) % max(1, len(members) - 1)) % len(members)
            self.children.append(child := self.new_walk(rival=parent))
            yield from child.breed(key, steps, plan, members, mate)

    def select(self) -> None:
        """Of a member and the children that rival it, the best stays. Ties keep their order."""
        holders = list(self.members)
        for child in self.children:
            if child.cost < holders[child.rival].cost:
                holders[child.rival] = child
        alive = [it for it in self.members + self.children if it in holders and it.cost < NEVER]
        self.members, self.children = sorted(alive, key=lambda member: member.cost), []
        instance = self.instance
        if self.members and self.members[0].cost < min(instance.cost, INFEASIBLE):
            instance.history.append((self.members[0].cost, instance.iterations))
        if self.members:
            instance.best, instance.cost = self.members[0].best, self.members[0].cost
