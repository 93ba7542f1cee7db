"""Simulated annealing's threshold, without log or exp: those differ between processors.

Logarithms are to base 2, in 16-bit fixed point, and linear between powers of two.
"""

from gpusolve.backends.reference.platform.random import Random
from gpusolve.headers import FIXED_BITS, FIXED_ONE


def temperature(heat: int) -> float:
    """The temperature, in mean edges, whose logarithm is `heat`."""
    whole, fraction = divmod(heat, FIXED_ONE)
    return ((FIXED_ONE + fraction) << (whole + 24)) / 2**40


def exponential(random: Random) -> float:
    """An exponentially distributed number with mean 1."""
    bits = random.bits32() | 1
    halvings = 32 - bits.bit_length()
    logarithm = (halvings + 2) * FIXED_ONE - (bits << halvings >> (31 - FIXED_BITS))
    return logarithm * (2 / 3 / FIXED_ONE)
