"""Algorithmic perturbation: the Initialization again, with chance in its choices."""

from gpusolve.backends.reference.thesis.construction import initial_subtour, insert_requests
from gpusolve.backends.reference.thesis.round import Round, Steps
from gpusolve.headers import ALPHA_ONE
from gpusolve.problem.arrays import Ints


def build_in_random_order(this: Round, alpha: int) -> Steps:
    first, *others = initial_subtour(this.instance.c)
    this.stream(1).shuffle(others)
    tour = yield from this.follow(insert_requests(this.instance.c, [first, *others], alpha, True))
    return (yield from this.four_opt(tour))


def ap1(this: Round, tour: Ints) -> Steps:
    """Step 2 takes a random request, and inserts it at minimum cost with alpha = 1."""
    return build_in_random_order(this, ALPHA_ONE)


def ap2(this: Round, tour: Ints) -> Steps:
    """As AP1, with a random alpha in [0, 2]."""
    return build_in_random_order(this, this.stream(0).between(0, 2 * ALPHA_ONE))
