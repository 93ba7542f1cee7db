"""A wave in a device's memory: the user's arrays going in, and the tours coming out."""

import math
from collections.abc import Sequence
from ctypes import sizeof
from functools import lru_cache
from typing import Any

import numpy as np

from gpusolve import headers
from gpusolve.backends import answers, plan
from gpusolve.backends.budget import Budget
from gpusolve.backends.clock import Clock
from gpusolve.backends.device import Buffer, Device, Jobs
from gpusolve.backends.layout import aligned, tables_for
from gpusolve.backends.protocol import Capacity
from gpusolve.problem.arrays import is_on_gpu
from gpusolve.problem.batch import ARRAYS, Batch, Tours
from gpusolve.problem.metrics import METRICS, ROUNDINGS
from gpusolve.settings import INITS, Settings

LOG_LIMIT = 4096  # improvements that the log holds before the host empties it, at least
LATE_LAUNCHES = 4  # that may each add a line for every job before that happens

_NUMBERS = {np.dtype(name.lower()): code for code, name in enumerate(headers.Number)}
_STATE = np.dtype(headers.State)


class LoadedWave:
    def __init__(
        self,
        device: Device,
        capacity: Capacity,
        batches: Sequence[Batch],
        settings: Settings,
        clock: Clock,
        histories: bool,
    ) -> None:
        self._device, self._settings, self._batches = device, settings, batches
        self._held: list[Buffer] = []
        self._log: list[Any] | None = [] if histories else None
        bred = [it for it in batches if plan.search_for(it.n, settings) == "population"]
        self.budget = Budget(bred, settings, clock, capacity) if bred else None
        stops = sum(it.n * it.count for it in batches)
        self._width_per_stop = capacity.width / stops
        self._small_steps = plan.affordable_small_steps(
            stops, clock.remaining(), capacity.step_rate
        )
        small = sum(it.n * it.count for it in batches if plan.search_for(it.n, settings) == "small")
        self.small_share = small and small / (small + sum(it.n * it.count for it in bred))
        self.jobs: list[Jobs] = [[] for _ in range(headers.STAGES)]
        self.first_progress = headers.Progress()
        self.launch = headers.Launch.from_buffer_copy(_launch_for(settings))

        # Long tours come first, so that no team starts one when the others are about to finish.
        order = sorted(range(len(batches)), key=lambda index: -batches[index].n)
        records = (headers.Batch * len(batches))()
        self._records = {index: records[place] for place, index in enumerate(order)}
        totals = [0] * headers.STAGES
        for index, record in self._records.items():
            self._describe(batches[index], record)
            record.first, record.first_job[:] = totals[headers.FRAME], totals
            for stage, count in self._jobs_of(batches[index], record):
                self.jobs[stage].append((record.n, count))
                totals[stage] += count
        self._allocate(totals)
        self.launch.batch_count, self.launch.batches = len(batches), self._hold(device.put(records))
        self.progress = device.put(self.first_progress)
        self.launch.progress = self.progress.address

    def empty_log(self, lines: int) -> None:
        assert self._log is not None
        written = self._log_buffer.owner[: lines * sizeof(headers.Improvement)]
        self._log.append(self._device.fetch(written).copy())
        self._device.clear(self.progress.address + headers.Progress.logged.offset, 4)

    def tours(self, progress: Any) -> list[Tours]:
        if progress.logged:
            self.empty_log(progress.logged)
        states = None
        if progress.faults or self._log is not None:
            states = self._device.fetch(self._states.owner).view(_STATE)
        log = answers.winning_lines(self._log, states) if self._log and states is not None else None
        notice = answers.UNSEARCHED if progress.unsearched else ""
        on_host, found = None, []
        for index, batch in enumerate(self._batches):
            record = self._records[index]
            output = self._output.owner
            if not any(map(is_on_gpu, (batch.coords, batch.matrix, batch.locations))):
                output = on_host = self._device.fetch(output) if on_host is None else on_host
            costs_at, tours_at = (
                record.costs - self._output.address,
                record.tours - self._output.address,
            )
            costs = output[costs_at:tours_at].view(np.float64)
            tours = output[tours_at : tours_at + 4 * batch.count * record.stops].view(np.int32)
            found.append(
                Tours(
                    tours.reshape(batch.count, -1),
                    costs,
                    {},
                    self._device.name,
                    notice,
                )
            )
            if states is not None:
                own = states[record.first : record.first + batch.count]
                if progress.faults:
                    found[-1].errors = answers.errors_of(own)
                if self._log is not None:
                    answers.add_history(found[-1], own, log, record.first)
        return found

    def _hold(self, buffer: Buffer) -> int:
        self._held.append(buffer)
        return buffer.address

    def _describe(self, batch: Batch, record: Any) -> None:
        settings, n = self._settings, batch.n
        for name in ARRAYS:
            if (array := getattr(batch, name)) is not None:
                field, placed = getattr(record, name), self._device.place(array)
                strides = placed.owner.strides
                field.data, field.type = self._hold(placed), _NUMBERS[placed.owner.dtype]
                field.strides[: len(strides)] = strides if len(array) > 1 else (0, *strides[1:])
        record.count, record.n, record.stops, record.end = (
            batch.count,
            n,
            batch.stops,
            batch.end or 0,
        )
        record.location_count = (batch.coords if batch.matrix is None else batch.matrix).shape[1]
        record.axes = 0 if batch.coords is None else batch.coords.shape[2]
        record.metric, record.rounding = (
            METRICS.index(batch.metric),
            ROUNDINGS.index(batch.rounding),
        )

        search, width = plan.search_for(n, settings), settings.restarts or 1
        if self.budget and search == "population":
            record.widths = self.budget.widths(n)
            width = record.widths.capacity
        elif search == "small":
            record.runs = runs = self._runs(batch)
            width = runs.strands
        record.flags = (
            headers.FREE_START * batch.free_start
            | headers.FREE_END * (batch.end is None)
            | headers.CLOSED * batch.closed
            | headers.VALID * batch.valid
            | headers.DRAFT * batch.draft
            | headers.BY_LOCALITY * (search == "population" and n >= headers.FEWEST_BY_LOCALITY)
        )
        symmetric = batch.closed and batch.matrix is None
        record.tables = tables_for(n, search, width, symmetric, settings.moves_points)

    def _runs(self, batch: Batch) -> Any:
        """Spread over enough strands for the batch's share of the teams."""
        runs = plan.runs_for(batch.n, self._settings, self._small_steps * batch.n)
        runs.lanes = self._device.lanes if batch.count >= self._device.fewest_for_lanes else 1
        groups = -(-batch.count // runs.lanes)
        wanted = math.ceil(self._width_per_stop * batch.n * batch.count / groups)
        runs.strands = min(runs.count, wanted)
        return runs

    def _jobs_of(self, batch: Batch, record: Any) -> list[tuple[int, int]]:
        """(stage, jobs); for the walks, the most that a round can have."""
        count, tables = batch.count, record.tables
        bands = count * headers.bands_of(record.n)
        jobs = [(headers.FRAME, count), (headers.ARCS, bands), (headers.CHECK, count)]
        if tables.neighbours or tables.arcs_in != tables.arcs:
            jobs.append((headers.NEIGHBOURS, bands))
        search = plan.search_for(record.n, self._settings)
        if search == "thesis":
            return [*jobs, (headers.RESTART, count), (headers.CHOOSE, count)]
        if search == "exact":
            return [*jobs, (headers.EXACT, -(-count // self._device.lanes))]
        if search == "small":
            strands = -(-count // record.runs.lanes) * record.runs.strands
            return [*jobs, (headers.SMALL, strands), (headers.PICK, count)]
        return [*jobs, (headers.RANK, count), (headers.WALK, count * record.widths.capacity)]

    def _allocate(self, totals: list[int]) -> None:
        device, launch, restarts = self._device, self.launch, self.launch.parameters.restarts
        launch.instance_count = count = totals[headers.FRAME]
        walks, totals[headers.WALK] = totals[headers.WALK], 0  # each round lists its own
        totals[headers.RESTART] *= restarts
        self.jobs[headers.RESTART] = [
            (n, restarts * each) for n, each in self.jobs[headers.RESTART]
        ]
        for stage, total in enumerate(totals):
            if total:
                self.first_progress.queues[stage].count = total

        records = self._records.values()
        outputs = [8 * it.count + aligned(4 * it.count * it.stops) for it in records]
        self._output, self._states = (
            device.empty(sum(outputs)),
            device.empty(count * _STATE.itemsize),
        )
        tables = sum(it.count * it.tables.bytes for it in records)
        memory = self._hold(device.empty(tables + walks * sizeof(headers.WalkEntry)))
        output = self._output.address
        for record, size in zip(records, outputs, strict=True):
            record.costs, record.tours, record.memory = output, output + 8 * record.count, memory
            record.states = self._states.address + record.first * _STATE.itemsize
            output, memory = output + size, memory + record.count * record.tables.bytes
        launch.walks = memory

        loggers = totals[headers.RESTART] + totals[headers.RANK]
        loggers += sum(it.count * it.runs.strands for it in records)
        if self._log is not None and loggers:
            launch.log_limit = LOG_LIMIT * (1 + loggers // 512)
            lines = launch.log_limit + LATE_LAUNCHES * loggers
            self._log_buffer = device.empty(lines * sizeof(headers.Improvement))
            launch.log = self._log_buffer.address


@lru_cache(maxsize=16)
def _launch_for(settings: Settings) -> Any:
    parameters = headers.Parameters(
        patience=settings.rounds_without_gain,
        init=INITS.index(settings.init or INITS[0]),
        restarts=settings.restarts or 1,
    )
    for name in "alpha", "beta", "gamma", "pi", "sigma", "delta", "theta":
        value = getattr(settings, name)
        setattr(parameters, name, -1 if value is None else value)
    return headers.Launch(seed=settings.seed, parameters=parameters)
