"""The driver that `cuda` and `cpu` share: it takes a loaded wave through the kernels' stages."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from gpusolve import headers
from gpusolve.backends.clock import Clock
from gpusolve.backends.device import KERNELS, Device
from gpusolve.backends.loading import LoadedWave
from gpusolve.backends.protocol import Capacity
from gpusolve.problem.batch import Batch, Tours
from gpusolve.settings import Settings

LAUNCH_SECONDS = 0.03  # Ctrl-C waits for a launch, and a display watchdog kills a long one
FIRST_TOUR_SECONDS = 0.02  # for the thesis's methods, however late it is
UNIT = 1 << 18  # arcs between two looks at the clock: about a millisecond of 4-opt**
HANDFUL_ARCS = 4096  # a team claims as many small jobs at once as have this many
FOREVER = 1 << 60  # ticks


class Driver:
    """It can solve again, given batches of the same shapes and a clock with no limit."""

    def __init__(
        self,
        device: Device,
        capacity: Capacity,
        batches: Sequence[Batch],
        settings: Settings,
        clock: Clock,
        histories: bool,
    ) -> None:
        self._device, self._settings = device, settings
        self.wave = LoadedWave(device, capacity, batches, settings, clock, histories)
        # A wave has rules throughout, or none.
        prefix = "ruled_" * bool(batches[0].rules)
        self._kernels = {name: KERNELS.get(prefix + name, it) for name, it in KERNELS.items()}
        self._launchers: dict[str, tuple[int, int, Callable[[], None]]] = {}

    def solve(self, batches: Sequence[Batch], clock: Clock) -> list[Tours]:
        self.progress, launch = self.wave.load(batches, clock), self.wave.launch
        launch.unit = UNIT
        with clock.overtime():
            framed = self.finish("frame", clock) and self.finish("arcs", clock)
            launch.framed = framed and self.finish("neighbours", clock)
        clock.await_turn()
        if launch.framed and self._settings.memetic:
            self.memetic(clock)
        elif launch.framed:
            self.thesis(self._settings.method, clock)
        self.finish("check")
        return self.wave.unload(self.progress)

    def thesis(self, scheme: str, clock: Clock) -> None:
        with clock.overtime(FIRST_TOUR_SECONDS):
            while (done := self._share_done(scheme)) < 1 and not clock.expired():
                clock.report(done)
                self._launch(scheme, clock.remaining())
                self._watch()
        self.finish("choose")

    def memetic(self, clock: Clock) -> None:
        with clock.overtime():
            self.finish("exact", clock)
        budget, share = self.wave.budget, self.wave.small_share
        if not budget and not share:
            return
        if budget:
            self._found(budget.allowance, clock)
        # The two searches share the device by their stops, for as long as both run.
        while True:
            small_done = self._share_done("small")
            if budget and self.progress.active:
                budget.record(self.progress.steps, self.progress.rounds)
            elif small_done < 1:
                clock.report(small_done)
            small = clock.remaining() if small_done < 1 else 0
            bred = budget.clock.remaining() if budget and self.progress.active else 0
            if not small and not bred:
                break
            if small:
                self._launch("small", small, share if bred else 1)
            if bred and budget:
                self._rank(budget.allowance)
                self._launch("walk", bred, 1 - share if small else 1)
            self._watch()

        if budget:  # takes in the walks as they stand
            budget.allowance.cuts, budget.allowance.closing = budget.allowance.cuts + 1, True
            self._rank(budget.allowance)
        if small_done < 1:  # the shortest of turns, for those that have no tour yet
            self._launch("small", None)
        self.finish("pick")

    def _found(self, allowance: Any, clock: Clock) -> None:
        """Every instance's first tour is worth a little overtime."""
        with clock.overtime():
            while self.progress.rounds < headers.FOUNDING_TURNS and (seconds := clock.remaining()):
                self._rank(allowance)
                self._launch("walk", seconds)
                self._watch()
                if self.progress.rounds == 1 and self._share_done("walk") == 1:
                    return

    def finish(self, name: str, clock: Clock | None = None) -> bool:
        """Runs a stage whose jobs take one turn each. False if time ran out first."""
        while self._share_done(name) < 1:
            remaining = clock.remaining() if clock else math.inf
            if not remaining:
                return False
            self._launch(name, remaining)
            self._watch(wait=True)
        return True

    def _share_done(self, name: str) -> float:
        queue = self.progress.queues[KERNELS[name].stage]
        return queue.finished / queue.count if queue.count else 1

    def _launch(self, name: str, remaining: float | None, share: float = 1) -> None:
        """With no time given, it goes once through its whole queue. Nothing waits for it."""
        launch = self.wave.launch
        teams, launch.handful, start = self._launchers.get(name) or self._configured(name)
        if remaining is None:
            launch.launch_ticks, launch.spare_ticks = FOREVER, 0
        else:  # what is queued ahead of this launch takes time too
            rate = share * self._device.ticks_per_second
            longest = LAUNCH_SECONDS * (self._device.unhurried if remaining == math.inf else 1)
            launch.launch_ticks = int(min(longest, remaining / (1 + self._device.lag)) * rate)
            launch.spare_ticks = int(min(FOREVER, remaining * teams * rate))
        start()

    def _rank(self, allowance: Any) -> None:
        self.wave.launch.allowance = allowance
        self._launch("rank", None)

    def _configured(self, name: str) -> tuple[int, int, Callable[[], None]]:
        """Its teams, the jobs that each claims at once, and what starts it."""
        kernel, handful = self._kernels[name], 1
        jobs = self.wave.jobs[kernel.stage]
        teams, start = self._device.configure(kernel, jobs, self.wave.launch)
        if kernel.stage not in (headers.RESTART, headers.WALK) and not kernel.by_lanes:
            each = self.progress.queues[kernel.stage].count // (8 * teams)
            handful = max(1, min(each, HANDFUL_ARCS // jobs[0][0] ** 2))
        self._launchers[name] = teams, handful, start
        return self._launchers[name]

    def _watch(self, wait: bool = False) -> None:
        wave = self.wave
        self.progress = self._device.watch(wave.progress, wait)
        if self.progress.logged > wave.launch.log_limit:
            wave.empty_log(self._device.watch(wave.progress, True).logged)
            self.progress = self._device.watch(wave.progress, True)
