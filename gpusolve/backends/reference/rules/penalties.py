"""Requests that may be left out, at a price."""

import numpy as np

from gpusolve.backends.reference.rules.requests import Requests
from gpusolve.headers import BAD_PENALTY, NEVER, PENALTY_BITS


class Penalties:
    def __init__(self, requests: Requests) -> None:
        self.given = requests.by_stop("penalties", np.inf)
        requests.demand(BAD_PENALTY, self.given >= 0)
        self.optional: list[bool] = np.isfinite(self.given).tolist()
        with np.errstate(over="ignore"):
            values, knee = self.given * requests.instance.scale, np.float64(1 << PENALTY_BITS)
        # Beyond the knee they only keep their order.
        huge = int(knee) + (values.view(np.int64) - knee.view(np.int64) >> 62 - PENALTY_BITS)
        prices = np.where(values <= knee, np.rint(np.minimum(values, knee)).astype(np.int64), huge)
        self.prices: list[int] = np.where(self.optional, prices, NEVER).tolist()

    def left_out(self, heads: list[int]) -> tuple[int, int]:
        """The sum of these requests' prices, and how many of them must be served."""
        prices = [self.prices[head] for head in heads if self.optional[head]]
        return sum(prices), len(heads) - len(prices)
