"""What a run needs to know of its whole input in advance: its size, and its fingerprints."""

from collections.abc import Iterable
from hashlib import sha256
from typing import NamedTuple

import numpy as np

from gpusolve.problem.batch import Series
from gpusolve.problem.instance import Instance
from gpusolve.problem.rules import RULE_NAMES
from gpusolve.problem.solution import Failure

Input = Instance | Series | Failure
FINGERPRINT_BYTES = 8


class Manifest(NamedTuple):
    instances: int
    stops: int
    digest: str
    has_rules: bool = False  # whether any instance does

    @classmethod
    def of(cls, items: Iterable[Input], digested: bool = True) -> "Manifest":
        count, stops, digest, has_rules = 0, 0, sha256(), False
        for item in items:
            count, stops = count + count_of(item), stops + stops_of(item)
            has_rules |= isinstance(item, Instance) and item.rules is not None
            if digested:
                digest.update(fingerprints(item))
        return cls(count, stops, digest.hexdigest() if digested else "", has_rules)


def count_of(item: Input) -> int:
    return item.count if isinstance(item, Series) else 1


def stops_of(item: Input) -> int:
    if isinstance(item, Series):
        return item.count * item.n
    return item.stop_count if isinstance(item, Instance) else 0


def fingerprints(item: Input) -> bytes:
    """Eight bytes for each instance, which change with its name or problem."""
    if isinstance(item, Series):
        stem, shared = _encoded(item.sample.name), _before_points(item.sample)
        points, size = item.coords.tobytes(), item.coords[0].nbytes
        form = stem.replace(b"%", b"%%") + b"-%d" + shared.replace(b"%", b"%%") + b"%b\0"
        rows = enumerate(range(0, len(points), size), item.first)
        digests = [sha256(form % (row, points[at : at + size])).digest() for row, at in rows]
        return b"".join([digest[:FINGERPRINT_BYTES] for digest in digests])
    digest = sha256(_encoded(item.name))
    if isinstance(item, Instance):
        digest.update(_before_points(item))
        for array in item.coords, item.matrix:
            digest.update(b"\0" if array is None else array.tobytes())
        for name in RULE_NAMES if item.ruled else ():
            value = getattr(item.rules, name)
            digest.update(
                name.encode()
                + (value.tobytes() if isinstance(value, np.ndarray) else str(value).encode())
            )
    return digest.digest()[:FINGERPRINT_BYTES]


def _before_points(it: Instance) -> bytes:
    return f"\0{it.start} {it.end} {it.metric} {it.rounding}\0".encode() + it.pairs.tobytes()


def _encoded(name: str) -> bytes:
    return name.encode(errors="backslashreplace")
