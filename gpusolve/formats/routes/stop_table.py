"""A tour as a dispatcher's list: a row for each stop, and for the return to the depot."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from gpusolve.problem.instance import Instance
from gpusolve.problem.solution import TIMES, Stop, plain_number

COLUMNS = ("stop", "action", "request", "location", "leg", "total")
WITH_SCHEDULE = (*COLUMNS, *TIMES, "load")


def stop_rows(instance: Instance, stops: Sequence[Stop]) -> Iterator[list[Any]]:
    """In the order of WITH_SCHEDULE. A load of several measures is text, as in 3.5/6."""
    route = np.array([stop.location for stop in stops], np.int64)
    legs = [0.0, *instance.costs(route[:-1], route[1:]).tolist()]
    for index, (stop, leg, total) in enumerate(zip(stops, legs, accumulate(legs), strict=False)):
        request = "" if stop.request is None else str(stop.request)
        load = (
            "/".join(str(plain_number(it)) for it in stop.load)
            if isinstance(stop.load, tuple)
            else stop.load
        )
        times = [getattr(stop, name) for name in TIMES]
        yield [
            index,
            stop.action,
            request,
            instance.location_id(stop.location),
            leg,
            total,
            *times,
            load,
        ]
