"""Ruin: take out strings of consecutive stops round a random one, with their partners."""

from dataclasses import dataclass

from gpusolve.arrays import Ints
from gpusolve.backends.reference.chain import Chain
from gpusolve.backends.reference.random import Random
from gpusolve.backends.reference.tuning import LONGEST_STRING, MOST_RUINED


@dataclass
class Places:
    """Where steps start, and which stops are near which."""

    near: Ints
    focus: list[int]  # the stops at which a child differs from its parent

    def pick(self, bits: int, focused: bool) -> int:
        if focused:
            return self.focus[bits * len(self.focus) >> 32]
        return 1 + (bits * (len(self.near) - 1) >> 32)


def cut_string(chain: Chain, stop: int, length: int, limit: int, random: Random) -> None:
    """Removes a string of the settled tour through `stop`, until `limit` requests are out."""
    at, behind = chain.settled.index(stop), random.below(length)
    onwards, backwards = (
        chain.settled[at : at + length - behind],
        chain.settled[1:at][::-1][:behind],
    )
    for each in onwards + backwards:
        if len(chain.removed) < limit:
            chain.remove_request(each)


def ruin(chain: Chain, places: Places, focused: bool, random: Random) -> None:
    centre = places.pick(random.bits32(), focused)
    wanted = random.between(1, min(MOST_RUINED, len(chain.settled) // 2))
    for stop in [centre, *places.near[centre].tolist()]:
        if len(chain.removed) < wanted and stop != 0 and stop not in chain.out:
            cut_string(chain, stop, random.between(1, LONGEST_STRING), wanted, random)
