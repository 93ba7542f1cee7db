"""What a search returns for a wave, in the kernels' terms."""

from dataclasses import dataclass

from gpusolve.problem.arrays import Ints


@dataclass
class Outcome:
    orders: Ints  # the best tour of each instance, end to end
    costs: Ints  # NEVER where there was no time to make one
    iterations: Ints
    improvements: Ints  # rows of (instance, iteration, cost); in order within an instance
