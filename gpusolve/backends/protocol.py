"""What a back end provides. The engine needs nothing else."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, Protocol

from gpusolve.backends.clock import Clock
from gpusolve.problem.batch import Batch, Size, Tours
from gpusolve.settings import Settings


class Capacity(NamedTuple):
    """What a back end can take on."""

    teams: int  # jobs that run at once
    width: int  # jobs that keep the teams busy, given that jobs are uneven
    step_rate: float  # a first guess at memetic steps a second, over all teams
    wave_bytes: int  # the most memory that a wave should take
    ample_bytes: int  # a wave gains nothing from being larger than this


class Backend(Protocol):
    name: str
    description: str
    overlaps: bool  # whether it can prepare one wave while it searches another

    @property
    def capacity(self) -> Capacity: ...

    def get_ready(
        self, sizes: Iterable[Size], settings: Settings, announce: Callable[[str], None]
    ) -> None:
        """Does what must not count against a time limit, for instances of these sizes."""

    def solve(
        self, batches: Sequence[Batch], settings: Settings, clock: Clock, histories: bool
    ) -> list[Tours]:
        """Prepares, searches and checks a wave. May raise MemoryError."""
