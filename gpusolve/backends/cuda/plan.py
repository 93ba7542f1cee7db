"""Chooses a launch's blocks and shared memory from the device's own limits."""

from dataclasses import dataclass

from gpusolve.backends.device import Jobs, Kernel
from gpusolve.headers import MOST_THREADS, WARP, block_bytes

WARPS_PER_BLOCK = 2  # when each is a team: few, so that shared memory divides finely
STOPS_PER_THREAD = 4  # when a block is a team
LEAST_RESIDENT_WARPS = 4  # with fewer on a multiprocessor, global memory is the better home


@dataclass(frozen=True)
class Plan:
    teams: int
    scratch_bytes: int  # of device memory, for each team
    shared_bytes: int  # for each team
    blocks: int
    block_threads: int
    block_shared_bytes: int


@dataclass(frozen=True)
class Limits:
    """A device's attributes. The counts are for one multiprocessor."""

    multiprocessors: int
    threads: int
    blocks: int
    registers: int
    shared_bytes: int
    block_threads: int
    block_shared_bytes: int  # what a kernel may opt in to
    reserved_shared_bytes: int  # by the driver, for each block

    @classmethod
    def of(cls, attributes: dict[str, int]) -> "Limits":
        return cls(
            attributes["MultiProcessorCount"],
            attributes["MaxThreadsPerMultiProcessor"],
            attributes.get("MaxBlocksPerMultiprocessor", 16),
            attributes.get("MaxRegistersPerMultiprocessor", 65536),
            attributes["MaxSharedMemoryPerMultiprocessor"],
            attributes["MaxThreadsPerBlock"],
            attributes.get("MaxSharedMemoryPerBlockOptin") or attributes["MaxSharedMemoryPerBlock"],
            attributes.get("ReservedSharedMemoryPerBlock", 1024),
        )

    def resident_blocks(self, threads: int, registers: int, shared_bytes: int) -> int:
        """How many such blocks a multiprocessor holds."""
        # Each of four schedulers has a quarter of the registers, and gives them out in eights.
        warps = 4 * (self.registers // 4 // (_round_up(registers, 8) * WARP))
        by_shared = self.shared_bytes // _round_up(
            max(1, shared_bytes + self.reserved_shared_bytes), 256
        )
        return min(self.blocks, self.threads // threads, warps * WARP // threads, by_shared)


def plan_launch(
    limits: Limits, kernel: Kernel, registers: int, jobs: Jobs, most_scratch: int
) -> Plan:
    """A plan whose teams take no more than `most_scratch` bytes of device memory, if one block can.

    Shared memory is sized for the longest tour that leaves the device well occupied. Longer tours
    work in global memory, in the same launch.
    """
    threads = _block_threads(limits, kernel, jobs)
    teams_per_block = threads // WARP if kernel.team_is_warp else 1
    cells = 0 if kernel.team_is_warp else block_bytes(threads // WARP)
    blocks_needed = -(-sum(count for _, count in jobs) // teams_per_block)

    def resident(team_bytes: int) -> int:
        needed = cells + teams_per_block * team_bytes
        fits = needed <= limits.block_shared_bytes
        return limits.resident_blocks(threads, registers, needed) if fits else 0

    blocks_each = -(-blocks_needed // limits.multiprocessors)
    least_resident = min(blocks_each, -(-LEAST_RESIDENT_WARPS * WARP // threads), resident(0))
    needs = [
        _round_up(kernel.scratch_bytes(n) * (WARP if kernel.by_lanes else 1), 16) for n, _ in jobs
    ]
    shared = next((need for need in needs if resident(need) >= max(1, least_resident)), 0)
    scratch = _round_up(needs[0], 128) if needs[0] > shared else 0
    affordable = max(1, most_scratch // max(1, scratch * teams_per_block))
    blocks = min(blocks_needed, affordable, limits.multiprocessors * max(1, resident(shared)))
    return Plan(
        teams=blocks * teams_per_block,
        scratch_bytes=scratch,
        shared_bytes=shared,
        blocks=blocks,
        block_threads=threads,
        block_shared_bytes=cells + teams_per_block * shared,
    )


def _block_threads(limits: Limits, kernel: Kernel, jobs: Jobs) -> int:
    total = sum(count for _, count in jobs)
    if kernel.team_is_warp:
        crowded = total > WARPS_PER_BLOCK * limits.multiprocessors
        wanted = WARP * WARPS_PER_BLOCK if crowded else WARP
    elif total <= limits.multiprocessors:  # each job has a multiprocessor to itself
        wanted = jobs[0][0]
    else:  # the long tours take most of the time, so they set the width
        weights = sum(count * n**2 for n, count in jobs)
        wanted = sum(count * n**3 for n, count in jobs) // weights // STOPS_PER_THREAD
    return min(_round_up(max(1, wanted), WARP), MOST_THREADS, limits.block_threads // WARP * WARP)


def _round_up(value: int, multiple: int) -> int:
    return -(-value // multiple) * multiple
