"""Imports run one way, as docs/architecture.md says."""

import re

from tests.compiling import ROOT

LAYERS = """
    errors arrays clock files metrics settings instance solution record survey tours
    backends search batching distribution pipeline solving formats
    store generation plots diagnosis study cli __main__
"""


def test_a_module_imports_only_from_those_below_it():
    rank = {name: index for index, name in enumerate(LAYERS.split())}
    upward = []
    for path in (ROOT / "gpusolve").rglob("*.py"):
        own = path.relative_to(ROOT / "gpusolve").parts[0].removesuffix(".py")
        for dotted, listed in re.findall(
            r"from gpusolve(?:\.(\w+)| import (.+))", path.read_text()
        ):
            names = [name for name in [dotted, *listed.split(", ")] if name in rank]
            upward += [
                (own, name) for name in names if own != "__init__" and rank[name] > rank[own]
            ]
    assert upward == []
