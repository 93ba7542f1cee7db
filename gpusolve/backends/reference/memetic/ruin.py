"""Ruin: take out strings of consecutive stops round a random one, with their partners."""

from dataclasses import dataclass

from gpusolve.backends.reference.memetic.chain import Chain
from gpusolve.backends.reference.platform.random import Random, derive
from gpusolve.headers import (
    LONGEST_STRING,
    MOST_FOCUSED,
    MOST_RUINED,
    WINDOW_STEPS,
    WINDOW_STOPS,
)
from gpusolve.problem.arrays import Ints


@dataclass
class Places:
    """Where steps start, and which stops are near which."""

    near: Ints
    focus: list[int]  # the stops at which a child differs from its parent
    window: int | None = None  # if set, unfocused steps start among WINDOW_STOPS from here

    def move_window(self, key: int, step: int) -> None:
        """On a long tour, steps dwell on one region at a time."""
        if len(self.near) > 4 * WINDOW_STOPS:
            self.window = Random(derive(key, step // WINDOW_STEPS)).below(len(self.near) - 1)

    def pick(self, bits: int, focused: bool) -> int:
        if focused:
            return self.focus[bits * len(self.focus) >> 32]
        others = len(self.near) - 1
        first, span = (0, others) if self.window is None else (self.window, WINDOW_STOPS)
        return 1 + (first + (bits * span >> 32)) % others


def cut_string(chain: Chain, stop: int, length: int, limit: int, random: Random) -> None:
    """Removes a string of the settled tour through `stop`, until `limit` requests are out."""
    tour, behind = chain.settled, random.below(length)
    first = tour.index(stop)
    for each in tour[first : first + length - behind] + tour[max(1, first - behind) : first][::-1]:
        if len(chain.removed) < limit:
            chain.remove_request(each)


def ruin(chain: Chain, places: Places, focused: bool, random: Random) -> None:
    centre = places.pick(random.bits32(), focused)
    most = min(MOST_FOCUSED if focused else MOST_RUINED, 3 + len(chain.settled) // 5)
    wanted = random.between(1, most if chain.ties.is_paired(centre) else 2 * most)
    for stop in [centre, *places.near[centre].tolist()]:
        if len(chain.removed) < wanted and stop != 0 and stop not in chain.out:
            cut_string(chain, stop, random.between(1, LONGEST_STRING), wanted, random)
