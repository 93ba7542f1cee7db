"""One restart of a perturbation heuristic."""

from collections.abc import Generator, Iterator

import numpy as np

from gpusolve.backends.layout import ALPHA_ONE, GIVEN
from gpusolve.backends.reference.platform.random import Random, derive
from gpusolve.backends.reference.problem.tour import length
from gpusolve.backends.reference.thesis.construction import initial_subtour, insert_requests
from gpusolve.backends.reference.thesis.double_cycle import double_cycle
from gpusolve.backends.reference.thesis.four_opt import four_opt
from gpusolve.backends.reference.thesis.ip import move_vertices, moved_costs
from gpusolve.backends.reference.thesis.sp import cross_over, reinsert_vertex, remove_vertices
from gpusolve.backends.wave import Wave
from gpusolve.problem.arrays import Ints, Records
from gpusolve.settings import INITS, SCHEMES


class Search:
    """`run` yields often, so that the caller can stop it. `job` and `best` are then up to date."""

    def __init__(self, wave: Wave, job: Records, scheme: Records, tours: Ints) -> None:
        self.job, self.scheme, self.method = job, scheme, SCHEMES[int(scheme["method"])]
        self.c = wave.matrix(int(job["shape"]))
        shape, n = wave.shapes[job["shape"]], len(self.c)
        self.flags = int(shape["flags"])
        self.points = wave.points[shape["points"] :][: 2 * (n + 1)].reshape(-1, 2).astype(np.int64)
        self.best, self.given = tours[job["tours"] :][: 2 * n].reshape(2, n)
        self.improvements: list[tuple[int, int]] = []  # (cost, round)

    def run(self) -> Iterator[None]:
        """Initialization, then rounds until lambda in a row bring no new best."""
        job = self.job
        current = yield from self.follow(self.initial_tours(), keep=True)
        current = yield from self.follow(four_opt(self.c, current), keep=True)
        while True:
            improved = job["best_cost"] < job["record"]
            if improved:
                self.improvements.append((int(job["best_cost"]), int(job["round"])))
            job["record"], job["stale"] = job["best_cost"], 0 if improved else job["stale"] + 1
            job["round"] += 1
            if job["stale"] >= self.scheme["patience"] or len(current) == 1:
                return
            optima = []
            for tour in (yield from self.perturbation(current)):
                optima.append((yield from self.follow(four_opt(self.c, tour), keep=True)))
            current = min(optima, key=lambda optimum: length(self.c, optimum))

    def initial_tours(self) -> Iterator[Ints]:
        init = int(self.scheme["init"])
        if len(self.c) == 1:
            return iter([np.array([0])])
        if init == GIVEN:
            return iter([self.given])
        if INITS[init] == "double-cycle":
            return iter([double_cycle(self.c)])
        alpha = int(self.scheme["alpha"])
        return insert_requests(self.c, initial_subtour(self.c), alpha, INITS[init] == "index-order")

    def perturbation(self, current: Ints) -> Generator[None, None, list[Ints]]:
        """The tours that this round's Postoptimization starts from."""
        c, job, method = self.c, self.job, self.method
        round_key = derive(int(job["key"]), int(job["round"]))

        def stream(use: int) -> Random:
            return Random(derive(round_key, use))

        if method in ("ip1", "ip2"):
            beta, gamma = float(self.scheme["beta"]), float(self.scheme["gamma"])
            moved = move_vertices(
                self.points, current, method == "ip2", beta, gamma, derive(round_key, 1)
            )
            return [(yield from self.follow(four_opt(moved_costs(moved, self.flags), current)))]

        if method in ("ap1", "ap2"):
            alpha = ALPHA_ONE if method == "ap1" else stream(0).between(0, 2 * ALPHA_ONE)
            first, *others = initial_subtour(c)
            stream(1).shuffle(others)
            return [(yield from self.follow(insert_requests(c, [first, *others], alpha, True)))]

        count = stream(0).between(int(job["fewest"]), int(job["most"]))
        tour, removed = remove_vertices(current, count, stream(1))
        for stop in removed:
            tour = reinsert_vertex(c, tour, stop, method == "sp2", stream(2 + len(tour)))
        if method != "sp3":
            return [tour]
        cut = stream(2).between(int(job["earliest"]), int(job["latest"]))
        return [cross_over(tour, self.best, cut), cross_over(self.best, tour, cut)]

    def follow(self, tours: Iterator[Ints], keep: bool = False) -> Generator[None, None, Ints]:
        """Returns the last of `tours`. With `keep`, each that is a new best is recorded."""
        for tour in tours:
            if keep:
                cost = length(self.c, tour)
                if self.job["round"] == 0 or cost < self.job["best_cost"]:
                    self.job["best_cost"], self.best[:] = cost, tour
            yield
        return tour
