"""The kernels' records and constants, as NumPy sees them. A test holds each to the C++."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum, IntFlag
from typing import Any

import numpy as np

NEVER = 1 << 62
NEAR = 24
ALPHA_ONE = 1024
GIVEN = 3  # the Init of a warm start


class Flag(IntFlag):
    FREE_START = 1
    FREE_END = 2
    CLOSED = 4
    METRIC = 8


class WalkPhase(IntEnum):
    BUILD = 0
    BREED = 1
    ANNEAL = 2


def _record(*groups: tuple[Any, str]) -> np.dtype[Any]:
    return np.dtype([(name, kind) for kind, names in groups for name in names.split()], align=True)


SHAPE = _record(("i8", "arcs arcs_in points neighbours"), ("i4", "n flags"))
IMPROVEMENT = _record(("i8", "cost"), ("i4", "job round"))
SCHEME = _record(("f8", "beta gamma"), ("i4", "method init patience alpha"))
LAUNCH = _record(
    ("u8", "shapes arcs points neighbours jobs tours members log counters scratch"),
    ("i8", "scratch_bytes shared_bytes turn_ticks launch_ticks"),
    (SCHEME, "scheme"),
    ("i4", "job_count first_job log_limit unit"),
)
SEARCH_JOB = _record(
    ("i8", "tours best_cost record child_cost"),
    ("u8", "key"),
    (_record(("i8", "value code")), "leader"),
    ("i4", "shape phase round stale placed cursor alpha fewest most earliest latest done"),
)
WALK_JOB = _record(
    ("i8", "tours members cost parent_cost mate_cost"),
    ("u8", "key"),
    ("i8", "steps cursor"),
    ("i4", "shape phase first_heat last_heat member_count parent mate rival"),
    ("i4", "least_steps steps_per_difference focus_count done"),
)
EXACT_JOB = _record(("i8", "tours cost"), ("i4", "shape done"))
TRANSFER_JOB = _record(("i8", "source target"), ("i4", "shape done"))


@dataclass(frozen=True)
class Kernel:
    name: str
    team_is_warp: bool  # on a GPU; otherwise it is a block
    scratch_bytes: Callable[[int], int]  # at least what a job of n stops lays out


SEARCH = Kernel("search", False, lambda n: 80 * n + 1152)
WALK = Kernel("walk", True, lambda n: 51 * n + 2304)
EXACT = Kernel("exact", True, lambda n: 4 * 3 ** (n // 2) * (n // 2))
TRANSFER = Kernel("transfer", True, lambda n: 0)
KERNELS = (SEARCH, WALK, EXACT, TRANSFER)
