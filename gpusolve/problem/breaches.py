"""The first rule that an order of stops breaks, in words."""

from bisect import bisect_left
from collections import deque
from collections.abc import Iterator

import numpy as np

from gpusolve.problem.arrays import Bools, Floats, Ints
from gpusolve.problem.instance import Instance
from gpusolve.problem.rules import ABSENT, SIDES
from gpusolve.problem.schedule import TOLERANCE, Ride, Schedule
from gpusolve.problem.timekeeping import time_text

Breaches = Iterator[tuple[int, str]]  # a row of the schedule, and what is wrong there; in order


def first_breach(instance: Instance, ends: Ints, whole: bool = True) -> str | None:
    """`ends` holds each stop at most once. Unless it is `whole`, more stops may follow it."""
    plan = Schedule(instance, ends)
    rows = np.full(instance.pairs.size, len(ends) + 1)
    rows[ends] = np.arange(1, len(ends) + 1)
    begun = rows.reshape(-1, 2).min(axis=1) <= len(ends)
    needed = begun | ~instance.optional
    aboard = np.flatnonzero((instance.pairs[:, 0] == ABSENT) & (begun if whole else needed))
    served = begun if whole else needed
    checks = (
        _pairing(plan, rows),
        _before(plan, rows, served),
        _loading(plan, aboard),
        _capacity(plan, aboard),
        _roads(plan),
        _windows(plan),
        _rides(plan),
    )
    found = [breach for check in checks if (breach := next(check, None))]
    row, fault = min(found, key=lambda breach: breach[0], default=(0, ""))
    if fault and (whole or row <= len(ends)):
        return f"{_place(plan, row)} {fault}"
    unserved = np.repeat(needed, 2) & (instance.pairs.ravel() != ABSENT) & (rows > len(ends))
    for end in np.flatnonzero(unserved & whole)[:1]:
        return f"{_name(instance, end)}, at location {_where(instance, end)}, is never visited"
    return None


def _name(instance: Instance, end: int) -> str:
    return f"the {SIDES[end % 2]} of request {instance.request_id(end // 2)}"


def _where(instance: Instance, end: int) -> str:
    return instance.location_id(instance.pairs.ravel()[end])


def _place(plan: Schedule, row: int) -> str:
    if not 0 < row <= len(plan.ends):
        return "the route's end" if row else "the route's start"
    end, number = plan.ends[row - 1], row - (plan.instance.start is None)
    return f"stop {number} ({_name(plan.instance, end)}, at location {_where(plan.instance, end)})"


def _pairing(plan: Schedule, rows: Ints) -> Breaches:
    pickups, deliveries = rows.reshape(-1, 2).T
    for row in np.sort(deliveries[(deliveries < pickups) & (plan.instance.pairs[:, 0] != ABSENT)]):
        yield row, "comes before its pickup"


def _before(plan: Schedule, rows: Ints, served: Bools) -> Breaches:
    links = np.empty((0, 2), int) if plan.rules.before is None else plan.rules.before
    first, second = rows[links].T
    broken = (first >= second) & (second <= len(plan.ends)) & served[links[:, 0] // 2]
    for link in np.flatnonzero(broken)[np.argsort(second[broken], kind="stable")]:
        yield (
            second[link],
            f"comes too soon: {_name(plan.instance, links[link, 0])} must be before it",
        )


def _loading(plan: Schedule, aboard: Ints) -> Breaches:
    order, loaded = plan.rules.loading, deque(aboard.tolist())
    for row, end in enumerate(plan.ends.tolist() if order else (), 1):
        if end % 2 == 0:
            loaded.append(end // 2)
        elif loaded and (due := loaded.pop() if order == "lifo" else loaded.popleft()) != end // 2:
            age, name = "newer" if order == "lifo" else "older", plan.instance.request_id(due)
            yield (
                row,
                f"breaks {str(order).upper()} loading: request {name}'s {age} load is on board",
            )


def _capacity(plan: Schedule, aboard: Ints) -> Breaches:
    if (limits := plan.rules.capacity) is not None:
        loads = plan.loads(aboard)
        for row, measure in np.argwhere(loads > limits * (1 + TOLERANCE)):
            which = f" in measure {measure}" * (len(limits) > 1)
            load = f"a load of {loads[row, measure]:.12g}{which}"
            yield row, f"has {load}, over the capacity of {limits[measure]:.12g}"


def _roads(plan: Schedule) -> Breaches:
    for leg in np.flatnonzero(np.isinf(plan.legs + plan.travel)):
        origin = plan.instance.location_id(plan.locations[leg])
        yield int(leg) + 1, f"is reached by a forbidden arc, from location {origin}"


def _late_rows(plan: Schedule, starts: Floats) -> Ints:
    return np.flatnonzero(starts > plan.windows[:, 1] + plan.tolerance)


def _closing(plan: Schedule, row: int) -> str:
    what = "its window" if row <= len(plan.ends) else "the shift"
    return f"after {what} closes at {time_text(plan.windows[row, 1], plan.instance.clock)}"


def _windows(plan: Schedule) -> Breaches:
    for row in _late_rows(plan, plan.earliest):
        when = time_text(plan.earliest[row], plan.instance.clock)
        yield row, f"is reached at {when}, {_closing(plan, row)}"


def _rides(plan: Schedule) -> Breaches:
    kept: list[Ride] = []
    too_long = None
    for ride in plan.rides() if np.isfinite(plan.driven[-1]) else ():
        lasts = plan.driven[ride.alights] - plan.driven[ride.boards] - plan.service[ride.boards]
        if ride.boards > ride.alights:
            continue
        if lasts > ride.limit + plan.tolerance / 2:
            too_long = (
                ride.alights,
                f"ends a ride of {lasts:.12g}, over its max_ride of {ride.limit:.12g}",
            )
            break
        kept.append(ride)

    def newly_late(count: int) -> Ints:
        return np.setdiff1d(
            _late_rows(plan, plan.starts(kept[:count])), _late_rows(plan, plan.earliest)
        )

    if kept and len(
        newly_late(len(kept))
    ):  # the first ride that cannot be kept with those before it
        count = bisect_left(range(len(kept)), True, key=lambda count: len(newly_late(count)) > 0)
        ride, row = kept[count - 1], newly_late(count)[0]
        yield (
            ride.alights,
            (
                f"ends a ride over its max_ride of {ride.limit:.12g}: with the pickup put off, "
                f"{_place(plan, row)} is reached {_closing(plan, row)}"
            ),
        )
    if too_long:
        yield too_long
