"""Counter-based random numbers: a stream depends on its key and index, and on nothing else."""

from typing import Any

from gpusolve.headers import GOLDEN, ODD

MASK = (1 << 64) - 1


def mix(z: Any) -> Any:
    """Scrambles a 64-bit int, or each of an array of uint64."""
    z = (z ^ (z >> 32)) * ODD & MASK
    z = (z ^ (z >> 32)) * ODD & MASK
    return z ^ (z >> 32)


def derive(key: Any, index: Any) -> Any:
    """The key of stream number `index` under `key`."""
    return mix((mix(key) + (index * GOLDEN & MASK) + 1) & MASK)


def stream(key: int, phase: int, index: int) -> "Random":
    return Random(derive(derive(key, phase), index))


class Random:
    def __init__(self, key: int) -> None:
        self.state = key

    def bits32(self) -> int:
        self.state = (self.state + GOLDEN) & MASK
        return mix(self.state) >> 32

    def below(self, count: int) -> int:
        return self.bits32() * count >> 32

    def between(self, low: int, high: int) -> int:
        return low + self.below(high - low + 1)

    def uniform(self) -> float:
        return self.bits32() / 2**32

    def shuffle(self, items: list[Any]) -> None:
        for index in range(1, len(items)):
            other = self.below(index + 1)
            items[index], items[other] = items[other], items[index]
