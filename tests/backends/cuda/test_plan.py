from collections import Counter

import numpy as np
import pytest

from gpusolve.backends.cuda.plan import Limits, plan_launch
from gpusolve.backends.device import KERNELS

pytestmark = pytest.mark.cuda

SEARCH, WALK, PLENTY = KERNELS["sp3"], KERNELS["walk"], 1 << 40
TURING = Limits(40, 1024, 16, 65536, 64 << 10, 1024, 64 << 10, 0)
HOPPER = Limits(132, 2048, 32, 65536, 228 << 10, 1024, 227 << 10, 1024)


@pytest.mark.parametrize("limits", [TURING, HOPPER])
@pytest.mark.parametrize("kernel", [SEARCH, WALK])
def test_any_batch_gets_a_launch_within_the_limits(limits, kernel):
    random = np.random.default_rng(0)
    for _ in range(200):
        sizes = 1 + 2 * random.integers(
            int(10 ** random.uniform(0, 4.17)), size=int(10 ** random.uniform(0, 4))
        )
        jobs = sorted(Counter(sizes.tolist()).items(), reverse=True)
        plan = plan_launch(limits, kernel, 232, jobs, PLENTY)
        assert plan.block_threads in range(32, 257, 32)
        assert plan.block_shared_bytes <= limits.block_shared_bytes
        assert plan.shared_bytes % 16 == plan.scratch_bytes % 16 == 0
        assert max(plan.shared_bytes, plan.scratch_bytes) >= kernel.scratch_bytes(sizes.max())
        resident = limits.resident_blocks(plan.block_threads, 232, plan.block_shared_bytes)
        assert 1 <= plan.blocks <= limits.multiprocessors * resident


def test_one_long_tour_does_not_push_the_short_ones_out_of_shared_memory():
    plan = plan_launch(TURING, WALK, 128, [(5001, 1), (101, 9999)], PLENTY)
    assert (
        WALK.scratch_bytes(101)
        <= plan.shared_bytes
        < WALK.scratch_bytes(5001)
        <= plan.scratch_bytes
    )


def test_registers_bound_the_resident_blocks():
    # 128 registers for each of 32 lanes let a scheduler's 16,384 hold four warps.
    assert HOPPER.resident_blocks(64, 128, 0) == 8
