"""A wave in a device's memory: the user's arrays going in, and the tours coming out."""

import math
from collections import Counter
from collections.abc import Sequence
from ctypes import sizeof
from typing import Any

import numpy as np

from gpusolve import headers
from gpusolve.backends import answers, plan
from gpusolve.backends.budget import Budget
from gpusolve.backends.clock import Clock
from gpusolve.backends.device import Device, Jobs
from gpusolve.backends.layout import Sizes, aligned, rule_tables, tables_for
from gpusolve.backends.protocol import Capacity
from gpusolve.problem.batch import ARRAYS, Batch, Size, Tours
from gpusolve.problem.given_arrays import NUMBER_CODES
from gpusolve.problem.metrics import METRICS, ROUNDINGS
from gpusolve.problem.rule_arrays import RuleArrays
from gpusolve.problem.rules import LOADINGS
from gpusolve.settings import INITS, Settings

LOG_LIMIT = 4096  # improvements that the log holds before the host empties it, at least
LATE_LAUNCHES = 4  # that may each add a line for every job before that happens

_STATE = np.dtype(headers.State)


class LoadedWave:
    """Making one lays out the memory. `load` then binds the arrays, and can do so again."""

    def __init__(
        self,
        device: Device,
        capacity: Capacity,
        batches: Sequence[Batch],
        settings: Settings,
        clock: Clock,
        histories: bool,
    ) -> None:
        self._device, self._capacity, self._settings = device, capacity, settings
        self._histories = histories
        self.launch = _launch_for(settings)
        self.jobs: list[Jobs] = [[] for _ in range(headers.STAGES)]

        stops = Counter[plan.Search]()
        for batch in batches:
            stops[plan.search_for(batch.size, settings)] += batch.n * batch.count
        self.small_share = stops["small"] / max(1, stops["small"] + stops["population"])
        self._width_per_stop = capacity.width / stops.total()
        seconds = clock.remaining()
        self._small_steps = plan.affordable_small_steps(stops.total(), seconds, capacity.step_rate)
        self._bred = [
            at
            for at, it in enumerate(batches)
            if plan.search_for(it.size, settings) == "population"
        ]
        self.budget = self._budget(batches, clock)

        # Long tours come first, so that no team starts one when the others are about to finish.
        order = sorted(range(len(batches)), key=lambda index: -batches[index].n)
        self._table = (headers.Batch * len(batches))()
        self._records = [self._table[place] for place in np.argsort(order).tolist()]
        totals = [0] * headers.STAGES
        for index in order:
            record = self._records[index]
            self._describe(batches[index], record)
            record.first, record.first_job[:] = totals[headers.FRAME], totals
            for stage, count in self._jobs_of(record, batches[index].size):
                self.jobs[stage].append((record.n, count))
                totals[stage] += count
        self._allocate(totals)

    def load(self, batches: Sequence[Batch], clock: Clock) -> Any:
        """Takes batches of the shapes that it was made for. Returns the Progress at the start."""
        device, self._batches = self._device, batches
        self.budget, self._log, self._held = self._budget(batches, clock), list[Any](), []
        self._output = device.empty(self._output_bytes)
        address = self._output.address
        for batch, record, (states, costs, tours, _) in zip(
            batches, self._records, self._outputs, strict=True
        ):
            record.states, record.costs, record.tours = (
                address + states,
                address + costs,
                address + tours,
            )
            record.penalties = record.costs + 8 * record.count
            for name, array in batch.arrays().items():
                self._held.append(placed := device.place(array))
                strides = placed.owner.strides
                strides = strides if len(array) > 1 else (0, *strides[1:])
                described = placed.address, strides, NUMBER_CODES[placed.owner.dtype]
                setattr(record if name in ARRAYS else record.rules, name, described)
        progress = headers.Progress.from_buffer_copy(self._first_progress)
        self.progress, self._batch_table = device.put(progress), device.put(self._table)
        self.launch.progress, self.launch.batches = self.progress.address, self._batch_table.address
        return progress

    def empty_log(self, lines: int) -> None:
        written = self._log_buffer.owner[: lines * sizeof(headers.Improvement)]
        self._log.append(self._device.fetch(written).copy())
        self._device.clear(self.progress.address + headers.Progress.logged.offset, 4)

    def unload(self, progress: Any) -> list[Tours]:
        """The tours. Those of batches that came from a GPU stay there."""
        if progress.logged:
            self.empty_log(progress.logged)
        fetch, output = self._device.fetch, self._output.owner
        states = log = None
        if progress.faults or self._histories:
            states = fetch(output[: self.launch.instance_count * _STATE.itemsize]).view(_STATE)
            log = answers.winning_lines(self._log, states) if self._log else None
        notice, found = answers.UNSEARCHED if progress.unsearched else "", []
        for batch, record, (_, first, middle, last) in zip(
            self._batches, self._records, self._outputs, strict=True
        ):
            own = output[first:last] if batch.on_gpu else fetch(output[first:last])
            tours = own[middle - first :].view(np.int32).reshape(batch.count, -1)
            costs = own[: middle - first].view(np.float64)
            found.append(Tours(tours, costs[: batch.count], {}, self._device.name, notice))
            found[-1].penalties = costs[batch.count :] if batch.rules else None
            if states is not None:
                own = states[record.first : record.first + batch.count]
                if progress.faults:
                    answers.add_errors(found[-1], own)
                if self._histories:
                    answers.add_history(found[-1], own, log, record.first)
        self._batches, self._held = (), []
        return found

    def _budget(self, batches: Sequence[Batch], clock: Clock) -> Budget | None:
        if not self._bred:
            return None
        return Budget([batches[at] for at in self._bred], self._settings, clock, self._capacity)

    def _describe(self, batch: Batch, record: Any) -> None:
        settings, n = self._settings, batch.n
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

        search, width = plan.search_for(batch.size, settings), settings.restarts or 1
        if self.budget and search == "population":
            record.widths = self.budget.widths(batch.size)
            width = record.widths.capacity
        elif search == "small":
            record.runs = runs = self._runs(batch)
            width = runs.strands
        elif search == "exact":
            record.runs.lanes = self._device.lanes
        record.flags = (
            headers.FREE_START * batch.free_start
            | headers.FREE_END * (batch.end is None)
            | headers.CLOSED * batch.closed
            | headers.VALID * batch.valid
            | headers.DRAFT * batch.draft
            | headers.BY_LOCALITY
            * (search == "population" and not batch.rules and n >= headers.FEWEST_BY_LOCALITY)
        )
        for_rules: Sizes = ()
        record.rules.requests = -1
        if batch.rules:
            for_rules = rule_tables(n, batch.rules)
            _describe_rules(batch.rules, record.rules, batch.pairs.shape[1])
        record.tables = tables_for(
            n,
            search,
            width,
            batch.closed,
            batch.matrix is not None,
            settings.moves_points,
            for_rules,
        )

    def _runs(self, batch: Batch) -> Any:
        """Spread over enough strands for the batch's share of the teams."""
        runs = plan.runs_for(batch.n, self._settings, self._small_steps * batch.n)
        runs.lanes = self._device.lanes if batch.count >= self._device.fewest_for_lanes else 1
        groups = -(-batch.count // runs.lanes)
        wanted = math.ceil(self._width_per_stop * batch.n * batch.count / groups)
        runs.strands = min(runs.count, wanted)
        return runs

    def _jobs_of(self, record: Any, size: Size) -> list[tuple[int, int]]:
        """(stage, jobs); for the walks, the most that a round can have."""
        count, tables = record.count, record.tables
        bands = count * headers.bands_of(record.n)
        jobs = [(headers.FRAME, count), (headers.ARCS, bands), (headers.CHECK, count)]
        if tables.arcs_in != tables.arcs:
            jobs.append((headers.NEIGHBOURS, bands))
        search = plan.search_for(size, self._settings)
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
        self._first_progress = headers.Progress()
        for queue, total in zip(self._first_progress.queues, totals, strict=True):
            queue.count = total

        records, launch.batch_count = self._records, len(self._records)
        tables = sum(it.count * it.tables.bytes for it in records)
        self._memory = device.empty(tables + walks * sizeof(headers.WalkEntry))
        launch.walks = self._memory.address + tables
        # The output has every state, and then each batch's costs, any penalties, and tours.
        self._outputs, self._output_bytes = [], count * _STATE.itemsize
        memory = self._memory.address
        for record in records:
            record.memory, memory = memory, memory + record.count * record.tables.bytes
            costs = aligned(self._output_bytes)
            tours = costs + 8 * record.count * (1 + (record.rules.requests >= 0))
            self._output_bytes = tours + 4 * record.count * record.stops
            self._outputs.append((record.first * _STATE.itemsize, costs, tours, self._output_bytes))
        self.bytes = tables

        loggers = totals[headers.RESTART] + totals[headers.RANK]
        loggers += sum(it.count * it.runs.strands for it in records)
        if self._histories and loggers:
            launch.log_limit = LOG_LIMIT * (1 + loggers // 512)
            lines = launch.log_limit + LATE_LAUNCHES * loggers
            self._log_buffer = device.empty(lines * sizeof(headers.Improvement))
            launch.log = self._log_buffer.address


def _describe_rules(rules: RuleArrays, record: Any, requests: int) -> None:
    record.requests, record.loading = requests, (None, *LOADINGS).index(rules.loading)
    record.measures, record.links = (
        rules.arrays[name].shape[1] if name in rules.arrays else 0
        for name in ("capacity", "before")
    )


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
