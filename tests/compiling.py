"""Builds test programs against the kernels."""

import os
from pathlib import Path

from gpusolve.backends import layout

ROOT = Path(__file__).parent.parent
COMPILER = os.environ.get("CXX", "c++")

RECORDS = {
    "Shape": layout.SHAPE,
    "Improvement": layout.IMPROVEMENT,
    "Scheme": layout.SCHEME,
    "Launch": layout.LAUNCH,
    "SearchJob": layout.SEARCH_JOB,
    "WalkJob": layout.WALK_JOB,
    "ExactJob": layout.EXACT_JOB,
    "TransferJob": layout.TRANSFER_JOB,
}


def layout_assertions(offset_of):
    """C++ that compiles only if each struct is laid out as its NumPy record."""
    claims = []
    for struct, record in RECORDS.items():
        claims.append(f"sizeof({struct}) == {record.itemsize}")
        for name, (kind, offset) in record.fields.items():
            claims.append(f"{offset_of % (struct, name)} == {offset}")
            claims.append(f"sizeof((({struct}*)0)->{name}) == {kind.itemsize}")
    return "".join(f"static_assert({claim});\n" for claim in claims)
