"""The rules of a batch, as the arrays that the kernels read: see GivenRules in launch.h."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from gpusolve.problem.instance import Instance

_CARGO = ("capacity", "loads")
_TIMES = ("windows", "service", "shift", "durations", "speed", "max_ride")


class RuleArrays(NamedTuple):
    n: int  # the stops, but for an end of the route's own
    binding: tuple[str, ...]
    loading: str | None
    timed: bool
    arrays: dict[str, Any]  # the first axis of each is the instance, or 1 if all share it

    @classmethod
    def given(
        cls, n: int, binding: tuple[str, ...], loading: str | None, arrays: dict[str, Any]
    ) -> "RuleArrays":
        """Keeps those of `arrays`, named as the rules are, that bear on a tour."""
        timed = not set(binding).isdisjoint(_TIMES)
        idle = _CARGO * ("capacity" not in binding) + _TIMES * (not timed)
        kept = {name: array for name, array in arrays.items() if name not in idle}
        if (windows := kept.pop("windows", None)) is not None:
            kept |= {"opens": windows[..., 0], "closes": windows[..., 1]}
        return cls(n, binding, loading, timed, kept)

    @classmethod
    def of(cls, instances: Sequence[Instance]) -> "RuleArrays":
        """Of instances whose rules are of one `kind_of_rules`. Raises Cycle."""
        it, rules = instances[0], instances[0].rules
        assert rules
        names = [
            name for name in (*_CARGO, *_TIMES, "penalties") if getattr(rules, name) is not None
        ]
        arrays = {
            name: np.array([getattr(each.rules, name) for each in instances]) for name in names
        }
        if "speed" in arrays:
            arrays["speed"] = arrays["speed"][:, None]
        if rules.before is not None:
            links = [each.stop_of(each.rules.links) for each in instances]  # type: ignore[union-attr]
            most = max(map(len, links))
            arrays["before"] = np.array([np.resize(each, (most, 2)) for each in links])
        return cls.given(it.stop_count, rules.binding, rules.loading, arrays)

    @property
    def shape(self) -> Hashable:
        return *self[:4], *((name, array.shape[1:]) for name, array in self.arrays.items())


def kind_of_rules(instance: Instance) -> Hashable:
    if not (rules := instance.rules) or not rules.binding:
        return None
    stated = (getattr(rules, name) is None for name in (*_CARGO, *_TIMES))
    return rules.binding, rules.absent, rules.loading, np.shape(rules.capacity), *stated  # type: ignore[arg-type]
