"""A wave is the work that a back end takes on at once. It always goes down as batches."""

import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from gpusolve.backends.answers import NO_TOUR
from gpusolve.backends.clock import Clock
from gpusolve.backends.protocol import Backend
from gpusolve.problem.arrays import Ints
from gpusolve.problem.batch import Batch, Tours, kind_of
from gpusolve.problem.checking import why_no_tour
from gpusolve.problem.instance import Instance
from gpusolve.problem.solution import Failure, Solution
from gpusolve.settings import Settings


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
    sizes: set[int] = field(default_factory=set)  # the numbers of stops that occur
    answers: list[Answer] = field(default_factory=list)  # one for each item, once it is solved


class Solved(NamedTuple):
    answers: list[Answer]
    seconds: float
    notices: list[str]  # for the user, who may be on another machine


def solve_wave(
    items: Sequence[Item], settings: Settings, backend: Backend, clock: Clock, histories: bool
) -> Solved:
    began = time.monotonic()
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
            for index, answer in zip(
                at, _solutions(instances, batch, tours, settings), strict=True
            ):
                answers[index] = answer
    return Solved(answers, seconds, [tours.notice for tours in found if tours.notice])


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
    instances: list[Instance], batch: Batch, found: Tours, settings: Settings
) -> Iterator[Solution | Failure]:
    run, n = (settings.method, found.backend, settings.seed, found.seconds), batch.n
    costs, iterations = found.costs.tolist(), found.iterations.tolist()
    offsets, visits = found.history_offsets.tolist(), batch.visits(found.tours)
    for row, instance in enumerate(instances):
        if error := found.errors.get(row):
            yield Failure(instance.name, (error == NO_TOUR and why_no_tour(instance)) or error)
        else:
            history, order = found.history[offsets[row] : offsets[row + 1]], found.tours[row, :n]
            yield Solution(instance, costs[row], *run, iterations[row], history, order, visits[row])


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
    usable = [it for it in batches if it.coords is not None or not settings.moves_points]
    if usable and settings.memetic and settings.init is not None and usable[0].initial is None:
        drafts = backend.solve(
            [replace(it, draft=True) for it in usable], settings.initialization, clock, False
        )
        usable = [replace(it, initial=own.tours) for it, own in zip(usable, drafts, strict=True)]
    found = iter(backend.solve(usable, settings, clock, histories) if usable else ())
    bare = f"{settings.method} moves points, so it needs coordinates; this is a bare matrix"
    return [
        Tours.failed(it, bare) if it.coords is None and settings.moves_points else next(found)
        for it in batches
    ]
