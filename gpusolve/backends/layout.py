"""The tables that the kernels keep for each instance, and where each lies in its memory."""

from ctypes import sizeof
from functools import lru_cache
from typing import Any

from gpusolve import headers
from gpusolve.backends.plan import Search

ALIGNMENT = 16


@lru_cache(maxsize=1024)
def tables_for(n: int, search: Search, width: int, symmetric: bool, on_grid: bool) -> Any:
    """The Tables of an instance. `width` is its restarts, strands or population's capacity."""
    records, tours = 0, n
    if search == "thesis":
        records, tours = width * sizeof(headers.RestartRecord), width * headers.restart_ints(n)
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
    if search in ("thesis", "population") and not symmetric:
        sizes["arcs_in"] = 4 * n * n
    if search == "population":
        sizes |= {"neighbours": 2 * n * headers.NEAR, "twins": 2 * n}
    if on_grid:
        sizes["points"] = 8 * (n + 1)

    tables = headers.Tables()
    for name, size in sizes.items():
        setattr(tables, name, tables.bytes)
        tables.bytes += aligned(size)
    tables.arcs_in = tables.arcs_in or tables.arcs
    return tables


def aligned(size: int) -> int:
    return -(-size // ALIGNMENT) * ALIGNMENT
