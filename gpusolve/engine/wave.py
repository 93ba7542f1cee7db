"""A wave is the work that a back end takes on at once. It always goes down as batches."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from gpusolve import headers
from gpusolve.backends import answers as faults
from gpusolve.backends import plan
from gpusolve.backends.clock import Clock
from gpusolve.backends.protocol import Backend
from gpusolve.engine.conflicts import conflict, waiting_in_a_ring
from gpusolve.problem.arrays import Ints
from gpusolve.problem.batch import Batch, Size, Tours, kind_of
from gpusolve.problem.checking import why_no_tour
from gpusolve.problem.instance import Instance
from gpusolve.problem.solution import Failure, Solution
from gpusolve.settings import Settings

ALWAYS_EXPLAINED = 8  # failures of a batch for which a proof is sought, however late it is


class Task(NamedTuple):
    instance: Instance
    initial: Ints | None = None  # a warm start, in stop numbers; all tasks have one or none does


Item = Task | Failure | Batch
Answer = Solution | Failure | Tours  # to a Task, either of the first two; to a Batch, the last


@dataclass
class Wave:
    items: list[Item] = field(default_factory=list)
    count: int = 0  # of instances
    stops: int = 0
    work: float = 0  # in memetic steps, or their equivalent
    bytes: float = 0
    sizes: set[Size] = field(default_factory=set)  # those that occur
    answers: list[Answer] = field(default_factory=list)  # one for each item, once it is solved


class Solved(NamedTuple):
    answers: list[Answer]
    seconds: float
    notices: list[str]  # for the user, who may be on another machine


def solve_wave(
    items: Sequence[Item], settings: Settings, backend: Backend, clock: Clock, histories: bool
) -> Solved:
    began = time.monotonic()
    items = [
        _unless_cyclic(it) if isinstance(it, Task) and it.instance.rules else it for it in items
    ]
    answers: list[Answer] = list(items)  # type: ignore[arg-type]  # a Failure answers itself
    places, batches = _as_batches(items)
    found = _solve_or_split(batches, settings, backend, clock, histories)
    seconds = time.monotonic() - began
    pace = seconds / max(1, sum(batch.n * batch.count for batch in batches))
    for at, batch, tours in zip(places, batches, found, strict=True):
        tours.seconds = pace * batch.n
        if isinstance(at, int):
            answers[at] = tours
        else:
            instances = [items[index].instance for index in at]  # type: ignore[union-attr]
            explain = partial(_why, tours, settings, backend, clock)
            for index, answer in zip(
                at, _solutions(instances, batch, tours, settings, explain), strict=True
            ):
                answers[index] = answer
    return Solved(answers, seconds, [tours.notice for tours in found if tours.notice])


def _unless_cyclic(task: Task) -> Task | Failure:
    cause = waiting_in_a_ring(task.instance)
    return Failure(task.instance.name, cause) if cause else task


def _as_batches(items: Sequence[Item]) -> tuple[list[int | list[int]], list[Batch]]:
    """Each batch, and which item it is, or which tasks it stacks."""
    places: list[int | list[int]] = []
    batches, kinds = [], defaultdict(list)
    for index, item in enumerate(items):
        if isinstance(item, Task):
            kinds[kind_of(item.instance)].append((index, *item))
        elif isinstance(item, Batch):
            places.append(index)
            batches.append(item)
    for tasks in kinds.values():
        indices, instances, initial = zip(*tasks, strict=True)
        places.append(list(indices))
        batches.append(Batch.of(instances, () if initial[0] is None else initial))
    return places, batches


def _solutions(
    instances: list[Instance],
    batch: Batch,
    found: Tours,
    settings: Settings,
    explain: Callable[[int, Instance], str],
) -> Iterator[Solution | Failure]:
    run, n = (settings.method, found.backend, settings.seed, found.seconds), batch.n
    costs, iterations = found.costs.tolist(), found.iterations.tolist()
    offsets, visits = found.history_offsets.tolist(), batch.visits(found.tours)
    for row, instance in enumerate(instances):
        if row in found.errors:
            yield Failure(instance.name, explain(row, instance))
            continue
        history = found.history[offsets[row] : offsets[row + 1]]
        order, visited = found.tours[row, :n], visits[row]
        if batch.rules and (left_out := np.count_nonzero(found.tours[row] < 0)):
            order, visited = order[: n - left_out], visited[: len(visited) - left_out]
        yield Solution(instance, costs[row], *run, iterations[row], history, order, visited)


def _why(
    found: Tours, settings: Settings, backend: Backend, clock: Clock, row: int, instance: Instance
) -> str:
    """The best account of a failure, in the instance's own names."""
    fault, culprit = found.blame.get(row, (headers.NONE, 0))
    if fault % headers.PROVEN == headers.NO_TOUR and (cause := why_no_tour(instance)):
        return cause
    if not instance.ruled or not (faults.is_about_a_tour(fault) or fault == headers.TOO_HEAVY):
        return found.errors[row]

    def has_no_tour(part: Instance) -> bool:
        (tried,) = backend.solve([Batch.of([part])], Settings(iterations=0), Clock(), False)
        own = tried.blame.get(0, (headers.NONE, 0))[0]
        return own >= headers.PROVEN or own == headers.TOO_HEAVY

    is_cheap = len(found.errors) <= ALWAYS_EXPLAINED or not clock.expired()
    if fault != headers.TOO_HEAVY and is_cheap:
        small = plan.search_for(Size.of(instance), settings) == "exact"
        if cause := conflict(instance, culprit, small, has_no_tour):
            return cause
    return faults.message(fault, instance.request_id(culprit) if len(instance.pairs) else "none")


def _solve_or_split(
    batches: list[Batch], settings: Settings, backend: Backend, clock: Clock, histories: bool
) -> list[Tours]:
    """When memory runs out, solves each half of the wave in turn."""
    try:
        return _solve(batches, settings, backend, clock, histories)
    except MemoryError:
        pass  # leaving the handler frees what the attempt held
    whole = batches[0] if len(batches) == 1 else None
    if whole and whole.count == 1:
        cause = f"out of memory on {backend.name}: use fewer restarts or another back end"
        return [Tours.failed(whole, cause)]
    if whole:
        batches = [whole.rows(0, whole.count // 2), whole.rows(whole.count // 2, whole.count)]
    middle, deadline = len(batches) // 2, clock.deadline
    if clock.limited:
        clock.deadline -= clock.remaining() / 2
    found = _solve_or_split(batches[:middle], settings, backend, clock, histories)
    clock.deadline = deadline
    found += _solve_or_split(batches[middle:], settings, backend, clock, histories)
    return [Tours.joined(found)] if whole else found


def _solve(
    batches: list[Batch], settings: Settings, backend: Backend, clock: Clock, histories: bool
) -> list[Tours]:
    refusals = [_refusal(batch, settings) for batch in batches]
    plain, ruled = list[Batch](), list[Batch]()
    for batch, refusal in zip(batches, refusals, strict=True):
        if not refusal:
            (ruled if batch.rules else plain).append(batch)
    # Those with rules have kernels of their own, so the two kinds take turns.
    deadline = clock.deadline
    if clock.limited and plain and ruled:
        stops = [sum(it.n * it.count for it in kind) for kind in (plain, ruled)]
        clock.deadline -= clock.remaining() * stops[1] / sum(stops)
    try:
        found = [iter(_solve_plain(plain, settings, backend, clock, histories) if plain else ())]
    finally:
        clock.deadline = deadline
    found.append(iter(backend.solve(ruled, settings, clock, histories) if ruled else ()))
    return [
        Tours.failed(batch, refusal) if refusal else next(found[bool(batch.rules)])
        for batch, refusal in zip(batches, refusals, strict=True)
    ]


def _solve_plain(
    batches: list[Batch], settings: Settings, backend: Backend, clock: Clock, histories: bool
) -> list[Tours]:
    if settings.memetic and settings.init is not None and batches[0].initial is None:
        drafts = backend.solve(
            [replace(it, draft=True) for it in batches], settings.initialization, clock, False
        )
        batches = [replace(it, initial=own.tours) for it, own in zip(batches, drafts, strict=True)]
    return backend.solve(batches, settings, clock, histories)


def _refusal(batch: Batch, settings: Settings) -> str | None:
    if batch.rules and (settings.init or not settings.memetic):
        name = f"init {settings.init}" if settings.memetic else settings.method
        rules = ", ".join(batch.rules.binding)
        return f"{name} keeps no rules, and this instance has {rules}: use the default method"
    if batch.coords is None and settings.moves_points:
        return f"{settings.method} moves points, so it needs coordinates; this is a bare matrix"
    return None
