"""The tables that the kernels keep for each instance, and where each lies in its memory."""

from ctypes import sizeof
from functools import lru_cache
from typing import Any

from gpusolve import headers
from gpusolve.backends.plan import Search
from gpusolve.problem.rule_arrays import RuleArrays

ALIGNMENT = 16
Sizes = tuple[tuple[str, int], ...]  # of tables, in bytes


@lru_cache(maxsize=1024)
def tables_for(
    n: int,
    search: Search,
    width: int,
    closed: bool,
    from_matrix: bool,
    on_grid: bool,
    for_rules: Sizes = (),
) -> Any:
    """The Tables of an instance. `width` is its restarts, strands or population's capacity."""
    records, tours = 0, n
    if search == "thesis":
        records, tours = width * sizeof(headers.RestartRecord), width * headers.restart_ints(n)
    elif search == "exact" and for_rules:
        records = headers.proof_bytes(n)
    elif search == "small":
        records, tours = width * sizeof(headers.StrandRecord), width * 2 * n
    elif search == "population":
        records = sizeof(headers.PopulationRecord)
        records += width * (sizeof(headers.Choice) + sizeof(headers.WalkRecord))
        tours = width * headers.TOURS_PER_MEMBER * n
    sizes = {
        "records": records,
        "labels": 4 * n,
        "locations": 4 * (n + 1),
        "positions": 24 * (n + 1),
        "initial": 4 * n,
        "arcs": 4 * n * n,
        "tours": 4 * tours,
    }
    if for_rules or (search in ("thesis", "population") and (from_matrix or not closed)):
        sizes["arcs_in"] = 4 * n * n
    if for_rules:
        sizes |= for_rules
    elif search == "population":
        sizes |= {"neighbours": 2 * n * headers.NEAR, "ties": 4 * n}
        sizes |= {"onward": sizes["neighbours"]} if from_matrix else {}
    if on_grid:
        sizes["points"] = 8 * (n + 1)

    tables = headers.Tables()
    for name, size in sizes.items():
        setattr(tables, name, tables.bytes)
        tables.bytes += aligned(size)
    tables.arcs_in = tables.arcs_in or tables.arcs
    return tables


def rule_tables(n: int, rules: RuleArrays | None = None) -> Sizes:
    """Those of an instance with these rules; by default, with time alone, which takes the most."""
    arrays = rules.arrays if rules else {}
    sizes = {
        "ends": 4 * n,
        "parts": n,
        "near": 2 * n * headers.NEAR,
        "onward": 2 * n * headers.NEAR,
    }
    if "capacity" in arrays:
        sizes["loads"] = 8 * (n + 1) * arrays["capacity"].shape[1]
    if "before" in arrays:
        sizes["links"] = 4 * (2 * n + 1 + 2 * arrays["before"].shape[1])
    if rules is None or rules.timed:
        sizes |= {"timescale": sizeof(headers.Timescale), "opens": 8 * n, "closes": 8 * n}
        sizes["legs"] = 8 * n * n
    for name, table in ("max_ride", "rides"), ("penalties", "penalties"):
        if name in arrays:
            sizes[table] = 8 * n
    return tuple(sizes.items())


def aligned(size: int) -> int:
    return -(-size // ALIGNMENT) * ALIGNMENT
