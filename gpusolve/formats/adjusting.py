"""Applies what the user says of an instance to what its file says."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from gpusolve.errors import InputError
from gpusolve.formats import road_matrix
from gpusolve.formats.ledger import Ledger
from gpusolve.formats.options import ReadOptions
from gpusolve.problem.instance import Instance
from gpusolve.problem.rules import ABSENT, NO_PAIRS, NO_RULES, Rules
from gpusolve.problem.timekeeping import unit_seconds


class Adjuster:
    """One for each call of `read_all`."""

    def __init__(self, options: ReadOptions) -> None:
        self._options, self._matrix_is_taken = options, False
        self._capacity = Rules.of(NO_PAIRS, {"capacity": options.capacity})
        flags = options.rounding, options.end, options.capacity, options.speed, options.matrix
        self._alters = (
            options.open_route or options.free_start or any(it is not None for it in flags)
        )

    def __call__(self, instance: Instance, ledger: Ledger) -> Instance:
        """A best-known cost belongs to the problem as the file states it, so a change drops it."""
        if self._alters:
            changed = self._with_travel(self._with_capacity(self._with_ends(instance)), ledger)
            parts = "rounding", "start", "end", "rules"
            same = all(getattr(changed, it) == getattr(instance, it) for it in parts)
            instance = (
                changed if same and not self._options.matrix else replace(changed, best_known=None)
            )
        rules = instance.rules or NO_RULES
        has_times = any(it is not None for it in (instance.matrix, rules.speed, rules.durations))
        if instance.clock and rules.limit_time and not has_times:
            raise InputError("windows need --speed or --matrix, to give the travel times")
        return instance

    @cached_property
    def _roads(self) -> road_matrix.Roads:
        return road_matrix.read(self._options)

    def _with_ends(self, instance: Instance) -> Instance:
        options = self._options
        changed = replace(
            instance,
            rounding=options.rounding or instance.rounding,
            start=None if options.free_start else instance.start,
            end=None if options.open_route else instance.end,
        )
        if options.end is None or isinstance(options.end, int):
            return changed if options.end is None else replace(changed, end=options.end)
        if instance.matrix is not None or instance.coords is None or instance.coords.shape[1] != 2:
            raise InputError("the end of this instance must be the index of a location")
        ids = instance.location_ids and (*instance.location_ids, "end")
        coords = np.vstack((instance.coords, options.end))
        return replace(changed, coords=coords, end=len(coords) - 1, location_ids=ids)

    def _with_capacity(self, instance: Instance) -> Instance:
        if not (given := self._capacity):
            return instance
        assert given.capacity is not None
        loads = instance.rules.loads if instance.rules else None
        if loads is not None and loads.shape[1] != len(given.capacity):
            cause = f"--capacity has {len(given.capacity)} number(s), and a load {loads.shape[1]}"
            raise InputError(cause)
        return _with_rules(instance, capacity=given.capacity)

    def _with_travel(self, instance: Instance, ledger: Ledger) -> Instance:
        speed, clock = self._options.speed, instance.clock
        rules = instance.rules or NO_RULES
        has_own_times = rules.durations is not None
        unit = "metres" if instance.metric == "haversine" else None
        if self._options.matrix:
            if self._matrix_is_taken:
                raise InputError("--matrix is for one instance, and this is another")
            self._matrix_is_taken = True
            instance = replace(instance, matrix=self._roads.in_order_of(instance, ledger))
            unit = self._roads.unit or (unit if speed else None)
            if not unit and not speed and clock:
                ledger.warn("--matrix is taken to be in seconds: for metres, give --speed")
                unit = "seconds"
        elif clock and instance.matrix is not None and rules.speed is None:
            has_own_times = True
        if speed is not None and (unit == "seconds" or has_own_times):
            raise InputError("--speed does not go with a matrix of travel times")
        if unit == "seconds":
            speed = unit_seconds(clock)
        elif speed is None:
            if self._options.matrix and clock and rules.limit_time:
                raise InputError("windows need --speed, since --matrix has only distances")
            return instance
        elif unit or clock:
            speed *= unit_seconds(clock) / (3.6 if unit else 3600)
        clock = clock or ("time" if unit and not rules.limit_time else None)
        return _with_rules(replace(instance, clock=clock), speed=float(speed))


def _with_rules(instance: Instance, **rules: Any) -> Instance:
    own = instance.rules or Rules(instance.pairs != ABSENT)
    return replace(instance, rules=replace(own, **rules))
