"""Names that state a rule. One that no reader takes would change the answer, so it is refused."""

import re
from functools import lru_cache

from gpusolve.errors import InputError

CAPACITY = re.compile(r"(^|_)capacit(y|ies)$|^capacity_|^max(imum)?_(load|weight|volume|payload)$")
LOAD = re.compile(
    r"^((num|n|number_of|no_of|total|gross)_)?"
    r"(load|demand|amount|quantity|quantities|qty|weight|volume|size|passenger)s?(_count)?$"
)
VEHICLES = re.compile(
    r"^((num|n|number_of)_?)?(vehicles|salesmen|agents|couriers|drivers)$"
    r"|^vehicle_count$|^fleet(_size)?$"
)
# This one matters only where time is limited.
TIMING = re.compile(
    r"(^|_)(service|dwell|setup|handling|(un)?load(ing)?|travel)_?(times?|durations?)(_|$)"
    r"|(^|_)speeds?(_|$)|(time|duration)s?_matrix"
)

_WINDOWS = re.compile(
    r"(^|_)(time_?(window|slot)s?|tws?|windows?|earliest|latest|deadlines?|due|ready)(_|$)"
    r"|^(pickup|delivery|deliver)_(by|before|after)$|^release_|^(shift|working_hours)(_|$)"
)
_PAPERWORK = re.compile(r"amount|invoice|balance|pay|total|price|fee|note|comment|status|version")
_RULES = {
    "a loading order, LIFO or FIFO": r"(^|_)[lf]ifo(_|$)|^(un)?loading(_order)?$",
    "a capacity": CAPACITY.pattern,
    "extra precedence": r"(^|_)(precedences?|predecessors?|successors?)(_|$)|^depends_on|^must_",
    "a ride limit": r"max(imum)?_(\w+_)?(ride|transit|detour|wait)|ride_(\w+_)?(limit|max)",
    "limits on a route's length": r"(^|_)max(imum)?_(\w+_)?"
    r"(distance|duration|length|time|task|stop)s?$|^(distance|duration|length)_limit$",
}
# As the name of a column, these more often hold an address or a remark.
_RULES_OF_KEYS = {
    "breaks": r"(^|_)breaks?$",
    "skills": r"(^|_)skills$",
    "a fixed order": r"^steps$|^fixed_(edges|order|route)|^(after|before|relations|dependencies)$",
    "forbidden arcs": r"^(forbidden|blocked|disallowed)_|^edge_data",
    "where the route starts or ends": r"^(start|end|finish|depot)(_(index|node|location|depot))?s?$"
    r"|^(is_)?(open|closed)(_route|_tour)?$|^return_to_|round_?trip",
    "optional requests": r"penalt|^prizes?(_|$)|^optional|^disjunctions|^required_nodes",
    "a rule of another problem": r"^(draft_limit|backhaul|[cg][tv][sr]p_set|risk_threshold)"
    r"|^group_section|^reloads?(_|$)|^compartments",
}


@lru_cache(maxsize=4096)
def field_name(text: str) -> str:
    """A key or heading in one spelling: "Pickup Lat" and "pickupLat" are "pickup_lat"."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", "_", re.sub(r"\(.*\)|\[.*\]", "", text[:200]))
    return re.sub(r"[\W_]+", "_", text.lower()).strip("_")


@lru_cache(maxsize=4096)
def rule_named(name: str, is_column: bool, has_digits: bool) -> str | None:
    """The rule that a field of this name states, if any."""
    if has_digits and _WINDOWS.search(name) and not _PAPERWORK.search(name):
        return "time windows"
    rules = _RULES if is_column else _RULES | _RULES_OF_KEYS
    return next((rule for rule, pattern in rules.items() if re.search(pattern, name)), None)


def needs_fleet(evidence: str, line: int | None = None) -> InputError:
    cause = f"this needs a fleet, and several vehicles are not supported ({evidence})"
    return InputError(cause, line)


def check_vehicles(count: float, label: str, line: int | None = None) -> None:
    if count > 1:
        raise needs_fleet(f"{label} is {count:g}, so there are {count:g} vehicles", line)
