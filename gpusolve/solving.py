"""The public ways to solve. docs/usage.md lists the options."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any, Unpack, cast

from gpusolve.engine.run import Pipeline, as_tasks
from gpusolve.errors import InputError, Interrupted, UnsolvedError
from gpusolve.problem.checking import stop_order
from gpusolve.problem.instance import Instance
from gpusolve.problem.solution import Answer, Failure, Solution
from gpusolve.search.waves import Task
from gpusolve.settings import Options, Settings


def solve(
    instance: Instance, *, initial: Any = None, client: Any = None, **options: Unpack[Options]
) -> Solution:
    """The best tour found. From an `initial` tour or Solution, it is never a worse one."""
    initials = None if initial is None else [initial]
    return solve_batch([instance], initial=initials, client=client, **options)[0]


def solve_batch(
    instances: Iterable[Instance],
    *,
    initial: Sequence[Any] | None = None,
    client: Any = None,
    **options: Unpack[Options],
) -> list[Solution]:
    """A solution for each instance, in order. Sizes may differ.

    If some instance has no tour, the rest are still solved: UnsolvedError then holds all results.
    Ctrl-C raises Interrupted, which holds the best tours so far.
    """
    pipeline = Pipeline(Settings.of(options), client)
    tasks = as_tasks(instances)
    results: list[Answer] = []
    try:
        for wave in pipeline.waves(tasks if initial is None else _warm(list(tasks), initial)):
            results += wave
    except KeyboardInterrupt:
        raise Interrupted(results) from None
    if failures := [result for result in results if isinstance(result, Failure)]:
        others = f" (and {len(failures) - 1} more)" if len(failures) > 1 else ""
        raise UnsolvedError(f"{failures[0].name}: {failures[0].error}{others}", results)
    return cast(list[Solution], results)


def solve_stream(
    instances: Iterable[Instance | Failure], *, client: Any = None, **options: Unpack[Options]
) -> Iterator[Answer]:
    """A Solution or a Failure for each instance, in order, holding only one wave in memory.

    With a `time_limit` the instances are all read first, to share it among them.
    """
    return chain.from_iterable(Pipeline(Settings.of(options), client).waves(as_tasks(instances)))


def _warm(tasks: list[Task | Failure], tours: Sequence[Any]) -> list[Task | Failure]:
    if len(tours) != len(tasks):
        raise InputError(f"there are {len(tasks)} instances, but {len(tours)} initial tours")
    return [
        Task(task.instance, stop_order(task.instance, tour)) if isinstance(task, Task) else task
        for task, tour in zip(tasks, tours, strict=True)
    ]
