"""The perturbation schemes of the kernels' table, each found by its name."""

from collections.abc import Callable

from gpusolve.backends.reference.thesis import ap, ip, sp
from gpusolve.backends.reference.thesis.round import Round, Steps
from gpusolve.problem.arrays import Ints


def scheme_named(name: str) -> Callable[[Round, Ints], Steps]:
    return (vars(ip) | vars(ap) | vars(sp))[name]
