"""VROOM's input, for one vehicle. Points are [longitude, latitude], and times are seconds."""

from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gpusolve.errors import InputError
from gpusolve.formats import constraints
from gpusolve.formats.ledger import Fields, Ledger
from gpusolve.problem.arrays import Floats, nested, table
from gpusolve.problem.instance import Instance, as_costs, as_ends, check_size
from gpusolve.problem.rules import ABSENT, SIDES, Rules
from gpusolve.problem.timekeeping import TIMESTAMPS

PER_HOUR = 3600  # the cost of travel, by default


class _Stop(NamedTuple):
    name: str
    row: int | None  # of the matrices
    point: tuple[float, ...] | None
    id: str = ""
    window: Any = None
    service: float = 0
    setup: float = 0


class _Request(NamedTuple):
    stops: tuple[_Stop | None, _Stop | None]
    load: list[Any] | None


def is_one(data: Any) -> bool:
    names = set(map(constraints.field_name, data)) if isinstance(data, dict) else set()
    return "pairs" not in names and bool(names & {"shipments", "jobs"})


def parse(data: Any, ledger: Ledger) -> Instance:
    problem = ledger.keys(data)
    problem.remark("name")
    vehicles = _list(problem, "vehicles")
    if not vehicles:
        raise problem.lacks('there are no "vehicles"')
    constraints.check_vehicles(len(vehicles), "the number of vehicles")
    vehicle = ledger.keys(vehicles[0], "a vehicle")
    vehicle.remark("id", "description")
    shipments, jobs = _list(problem, "shipments"), _list(problem, "jobs")
    check_size(2 * len(shipments) + len(jobs) + 1)
    reader = _Tasks(ledger, _list(vehicle, "skills"), vehicle.remark("type"))
    requests = [*map(reader.shipment, shipments), *map(reader.job, jobs)]
    start, end = (_place(vehicle, f"the {it}", f"{it}_index", it) for it in ("start", "end"))
    stops = [stop for request in requests for stop in request.stops]
    if (most := vehicle.entry("max_tasks")) and _number(most.value, most.label) < sum(
        map(bool, stops)
    ):
        vehicle.leave(most)

    costs, times = _matrices(problem, vehicle, ledger)
    instance = _placed([start, *stops, end], costs, ledger)
    rules = _rules(requests, vehicle, instance)
    if times is not costs:
        rules["durations"] = times
    ids = tuple(">".join(dict.fromkeys(it.id for it in own.stops if it)) for own in requests)
    found = Rules.of(instance.pairs, rules, ids)
    is_dated = found and found.shift is not None and found.shift[0] > TIMESTAMPS
    return replace(
        instance, request_ids=ids, rules=found, clock="+00:00" if is_dated else "seconds"
    )


class _Tasks(NamedTuple):
    ledger: Ledger
    skills: list[Any]  # the vehicle's
    kind: Any  # its type

    def shipment(self, data: Any) -> _Request:
        keys = self.ledger.keys(data, "a shipment")
        keys.remark("id", "description")
        steps = [keys.take(side) for side in SIDES]
        if None in steps:
            raise keys.lacks("a shipment needs both a pickup and a delivery")
        pickup, delivery = (
            self._stop(self.ledger.keys(step, f"a {side}"), side)
            for side, step in zip(SIDES, steps, strict=True)
        )
        self._check_needs(keys, pickup.name)
        return _Request((pickup, delivery), _list(keys, "amount"))

    def job(self, data: Any) -> _Request:
        keys = self.ledger.keys(data, "a job")
        stop = self._stop(keys, "job")
        self._check_needs(keys, stop.name)
        taken, brought = _list(keys, "pickup"), _list(keys, "delivery", "amount")
        if any(taken) and any(brought):
            raise InputError(
                f"{stop.name} has both a pickup and a delivery, which is not supported"
            )
        return _Request((None, stop), brought) if any(brought) else _Request((stop, None), taken)

    def _stop(self, keys: Fields, noun: str) -> _Stop:
        keys.remark("description")
        id = str(keys.remark("id"))[:60]
        name = f"{noun} {id}"
        if not (stop := _place(keys, name, "location_index", "location")):
            raise keys.lacks(f"{name} has no location or location_index")
        windows = _list(keys, "time_windows")
        if len(windows) > 1:
            raise InputError(
                f"{name} has {len(windows)} time_windows, and several are not supported"
            )
        spent = []
        for part in "service", "setup":
            usual, by_type = keys.take(part, default=0), keys.take(f"{part}_per_type") or {}
            own = by_type.get(str(self.kind), usual) if isinstance(by_type, dict) else by_type
            spent.append(_number(own, f"the {part} of {name}"))
        return _Stop(*stop[:3], id, windows[0] if windows else None, *spent)

    def _check_needs(self, keys: Fields, name: str) -> None:
        for skill in (it for it in _list(keys, "skills") if it not in self.skills):
            raise InputError(f"{name} needs skills that the vehicle lacks ({skill!r:.40})")
        if (priority := keys.entry("priority")) and priority.value:
            keys.leave(priority)  # it would decide what to leave out, and here all is served


def _list(keys: Fields, *names: str) -> list[Any]:
    value = keys.take(*names)
    if not isinstance(value, list | None):
        raise InputError(f"{names[0]} must be a list, not {value!r:.40}")
    return value or []


def _number(value: Any, what: str) -> float:
    number = float(nested(value, np.zeros(()), what))
    if not 0 <= number < np.inf:
        raise InputError(f"{what} is {number:g}, but must be finite and zero or more")
    return number


def _place(keys: Fields, name: str, index_key: str, point_key: str) -> _Stop | None:
    index, point = as_ends(keys.take(index_key), None)[0], keys.take(point_key)
    if point is not None:
        point = tuple(nested(point, np.full(2, np.nan), f"the location of {name}")[::-1].tolist())
    return None if index is None and point is None else _Stop(name, index, point)


def _matrices(problem: Fields, vehicle: Fields, ledger: Ledger) -> tuple[Any, Any]:
    """The costs and the travel times, if there are matrices."""
    profile = str(vehicle.take("profile", default="car"))
    matrices = ledger.keys(problem.take("matrices") or {}, "matrices")
    own = ledger.keys(matrices.take(constraints.field_name(profile)) or {}, f"matrices.{profile}")
    given = own.take("durations") or problem.take("matrix")
    if given is None and matrices.left:
        raise InputError(f"matrices has no durations for the profile {profile:.40}")
    prices = ledger.keys(vehicle.take("costs") or {}, "costs")
    for name in "fixed", "per_task_hour":
        if prices.take(name):
            raise InputError(
                f"{name} costs are not supported (--ignore {name} goes on without them)"
            )
    per_hour = _number(prices.take("per_hour", default=PER_HOUR), "per_hour")
    per_km = _number(prices.take("per_km", default=0), "per_km")
    factor = _number(vehicle.take("speed_factor", default=1), "speed_factor")
    if not 0 < factor <= 5:
        raise InputError(f"speed_factor is {factor:g}, not above 0 and up to 5")
    if given is None:
        if (per_hour, per_km, factor) != (PER_HOUR, 0, 1):
            raise InputError("costs and speed_factor are not supported without matrices")
        return None, None
    times = _matrix(given, "durations") * np.floor(100 / factor + 0.5) / 100  # as VROOM rounds
    if (costs := own.take("costs")) is not None:
        return _matrix(costs, "costs", len(times)), times
    costs = times if per_hour == PER_HOUR else times * per_hour / PER_HOUR
    if per_km:
        costs = costs + _matrix(own.take("distances"), "distances", len(times)) * per_km / 1000
    return costs, times


def _matrix(rows: Any, name: str, size: int | None = None) -> Floats:
    matrix = table(rows, name, blank=np.inf)
    if matrix.shape != (size or len(matrix),) * 2:
        raise InputError(f"{name} has {matrix.shape[0]} rows and {matrix.shape[1]} columns")
    for at in np.flatnonzero(matrix.diagonal())[:1]:
        raise InputError(f"{name} is not zero from location {at} to itself, which is not supported")
    return as_costs(matrix)


def _placed(stops: list[_Stop | None], costs: Floats | None, ledger: Ledger) -> Instance:
    """`stops` has the start, each request's two, and the end."""
    there = [stop for stop in stops if stop]
    if costs is None:
        for stop in (it for it in there if not it.point):
            raise InputError(f"{stop.name} has only an index, but there are no matrices")
        if not ledger.options.matrix:
            ledger.warn("there are no matrices, so costs are metres as the crow flies")
        numbers = {point: at for at, point in enumerate(dict.fromkeys(it.point for it in there))}
        places = [numbers[stop.point] if stop else ABSENT for stop in stops]
    else:
        for stop in (it for it in there if it.row is None or not 0 <= it.row < len(costs)):
            raise InputError(
                f"{stop.name} needs an index from 0 to {len(costs) - 1}, into matrices"
            )
        places = [stop.row if stop else ABSENT for stop in stops]  # type: ignore[misc]
    count = max(places) + 1 if costs is None else len(costs)
    spare = np.setdiff1d(np.arange(count), places)
    for at in spare[:1]:
        ledger.unused(f"row {at} of the matrices{' and others' * (len(spare) > 1)}")
    points = {at: it.point for at, it in zip(places, stops, strict=True) if it and it.point}
    coords = None
    if points and all(it.point for it in there):
        coords = np.array([points.get(at, there[0].point) for at in range(count)])
    elif points:
        ledger.unused("location")
    start, end = (None if it == ABSENT else it for it in (places[0], places[-1]))
    pairs = np.array(places[1:-1], np.int64).reshape(-1, 2)
    metric = "euclidean" if coords is None else "haversine"
    return Instance(pairs, coords, costs, start, end, metric, spare_locations=len(spare) > 0)


def _rules(requests: list[_Request], vehicle: Fields, instance: Instance) -> dict[str, Any]:
    capacity, shift = _list(vehicle, "capacity"), vehicle.take("time_window")
    measures = len(capacity) or max((len(it.load or ()) for it in requests), default=0) or 1
    rules: dict[str, Any] = {"capacity": capacity or None, "shift": shift}
    rules["loads"] = [it.load or [0] * measures for it in requests] or None
    stops = [it.stops for it in requests]
    if any(stop and stop.window for own in stops for stop in own):
        rules["windows"] = [[stop and stop.window for stop in own] for own in stops]
    if any(stop and stop.service + stop.setup for own in stops for stop in own):
        rules["service"] = [[stop and stop.service + stop.setup for stop in own] for own in stops]
    # A setup is spent only on coming from elsewhere, so at a location of its own it is service.
    uses = Counter([instance.start, *instance.pairs.ravel().tolist()])
    for at, stop in zip(
        instance.pairs.ravel().tolist(), (it for own in stops for it in own), strict=True
    ):
        if stop and stop.setup and uses[at] > 1:
            raise InputError(
                f"{stop.name} has a setup at a shared location, which is not supported"
            )
    return rules
