"""What a back end provides. The searches in gpusolve.search need nothing else."""

from typing import Protocol

from gpusolve.backends.clock import Clock
from gpusolve.backends.wave import Wave
from gpusolve.problem.arrays import Ints, Records


class Session(Protocol):
    """One wave on a back end, with a flat array of tours that jobs refer to by offset."""

    def search(self, jobs: Records, scheme: Records, clock: Clock) -> Records:
        """Runs SEARCH_JOB records, in place, until they end or time does. Returns IMPROVEMENTs."""

    def walk(self, jobs: Records, members: Ints, clock: Clock) -> None:
        """Runs WALK_JOB records, in place, until they end or time does."""

    def exact(self, jobs: Records, clock: Clock) -> None:
        """Runs EXACT_JOB records, in place, until they end or time does."""

    def read(self, offsets: Ints) -> Ints:
        """The tour at an offset for each instance, end to end."""

    def write(self, tours: Ints, shapes: Ints, offsets: Ints) -> None:
        """Given a tour for each instance, end to end, puts that of shapes[i] at offsets[i]."""


class Backend(Protocol):
    name: str
    description: str
    teams: int  # jobs that run at once
    width: int  # jobs that keep the teams busy, given that jobs are uneven
    step_rate: float  # a first guess at memetic steps a second, over all teams

    def wave_bytes(self) -> int:
        """How much memory a wave should take."""

    def open(self, wave: Wave, tour_space: int) -> Session:
        """Loads a wave. Its tours are at offsets below `tour_space`. May raise MemoryError."""
