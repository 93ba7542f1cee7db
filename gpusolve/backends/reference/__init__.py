"""The `numpy` back end: the reference for every kernel, under the same file names."""

from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np

from gpusolve.backends.clock import Clock
from gpusolve.backends.layout import IMPROVEMENT
from gpusolve.backends.reference.memetic.exact import optimal_tour
from gpusolve.backends.reference.memetic.walk import Walk
from gpusolve.backends.reference.problem.tour import length
from gpusolve.backends.reference.thesis.restart import Search
from gpusolve.backends.wave import Wave
from gpusolve.problem.arrays import Ints, Records, starts


class Reference:
    name = "numpy"
    description = f"NumPy {np.__version__}"
    teams = width = 1
    step_rate = 1e3

    def wave_bytes(self) -> int:
        return 256 << 20

    def open(self, wave: Wave, tour_space: int) -> "ReferenceSession":
        return ReferenceSession(wave, tour_space)


class ReferenceSession:
    """See protocol.Session."""

    def __init__(self, wave: Wave, tour_space: int) -> None:
        self._wave = wave
        self._tours = np.zeros(tour_space, dtype=np.int32)

    def search(self, jobs: Records, scheme: Records, clock: Clock) -> Records:
        searches = [Search(self._wave, job, scheme[0], self._tours) for job in jobs]
        # Under a time limit every restart should get its share, so they take turns.
        turns = deque(zip(jobs, (search.run() for search in searches), strict=True))
        while turns and not clock.expired():
            job, run = turns.popleft()
            if _advance(job, run):
                turns.append((job, run))
            clock.report(1 - len(turns) / len(jobs))
        entries: Iterable[tuple[int, int, int]] = (
            (cost, index, found)
            for index, search in enumerate(searches)
            for cost, found in search.improvements
        )
        return np.array(list(entries), dtype=IMPROVEMENT)

    def walk(self, jobs: Records, members: Ints, clock: Clock) -> None:
        for job in jobs:
            if clock.expired():
                return
            run = Walk(self._wave, job, members.ravel(), self._tours).run()
            while _advance(job, run) and not clock.expired():
                clock.report()

    def exact(self, jobs: Records, clock: Clock) -> None:
        for job in jobs:
            if clock.expired():
                return
            c = self._wave.matrix(job["shape"])
            self._tours[job["tours"] :][: len(c)] = tour = optimal_tour(c)
            job["cost"], job["done"] = length(c, tour), True

    def read(self, offsets: Ints) -> Ints:
        spans = zip(offsets, self._wave.sizes, strict=True)
        return np.concatenate([self._tours[first : first + n] for first, n in spans])

    def write(self, tours: Ints, shapes: Ints, offsets: Ints) -> None:
        each = np.split(tours, starts(self._wave.sizes)[1:-1])
        for shape, first in zip(shapes, offsets, strict=True):
            self._tours[first : first + len(each[shape])] = each[shape]


def _advance(job: Records, run: Iterator[None]) -> bool:
    """Does one more unit of a job's work. False when there was none."""
    job["done"] = next(run, True) is True
    return not job["done"]
