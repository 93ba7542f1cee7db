"""What a run needs to know of its whole input in advance: its size, and its fingerprint."""

import hashlib
from collections.abc import Iterable
from typing import NamedTuple

from gpusolve.problem.instance import Instance
from gpusolve.problem.solution import Failure


class Manifest(NamedTuple):
    instances: int
    stops: int
    digest: str

    @classmethod
    def of(cls, items: Iterable[Instance | Failure]) -> "Manifest":
        count, stops, digest = 0, 0, hashlib.sha256()
        for item in items:
            count += 1
            stops += item.stop_count if isinstance(item, Instance) else 0
            digest.update(fingerprint(item))
        return cls(count, stops, digest.hexdigest())


def fingerprint(item: Instance | Failure) -> bytes:
    """Eight bytes that change with an instance's name or problem. Results files store them."""
    digest = hashlib.sha256(item.name.encode(errors="backslashreplace"))
    if isinstance(item, Instance):
        digest.update(f"\0{item.start} {item.end} {item.metric} {item.rounding}\0".encode())
        for array in item.pairs, item.coords, item.matrix:
            digest.update(b"\0" if array is None else array.tobytes())
    return digest.digest()[:8]
