"""All that differs between `cuda` and `cpu`: memory, and how a kernel is launched."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from gpusolve import headers
from gpusolve.problem.arrays import Bytes


class Kernel(NamedTuple):
    name: str
    stage: int
    team_is_warp: bool  # on a GPU; otherwise it is a block
    scratch_bytes: Callable[[int], int]  # for a job of n stops; by lanes, for each lane
    entry: str  # its line of CUDA source

    @property
    def by_lanes(self) -> bool:
        """Whether a job has an instance in each lane."""
        return self.stage in (headers.EXACT, headers.SMALL)


def _kernel(name: str, stage: str, team: str, entry: str) -> Kernel:
    scratch_bytes = getattr(headers, f"{stage}_bytes", lambda n: 0)
    number = getattr(headers, stage.removeprefix("ruled_").upper())
    return Kernel(name, number, team == "Warp", scratch_bytes, entry)


KERNELS = {
    **{
        row[0]: _kernel(row[0], row[0], row[2], f"KERNEL({', '.join(row)})")
        for row in headers.KERNELS
    },
    **{
        row[0]: _kernel(row[0], "restart", "Block", f"SCHEME({', '.join(row)})")
        for row in headers.SCHEMES
    },
}

Jobs = list[tuple[int, int]]  # (stops, how many jobs have that many), the longest first


class Buffer(NamedTuple):
    address: int
    owner: Any  # the address is good only while this lives


class Device(Protocol):
    """A device for the length of one wave."""

    name: str
    lanes: int  # instances in a job that is by lanes
    fewest_for_lanes: int  # a smaller batch is quicker with an instance in each job
    ticks_per_second: float
    lag: int  # launches that may still be queued when `watch` returns without waiting
    unhurried: int  # how many times as long a launch may last when there is no time limit

    def empty(self, size: int) -> Buffer:
        """Its owner is an array of bytes."""

    def put(self, record: Any) -> Buffer:
        """A ctypes record, on the device."""

    def place(self, array: Any) -> Buffer:
        """One of the user's arrays, on the device. Its owner is an array of that shape."""

    def fetch(self, array: Any) -> Bytes:
        """A part of what `empty` gave, on the host."""

    def clear(self, address: int, size: int) -> None: ...

    def watch(self, progress: Buffer, wait: bool) -> Any:
        """The Progress record: after every launch so far, or else as of the previous call."""

    def configure(self, kernel: Kernel, jobs: Jobs, launch: Any) -> tuple[int, Callable[[], None]]:
        """Its teams, and what sets those and their memory in `launch`, and launches that."""
