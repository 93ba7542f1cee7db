"""How much faster this machine's GPU is than its CPU, as `gpusolve selftest` last measured it."""

import json
from pathlib import Path

from gpusolve.backends import sources
from gpusolve.backends.protocol import Backend


def path() -> Path:
    from platformdirs import user_cache_path

    return user_cache_path("gpusolve") / "timing.json"


def save(gpu: Backend, host: Backend, speed_ups: dict[str, float]) -> None:
    """Given a speed-up over all of `host`'s threads for each kind of search. May raise OSError."""
    each_thread = {search: times * host.capacity.teams for search, times in speed_ups.items()}
    timings = _timings() | {_key(gpu, host): each_thread}
    path().parent.mkdir(parents=True, exist_ok=True)
    path().write_text(json.dumps(timings, indent=1))


def speed_up(gpu: Backend, host: Backend, search: str) -> float | None:
    try:
        return float(_timings()[_key(gpu, host)][search]) / host.capacity.teams or None
    except (KeyError, TypeError, ValueError):
        return None


def _key(gpu: Backend, host: Backend) -> str:
    """A timing holds for these kernels on this hardware."""
    return f"{gpu.description}; {host.description.partition(',')[0]}; {sources.digest()[:12]}"


def _timings() -> dict[str, dict[str, float]]:
    try:
        return dict(json.loads(path().read_text()))
    except (OSError, TypeError, ValueError):
        return {}
