"""The thesis's Initialization, its alternative, and section 7's Double Cycle."""

import numpy as np

from gpusolve.backends.reference.thesis.construction import initial_subtour, insert_requests
from gpusolve.backends.reference.thesis.double_cycle import double_cycle
from gpusolve.backends.reference.thesis.round import Round, Steps
from gpusolve.headers import ALPHA_ONE


def initialization(this: Round) -> Steps:
    c, init = this.instance.c, this.parameters.init
    if len(c) == 1:
        tour = np.array([0])
    elif this.instance.initial is not None:
        tour = this.instance.initial
    elif init == "double-cycle":
        tour = double_cycle(c)
    else:
        alpha = round(this.parameters.alpha * ALPHA_ONE)
        tour = yield from this.follow(
            insert_requests(c, initial_subtour(c), alpha, init == "index-order")
        )
    return (yield from this.four_opt(tour))
