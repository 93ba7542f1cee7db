"""Which stops the visits of a tour serve. With rules that matters, where stops share a location."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from gpusolve.errors import InputError
from gpusolve.problem.arrays import Ints
from gpusolve.problem.breaches import first_breach
from gpusolve.problem.instance import Instance
from gpusolve.problem.rules import ABSENT, NO_RULES

MOST_TRIES = 3000  # and a few for each stop
Step = tuple[tuple[int, ...], int]  # the ends so far, and the visit that served the last


def served_ends(instance: Instance, route: Ints) -> Ints:
    """An order of stops that follows `route` and keeps every rule, or an InputError.

    `route` has the start and the end, where the instance does.
    """
    stops: dict[int, list[int]] = defaultdict(list)
    for end, location in enumerate(instance.pairs.ravel().tolist()):
        stops[location].append(end)
    stops.pop(ABSENT, None)
    visits = route[instance.start is not None : len(route) - (instance.end is not None)].tolist()
    for location, count in Counter(visits).items():
        if count > (own := len(stops.get(location, ()))):
            name, times = instance.location_id(location), int((route == location).sum())
            cause = (
                f"location {name} is visited {times} times, but has {own + times - count} stop(s)"
            )
            raise InputError(cause)
    if all(len(ends) == 1 for ends in stops.values()) and not stops.keys() & {
        instance.start,
        instance.end,
    }:
        ends = np.array([stops[location][0] for location in visits], np.int64)
        if breach := first_breach(instance, ends):
            raise InputError(breach)
        return ends
    search = _Search(instance, stops)
    for merging in False, True:
        if (found := search.run(route.tolist() if merging else visits, merging)) is not None:
            return found
    doubt = (
        ". Not every order of the stops that share a location was tried: name each one's request"
    )
    raise InputError(search.breach + doubt * search.gave_up)


class _Search:
    """Depth first: deliveries before pickups, and the windows that close first."""

    def __init__(self, instance: Instance, stops: dict[int, list[int]]) -> None:
        windows = (instance.rules or NO_RULES).windows
        closes = np.zeros(instance.pairs.size) if windows is None else windows[..., 1].ravel()
        self._instance = instance
        self._stops = {
            at: sorted(ends, key=lambda it: (-(it % 2), closes[it])) for at, ends in stops.items()
        }
        self._furthest, self.breach, self.gave_up = -1, "", False

    def run(self, visits: list[int], merging: bool) -> Ints | None:
        """With `merging`, a visit may serve several stops, and so may the start and the end."""
        self._visits, self._merging = visits, merging
        tries = MOST_TRIES + 8 * len(visits)
        stack: list[Iterator[Step]] = [iter([((), -1)])]
        while stack and tries:
            if (step := next(stack[-1], None)) is None:
                stack.pop()
                continue
            (ends, visit), tries = step, tries - 1
            order = np.array(ends, np.int64)
            breach = first_breach(self._instance, order, whole=False)
            if not breach:
                stack.append(self._steps(ends, visit))
                if visit < len(visits) - 1 - (merging and self._instance.end is not None):
                    continue
                if not (breach := first_breach(self._instance, order)):
                    return order
            if len(ends) > self._furthest:
                self._furthest, self.breach = len(ends), breach
        self.gave_up |= bool(stack)
        return None

    def _steps(self, ends: tuple[int, ...], visit: int) -> Iterator[Step]:
        """The ways to serve one stop more, after that of `visit`."""
        may_skip = self._merging and visit < 0 and self._instance.start is not None
        nexts = [visit] * (self._merging and visit >= 0) + [visit + 1] + [visit + 2] * may_skip
        for at in nexts:
            for end in self._stops.get(self._visits[at], ()) if at < len(self._visits) else ():
                if end not in ends:
                    yield (*ends, end), at
