"""Rules in a form that no reader takes. They are refused by name, never dropped."""

import re

from gpusolve.errors import InputError

_NAMES = {
    "time windows": r"time_?windows?|(^|_)(tws?|windows?|earliest|latest|deadlines?|due|ready)(_|$)"
    r"|^(pickup|delivery|deliver)_(by|before|after)$|^release_",
    "last-in-first-out (LIFO) loading rules": r"(^|_)lifo(_|$)|^loading(_order)?$",
    "first-in-first-out (FIFO) loading rules": r"(^|_)fifo(_|$)",
    "limits on a route's length": r"^max(imum)?_(\w+_)?(distance|duration|length|time)$",
    "fixed edges": r"^fixed_edges",
}
CAPACITY = re.compile(r"capacit(y|ies)|^max_load$")
DEMAND = re.compile(r"^(demands?|loads?|amounts?|quantit(y|ies)|qty|weights?|sizes?)$")
VEHICLES = re.compile(
    r"^((num|n|number_of)_?)?(vehicles|salesmen)$|^vehicle_count$|^fleet(_size)?$"
)


def field_name(text: str) -> str:
    """A key or heading in one spelling: "Pickup Lat" and "pickupLat" are "pickup_lat"."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", "_", re.sub(r"\(.*\)|\[.*\]", "", text[:200]))
    return re.sub(r"[\W_]+", "_", text.lower()).strip("_")


def named_by(name: str) -> str | None:
    """The constraint that a field of this name states, whatever its value."""
    return next((rule for rule, pattern in _NAMES.items() if re.search(pattern, name)), None)


def unsupported(rule: str, evidence: str, line: int | None = None) -> InputError:
    return InputError(f"{rule} are not supported in this form ({evidence})", line)


def check_capacity(capacity: float, load: float, line: int | None = None) -> None:
    """A capacity is harmless only if everything fits at once."""
    if load > capacity:
        evidence = f"the capacity is {capacity:g}, and the loads add up to {load:g}"
        raise unsupported("capacities that could bind", evidence, line)


def check_vehicles(count: float, line: int | None = None) -> None:
    if count > 1:
        raise needs_fleet(f"there are {count:g}", line)


def needs_fleet(evidence: str, line: int | None = None) -> InputError:
    return InputError(
        f"this needs a fleet, and several vehicles are not supported ({evidence})", line
    )
