"""The driver that `cuda` and `cpu` share: it keeps a wave on a device and launches kernels."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from gpusolve.backends import layout
from gpusolve.backends.clock import Clock
from gpusolve.backends.layout import Kernel
from gpusolve.backends.wave import Wave
from gpusolve.problem.arrays import Ints, Records, starts

LAUNCH_SECONDS = 0.03  # Ctrl-C waits for a launch, and a display watchdog kills a long one
UNIT = 1 << 18  # arcs between two looks at the clock: about a millisecond of 4-opt**
LOG_LIMIT = 4096  # improvements after which a job waits for the next launch


@dataclass(frozen=True)
class Plan:
    """How a kernel is launched."""

    teams: int
    scratch_bytes: int  # of device memory, for each team
    shared_bytes: int = 0  # for each team
    blocks: int = 0
    block_threads: int = 0
    block_shared_bytes: int = 0


class Device(Protocol):
    """All that differs between the compiled back ends."""

    ticks_per_second: float

    def empty(self, count: int, dtype: Any) -> Any: ...
    def upload(self, array: Records) -> Any: ...
    def download(self, array: Any) -> Records: ...
    def overwrite(self, array: Any, values: Records) -> None: ...
    def address(self, array: Any) -> int: ...
    def plan(self, kernel: Kernel, sizes: Ints) -> Plan: ...
    def launch(self, kernel: Kernel, plan: Plan, arguments: Records) -> None: ...


class CompiledSession:
    """See protocol.Session."""

    def __init__(self, device: Device, wave: Wave, tour_space: int) -> None:
        self._device = device
        self._sizes = wave.sizes
        # Tours cross to and from the host through a tray behind the others.
        self._tray = tour_space + starts(self._sizes)
        self._arguments = np.zeros(1, layout.LAUNCH)
        self._arguments["unit"], self._arguments["log_limit"] = UNIT, LOG_LIMIT
        self._arrays: dict[str, Any] = {}
        for name in ("shapes", "arcs", "points", "neighbours"):
            self._bind(name, device.upload(getattr(wave, name)))
        self._bind("tours", device.empty(int(self._tray[-1]), np.int32))
        self._bind("counters", device.empty(3, np.int32))
        self._bind("scratch", device.empty(0, np.uint8))

    def search(self, jobs: Records, scheme: Records, clock: Clock) -> Records:
        self._arguments["scheme"] = scheme
        log = self._bind("log", self._device.empty(2 * (LOG_LIMIT + len(jobs)), np.int64))
        entries = [np.empty(0, np.int64)]
        for finished, logged in self._launches(layout.SEARCH, jobs, clock):
            if logged:
                entries.append(self._device.download(log[: 2 * logged]).copy())
            clock.report(finished / len(jobs))
        return np.concatenate(entries).view(layout.IMPROVEMENT)

    def walk(self, jobs: Records, members: Ints, clock: Clock) -> None:
        self._bind("members", self._device.upload(members))
        for _ in self._launches(layout.WALK, jobs, clock):
            clock.report()

    def exact(self, jobs: Records, clock: Clock) -> None:
        for _ in self._launches(layout.EXACT, jobs, clock):
            clock.report()

    def read(self, offsets: Ints) -> Ints:
        self._transfer(np.arange(len(offsets)), offsets, self._tray[:-1])
        return self._device.download(self._arrays["tours"][int(self._tray[0]) :]).copy()

    def write(self, tours: Ints, shapes: Ints, offsets: Ints) -> None:
        self._device.overwrite(self._arrays["tours"][int(self._tray[0]) :], tours.astype(np.int32))
        self._transfer(shapes, self._tray[shapes], offsets)

    def _bind(self, name: str, array: Any) -> Any:
        self._arrays[name] = array  # the address is good only while the array lives
        self._arguments[name] = self._device.address(array)
        return array

    def _transfer(self, shapes: Ints, sources: Ints, targets: Ints) -> None:
        jobs = np.zeros(len(shapes), layout.TRANSFER_JOB)
        jobs["shape"], jobs["source"], jobs["target"] = shapes, sources, targets
        for _ in self._launches(layout.TRANSFER, jobs, Clock()):
            pass

    def _launches(self, kernel: Kernel, jobs: Records, clock: Clock) -> Iterator[tuple[int, int]]:
        """Launches until the jobs end or time does. Yields (jobs finished, log entries)."""
        if not len(jobs):
            return
        device, arguments, counters = self._device, self._arguments, self._arrays["counters"]
        plan = device.plan(kernel, self._sizes[jobs["shape"]])
        if self._arrays["scratch"].size < plan.teams * plan.scratch_bytes:
            self._bind("scratch", device.empty(plan.teams * plan.scratch_bytes, np.uint8))
        self._bind("jobs", device.upload(jobs))
        arguments["scratch_bytes"], arguments["shared_bytes"] = (
            plan.scratch_bytes,
            plan.shared_bytes,
        )
        arguments["job_count"] = len(jobs)

        first = finished = 0
        while finished < len(jobs) and (remaining := clock.remaining()):
            # Turns are short enough for every job to get some before the deadline.
            turn = remaining * plan.teams / (len(jobs) - finished)
            arguments["launch_ticks"] = min(LAUNCH_SECONDS, remaining) * device.ticks_per_second
            arguments["turn_ticks"] = min(LAUNCH_SECONDS, turn) * device.ticks_per_second
            arguments["first_job"] = first
            device.overwrite(counters, np.array([0, finished, 0], np.int32))
            device.launch(kernel, plan, arguments)
            claimed, finished, logged = device.download(counters).tolist()
            first = (first + min(claimed, len(jobs))) % len(jobs)
            yield finished, logged
        jobs.view(np.uint8)[:] = device.download(self._arrays["jobs"]).view(np.uint8)
