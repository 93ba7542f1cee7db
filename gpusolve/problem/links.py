"""The graph of `before`: a cycle in it, and the fewest links that say the same."""

from functools import reduce
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from operator import or_

import numpy as np

from gpusolve.problem.arrays import Bools, Ints


class Cycle(Exception):
    """Among requests that must be served. Its argument lists them."""


def fewest_links(links: Ints, paired: Bools, must_serve: Bools) -> Ints:
    """The links between ends, but for those that follow from others. Raises Cycle.

    Nothing follows by way of a request that may be left out.
    """
    needed, rides = must_serve.tolist(), 2 * np.flatnonzero(paired)[:, None] + [0, 1]
    count = 2 * len(paired)
    firsts, seconds = divmod(np.unique(np.vstack((links, rides)) @ [count, 1]), count)
    starts = firsts.searchsorted(np.arange(count + 1)).tolist()
    after = [seconds[first:last].tolist() for first, last in pairwise(starts)]
    through = {
        end: [it for it in later if needed[it // 2]]
        for end, later in enumerate(after)
        if needed[end // 2]
    }
    beyond = [0] * count  # a bit for each end that must follow one that is needed
    try:
        for end in TopologicalSorter(through).static_order():
            beyond[end] = reduce(or_, (1 << it | beyond[it] for it in after[end]), 0)
    except CycleError as error:
        raise Cycle(sorted({end // 2 for end in error.args[1]})) from None
    kept = []
    for end, later in enumerate(after):
        implied = reduce(or_, map(beyond.__getitem__, later), 0)
        kept += [(end, it) for it in later if not implied >> it & 1]
    return np.array(kept or links[:1], np.int64)
