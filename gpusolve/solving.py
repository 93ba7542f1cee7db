"""The public ways to solve. docs/usage.md lists the options.

There is one path: batches of arrays are cut into waves, and a back end prepares, searches and
checks each wave. `solve_arrays` is that path bare. The others put Instances on it, and make
Solutions of what comes back.
"""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, Unpack, cast

from gpusolve.backends import placing
from gpusolve.engine.run import Run, as_items
from gpusolve.engine.wave import Item, Task
from gpusolve.errors import GpusolveWarning, InputError, Interrupted, UnsolvedError
from gpusolve.problem.arrays import is_on_gpu
from gpusolve.problem.batch import Tours
from gpusolve.problem.checking import stop_order
from gpusolve.problem.given_arrays import as_batch
from gpusolve.problem.instance import Instance
from gpusolve.problem.rules import RULE_NAMES, RuleKeywords
from gpusolve.problem.solution import Failure, Solution
from gpusolve.settings import Options, Settings


class _Fields(NamedTuple):
    tours: Any  # (B, n) int32; where requests are left out, a tour ends with -1
    costs: Any  # (B,) float64
    errors: dict[int, str]


class Arrays(_Fields):
    """What `solve_arrays` gives. A row in `errors` has the tour -1 and the cost NaN."""

    penalties: Any = None  # (B,) float64, if there are rules

    @classmethod
    def of(cls, found: placing.Collector) -> "Arrays":
        arrays = cls(found.tours, found.costs, found.errors)
        arrays.penalties = found.penalties
        return arrays


class _ArrayKeywords(Options, RuleKeywords, total=False):
    pass


def solve_arrays(
    coords: Any = None,
    *,
    matrices: Any = None,
    matrix: Any = None,
    stops: Any = None,
    pairs: Any = None,
    end: int | None = 0,
    metric: str = "euclidean",
    rounding: str = "none",
    initial: Any = None,
    client: Any = None,
    **keywords: Unpack[_ArrayKeywords],
) -> Arrays:
    """Tours for (B, n, 2) `coords`, (B, n, n) `matrices`, or (B, n) `stops` of one `matrix`.

    Stop 0 is the start. Without `pairs`, stop i pairs with i + (n - 1)/2. Rules are keywords, with
    a first axis of B where they vary. CuPy arrays give CuPy arrays, and any others NumPy's. Ctrl-C
    raises Interrupted, which holds the rows so far.
    """
    options: Any = dict(keywords)
    rules = {name: it for name in RULE_NAMES if (it := options.pop(name, None)) is not None}
    run = Run(Settings.of(options), client, histories=False)
    to_gpu = any(map(is_on_gpu, (coords, matrices, matrix, stops)))
    batch = as_batch(
        coords=coords, matrices=matrices, matrix=matrix, stops=stops, pairs=pairs,
        initial=initial, end=end, metric=metric, rounding=rounding, rules=rules,
    )  # fmt: skip
    found = placing.Collector(batch, to_gpu)
    batch, run.settings = placing.beside_backend(batch, run.settings, client is not None)
    try:
        for wave in run.waves([batch] if batch.count else [], batch.count * batch.n):
            found.add(cast(Tours, wave.answers[0]))
    except KeyboardInterrupt:
        found.fail_the_rest("interrupted before it was started")
        interrupted = Interrupted()
        interrupted.results = Arrays.of(found)  # type: ignore[assignment]
        raise interrupted from None
    for row, error in list(found.errors.items())[:1]:
        message = f"{len(found.errors):,} of {batch.count:,} rows have no tour (see .errors)"
        warnings.warn(f"{message}; row {row}: {error}", GpusolveWarning, stacklevel=2)
    return Arrays.of(found)


def solve(
    instance: Instance, *, initial: Any = None, client: Any = None, **options: Unpack[Options]
) -> Solution:
    """The best tour found. From an `initial` tour or Solution, it is never a worse one."""
    run = Run(Settings.of(options), client)
    items = list(as_items([instance]))
    items = items if initial is None else _warm(items, [initial])
    return _solutions(run.at_once(items) or _answers(run, items))[0]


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
    run, items = Run(Settings.of(options), client), as_items(instances)
    return _solutions(_answers(run, items if initial is None else _warm(list(items), initial)))


def solve_stream(
    instances: Iterable[Instance | Failure], *, client: Any = None, **options: Unpack[Options]
) -> Iterator[Solution | Failure]:
    """A Solution or a Failure for each instance, in order, holding only a wave or two in memory.

    With a `time_limit` the instances are all read first, to share it among them.
    """
    waves = Run(Settings.of(options), client).waves(as_items(instances))
    return (cast(Solution | Failure, answer) for wave in waves for answer in wave.answers)


def _answers(run: Run, items: Iterable[Item]) -> list[Any]:
    answers: list[Any] = []
    try:
        for wave in run.waves(items):
            answers += wave.answers
    except KeyboardInterrupt:
        raise Interrupted(answers) from None
    return answers


def _solutions(answers: list[Any]) -> list[Solution]:
    if failures := [answer for answer in answers if isinstance(answer, Failure)]:
        others = f" (and {len(failures) - 1} more)" if len(failures) > 1 else ""
        raise UnsolvedError(f"{failures[0].name}: {failures[0].error}{others}", answers)
    return answers


def _warm(items: list[Item], tours: Sequence[Any]) -> list[Item]:
    if len(tours) != len(items):
        raise InputError(f"there are {len(items)} instances, but {len(tours)} initial tours")
    return [
        Task(item.instance, stop_order(item.instance, tour)) if isinstance(item, Task) else item
        for item, tour in zip(items, tours, strict=True)
    ]
