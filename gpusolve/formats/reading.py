"""What `read_all` gives: instances one at a time, or the arrays behind them to those who ask."""

from collections.abc import Generator, Iterable, Iterator
from typing import Any

from gpusolve.problem.batch import Series
from gpusolve.problem.instance import Instance
from gpusolve.problem.solution import Failure


class Reading(Generator[Instance | Failure]):
    def __init__(self, items: Generator[Instance | Series | Failure]) -> None:
        self._items = items
        self._rows: Iterator[Instance] = iter(())  # what is left of a series

    def send(self, value: None) -> Instance | Failure:
        while (row := next(self._rows, None)) is None:
            item = next(self._items)
            if not isinstance(item, Series):
                return item
            self._rows = item.instances()
        return row

    def throw(self, *error: Any) -> Any:
        self._rows = iter(())
        return self._items.throw(*error)

    def rest(self) -> Iterator[Instance | Series | Failure]:
        yield from self._rows
        yield from self._items


def in_bulk(instances: Iterable[Any]) -> Iterable[Any]:
    """The same instances, as arrays where they never were anything else."""
    return instances.rest() if isinstance(instances, Reading) else instances
