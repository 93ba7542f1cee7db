"""Stops that come somewhere before others. A link is void if either of its stops is left out."""

from gpusolve.backends.reference.rules.penalties import Penalties
from gpusolve.backends.reference.rules.requests import Breach, Requests, first_breach
from gpusolve.headers import PICKUP, TOO_SOON


class Before:
    def __init__(self, requests: Requests, penalties: Penalties) -> None:
        given = requests.given("before")
        self.stated, self._optional = given is not None, penalties.optional
        links = [] if given is None else given.astype(int).tolist()
        links += [(stop, stop + 1) for stop, part in enumerate(requests.parts) if part == PICKUP]
        # For each stop, those directly before it, and those directly after it.
        self.linked: list[tuple[list[int], list[int]]] = [([], []) for _ in requests.parts]
        for first, second in links:
            self.linked[first][1].append(second)
            self.linked[second][0].append(first)

    def places(self, place: dict[int, int], stop: int, after: bool) -> list[int]:
        """Of the stops that must precede or follow. One that is out, but must come back, passes
        its links on."""
        found, queue = [], [stop] * self.stated
        for each in queue:
            for other in self.linked[each][after]:
                if other in place:
                    found.append(place[other])
                elif other not in queue and not self._optional[other]:
                    queue.append(other)
        return found

    def is_too_soon(self, place: dict[int, int], stop: int) -> bool:
        return max(self.places(place, stop, False), default=0) >= place[stop]

    def first_breach(self, stops: list[int], place: dict[int, int]) -> Breach | None:
        return first_breach(TOO_SOON, stops * self.stated, lambda it: self.is_too_soon(place, it))
