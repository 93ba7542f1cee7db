"""The thesis's Initialization. Generators yield feasible tours, the last being the result."""

from collections.abc import Iterator

import numpy as np

from gpusolve.backends.reference.problem.tour import following
from gpusolve.headers import ALPHA_ONE, NEVER
from gpusolve.problem.arrays import Ints

Request = tuple[int, int]  # a pickup and its delivery


def initial_subtour(c: Ints) -> list[Request]:
    """Step 1: the requests, that of the longest round trip first and the others by index."""
    p = np.arange(1, len(c), 2)
    first = int(p[np.argmax(c[0, p] + c[p, p + 1] + c[p + 1, 0])])
    return [(each, each + 1) for each in sorted(p.tolist(), key=lambda pickup: pickup != first)]


def best_request(
    c: Ints, subtour: Ints, requests: list[Request], alpha: int
) -> tuple[int, int, int]:
    """Step 2: which request has the least min{SCORE1, SCORE2}, and the edges for its stops."""
    p, d = np.array(requests).T[:, :, None]
    k, m = subtour, following(subtour)  # the edges (k, m), one in each column
    first, second = np.int64(alpha), np.int64(2 * ALPHA_ONE - alpha)

    score1 = first * c[k, p] + second * c[d, m] + np.int64(ALPHA_ONE) * (c[p, d] - c[k, m])
    pickup = first * (c[k, p] + c[p, m] - c[k, m])
    best_earlier = np.full_like(pickup, NEVER)
    best_earlier[:, 1:] = np.minimum.accumulate(pickup, axis=1)[:, :-1]
    score2 = best_earlier + second * (c[k, d] + c[d, m] - c[k, m])

    row, edge = divmod(int(np.minimum(score1, score2).argmin()), len(subtour))
    apart = score2[row, edge] <= score1[row, edge]
    return row, int(pickup[row, :edge].argmin()) if apart else edge, edge


def insert_requests(c: Ints, requests: list[Request], alpha: int, in_order: bool) -> Iterator[Ints]:
    """Builds a tour round the first request, taking the others in order or best first."""
    subtour, waiting = np.array([0, *requests[0]]), requests[1:]
    while waiting:
        index, p_edge, d_edge = best_request(
            c, subtour, waiting[:1] if in_order else waiting, alpha
        )
        subtour = np.insert(subtour, [p_edge + 1, d_edge + 1], waiting.pop(index))
        yield np.concatenate((subtour, np.array(waiting, dtype=int).ravel()))
    yield subtour
