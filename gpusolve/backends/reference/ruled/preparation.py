"""Makes the tables of an instance with rules."""

import numpy as np

from gpusolve import headers
from gpusolve.backends.reference.problem.arcs import fill_arcs
from gpusolve.backends.reference.problem.instance import Instance
from gpusolve.backends.reference.problem.neighbours import list_neighbours
from gpusolve.backends.reference.problem.scaling import scaled
from gpusolve.backends.reference.problem.validation import first_bad_place
from gpusolve.backends.reference.rules.requests import Refused, Requests
from gpusolve.backends.reference.rules.tour import Ruled
from gpusolve.headers import FORBIDDEN
from gpusolve.problem.arrays import Ints


def prepare_rules(instance: Instance) -> Ruled | None:
    """None if it has a fault, which is then noted in it."""
    try:
        requests = Requests(instance)
        if (found := first_bad_place(instance))[0]:
            raise Refused(*found)
        fill_arcs(instance)
        ruled = Ruled(requests)
        if instance.given is not None:
            instance.initial = _initial(instance)
    except Refused as refused:
        instance.fault, instance.culprit = refused.args
        return None
    if instance.matrix is not None:  # the route that serves nothing
        start, end = instance.route(instance.labels)[[0, -1]]
        ruled.c[0, :1] = scaled(instance.costs([start], [end]), instance.scale)
    misfit = ruled.c
    if windows := ruled.windows:
        ruled.c[windows.travel == np.inf] = FORBIDDEN
        late = np.maximum(windows.opens[:, None] + windows.legs - windows.closes, 0)
        waiting = np.maximum(windows.opens - windows.legs - windows.closes[:, None], 0)
        lost = late + waiting // headers.WAITING_SHARE
        misfit = np.minimum(ruled.c + lost * windows.worth, FORBIDDEN).astype(int)
    ruled.near, ruled.onward = list_neighbours(misfit), list_neighbours(misfit, onward=True)
    return ruled


def _initial(instance: Instance) -> Ints:
    """The warm start lists each stop at most once, then the route's own end, and then -1."""
    assert instance.given is not None
    batch, tour, ended = instance.batch, np.zeros(instance.batch.n, int), False
    numbers = {label: stop for stop, label in enumerate(instance.labels.tolist())}
    is_over = instance.own(batch.initial).astype(float) == -1
    for at, label in enumerate(instance.given.tolist()):
        if at and (label == batch.end if batch.end and not ended else is_over[at]):
            ended = True
        elif not ended and at < batch.n and label in numbers and (label == 0) == (at == 0):
            tour[at] = numbers.pop(label)
        else:
            raise Refused(headers.BAD_INITIAL, at)
    return tour
