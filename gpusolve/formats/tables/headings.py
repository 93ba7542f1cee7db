"""What a column's heading means: "Earliest pick-up time" is "pickup_open"."""

import re
from functools import lru_cache

from gpusolve.formats import constraints
from gpusolve.formats.ledger import nearest
from gpusolve.problem.rules import SIDES

AXES = {"euclidean": ("x", "y"), "haversine": ("lat", "lon")}
POINTS = {f"{side}_{axis}" for side in SIDES for axes in AXES.values() for axis in axes}
ID = re.compile(
    r"^((request|order|trip|job|shipment|tracking|booking|ride|parcel|delivery|consignment)_?"
    r"(id|no|nr|number|ref|code)|request|order|ref|reference|name)$"
)
LOAD = re.compile(
    constraints.LOAD.pattern
    + r"|^((num|n|number_of|no_of)_)?(seats|pallets|parcels|packages|boxes|units|items|pieces|pax)$"
)
COURIER = re.compile(
    r"^(courier|driver|vehicle|rider|van|truck|route|tour|taxi)(_(id|name|no|number))?$"
    r"|^medallion$|^hack_license$"
)
DAY = re.compile(r"(^|_)(date|day|datetime|weekday|timestamp)$")
# Under these headings a table as often has names, places or money.
VAGUE = re.compile(r"(^|_)(from|to|by|due|ready|start|end|open|close|service|duration)$")


def _words(meanings: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, words in meanings.items() for word in words.split()}


_SIDES = _words(
    {
        "pickup": "pickup pu collection collect origin",
        "delivery": "delivery deliver dropoff drop do destination dest",
    }
)
_SIDES_OF_POINTS = _words({"pickup": "start from source", "delivery": "end to target"})
_TERMS = _words(
    {
        "x": "x",
        "y": "y",
        "lat": "lat latitude",
        "lon": "lon lng long longitude",
        "open": "from earliest early open opens opening start after ready release not_before",
        "close": "until till to latest late close closes closing end by before due deadline",
        "window": "window slot tw",
        "service": "service dwell handling stop duration service_duration",
    }
)
_ALONE = _words(
    {
        "pickup_open": "earliest ready release",
        "delivery_close": "latest due deadline",
        "service": "service dwell handling service_duration",
        "max_ride": "max_ride maximum_ride ride_limit max_ride_duration max_transit max_trip",
        "penalty": "penalty penalties skip_penalty prize",
    }
)
_FILLERS = {"time", "date", "datetime", "at", "centroid", "location", "coord", "coordinate"}
_UNITS = _words(
    {
        "seconds": "s sec secs second seconds",
        "minutes": "m min mins minute minutes",
        "hours": "h hr hrs hour hours",
    }
)
_LOAD_UNITS = {"kg", "g", "t", "lb", "lbs", "m3", "l"}
_MEANINGS = {*_ALONE.values(), *(f"{side}_{term}" for side in SIDES for term in _TERMS.values())}
_VOCABULARY = [
    *(it for it in (*_SIDES, *_TERMS, *_ALONE) if len(it) > 3 and "_" not in it),
    *("capacity", "load", "demand", "quantity", "weight", "volume", "passenger", "ride"),
]


@lru_cache(maxsize=4096)
def meaning(heading: str) -> str:
    """Or else the heading itself, in one spelling."""
    name = constraints.field_name(heading)
    text = re.sub(r"(?<![a-z])(pick|drop)_(up|off)", r"\1\2", name)
    words = re.sub(r"^(pickup|delivery|dropoff)(?=[a-z])", r"\1_", text).split("_")
    if len(words) > 1 and words[-1] in _LOAD_UNITS:
        return "_".join(words[:-1])
    words = words[:-1] if len(words) > 1 and words[-1] in _UNITS else words
    words = [word for word in words if word not in _FILLERS]
    if (alone := "_".join(words)) in _ALONE:
        return _ALONE[alone]
    for at, word in enumerate(words):
        rest = words[:at] + words[at + 1 :]
        bounds = [it for it in rest if it not in ("window", "tw", "slot")]
        term = _TERMS.get("_".join(bounds or rest))
        if term and word in _SIDES:
            return f"{_SIDES[word]}_{term}"
        if f"{_SIDES_OF_POINTS.get(word)}_{term}" in POINTS:
            return f"{_SIDES_OF_POINTS[word]}_{term}"
    return name


def unit_of(heading: str) -> str | None:
    """What stands in brackets, or at its end."""
    if bracketed := re.search(r"[(\[]\s*(?:in )?(.*?)\.?\s*[)\]]", heading[:200].lower()):
        return bracketed[1]
    last = constraints.field_name(heading).rpartition("_")
    return last[2] if last[0] and last[2] in (*_UNITS, *_LOAD_UNITS) else None


def time_unit(unit: str | None) -> str | None:
    return _UNITS.get(unit or "")


def is_known(name: str) -> bool:
    return bool(name in _MEANINGS or LOAD.search(name) or constraints.CAPACITY.search(name))


def meant(name: str, present: set[str]) -> str | None:
    """The heading that this one is a misspelling of, if the table lacks that."""
    words = name.split("_")
    for at, word in enumerate(words):
        if word not in _VOCABULARY and (right := nearest(word, _VOCABULARY)):
            mended = "_".join([*words[:at], right, *words[at + 1 :]])
            known = meaning(mended)
            if is_known(known) and known not in present:
                return mended
    return None
