"""Clock times and dates, as people and spreadsheets write them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gpusolve.problem.arrays import Floats
from gpusolve.problem.timekeeping import DAY, EPOCH

LONGEST_WRAPPED = DAY / 2  # window: one that would be longer is more likely backwards
SURE_REST = DAY * 2 / 3  # so long a gap in a day's times is where the round begins
_CLOCK = re.compile(
    r"(\d{1,3})(?:[:h](\d\d)(?::(\d\d(?:\.\d+)?))?|(?=\s*[aph]))\s*(?:([ap])\.?m\.?|h|uhr)?"
)
_ZONE = re.compile(r"(?<=[\dm])\s*(z|utc|gmt|[-+]\d\d:?\d\d)$")
_NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.])(\d\d?)\2(\d{4}|\d\d?)(?!\d)[\s,t]*(.*)")
_WORDED_DATE = re.compile(r"(\d\d?[ -][a-z]{3,9}|[a-z]{3,9} \d\d?)[ ,-]+(\d{4})[\s,]*(.*)")


class Moment(NamedTuple):
    seconds: float | None  # since midnight; None for a whole day
    days: tuple[date | None, date | None] | None = None  # if read day first, and month first
    offset: int | None = None  # seconds east of UTC


def clock_seconds(text: str) -> float | None:
    if not (match := _CLOCK.fullmatch(text.lower())):
        return None
    hours, minutes, seconds = (float(part or 0) for part in match.groups()[:3])
    if max(minutes, seconds) >= 60 or (match[4] and hours > 12):
        return None
    hours = hours % 12 + 12 * (match[4] == "p") if match[4] else hours
    return 3600 * hours + 60 * minutes + seconds


@lru_cache(maxsize=1 << 14)
def moment(cell: str) -> Moment | None:
    text = " ".join(cell[:80].lower().split())
    if (seconds := clock_seconds(text)) is not None:
        return Moment(seconds)
    days: tuple[date | None, date | None] = None, None
    if match := _NUMERIC_DATE.fullmatch(text):
        a, b, c, rest = int(match[1]), int(match[3]), int(match[4]), match[5]
        if len(match[1]) == 4:
            days = (_day(a, b, c),) * 2
        else:
            year = c + 2000 * (c < 100)
            days = _day(year, b, a), None if match[2] == "." else _day(year, a, b)
    elif match := _WORDED_DATE.fullmatch(text):
        rest = match[3]
        for form in "%d %b", "%d %B", "%b %d", "%B %d":
            with suppress(ValueError):
                words = f"{match[1].replace('-', ' ')} {match[2]}"
                days = (datetime.strptime(words, f"{form} %Y").date(),) * 2
    if not any(days):
        return None
    offset = None
    if zone := _ZONE.search(rest):
        digits = zone[1].replace(":", "") if zone[1][0] in "+-" else "+0000"
        offset = int(digits[0] + "1") * (3600 * int(digits[1:3]) + 60 * int(digits[3:]))
        rest = rest[: zone.start()]
    seconds = clock_seconds(rest)
    is_valid = (seconds is not None or not rest) and abs(offset or 0) < DAY
    return Moment(seconds, days, offset) if is_valid else None


def readings(moments: Iterable[Moment]) -> list[int]:
    """Which of day first (0) and month first (1) fit every date. Both only if that matters."""
    days = {it.days for it in moments if it.days}
    fitting = [way for way in (0, 1) if all(day[way] for day in days)]
    return fitting[:1] if all(day[0] == day[1] for day in days) else fitting


def midnight(day: date) -> float:
    return (day - EPOCH.date()).days * float(DAY)


def over_midnight(windows: Floats, shift: Floats) -> tuple[Floats, Floats, float]:
    """Moves clock times to the next day, where a round passes midnight.

    `windows` is (requests, side, open or close). The last result is when the round's day begins.
    """
    shift, windows = shift.copy(), windows.copy()
    if shift[1] < shift[0]:
        shift[1] += DAY
    if np.isfinite(shift).all():
        begins = max(0, shift[0] + shift[1] - DAY) / 2 * (shift[1] >= DAY)
    else:
        begins = _end_of_rest(windows, shift)
        shift[1] += DAY * (shift[1] < begins)
    opens, closes = windows[..., 0], windows[..., 1]
    with np.errstate(invalid="ignore"):
        wraps = (closes < opens) & (closes + DAY - opens <= LONGEST_WRAPPED)
        all_day = (begins > 0) & (opens == 0) & (closes >= DAY - 60) & (closes <= DAY)
    is_tomorrow = np.where(np.isfinite(closes), closes, opens) < begins
    opens += DAY * (is_tomorrow & ~wraps & (opens <= closes))
    closes += DAY * ((is_tomorrow & (opens <= closes + DAY)) | wraps | all_day)
    return windows, shift, float(begins)


def _end_of_rest(windows: Floats, shift: Floats) -> float:
    """The middle of the longest time of day with no window, if the round passes midnight."""
    spans = np.vstack((windows.reshape(-1, 2), shift))
    spans = np.where(np.isfinite(spans), spans, spans[:, ::-1])
    spans = spans[np.isfinite(spans[:, 0])]
    wraps = spans[:, 1] < spans[:, 0]
    pieces = np.vstack((spans[~wraps], *([[a, DAY], [0, b]] for a, b in spans[wraps])))
    pieces = pieces[pieces[:, 0].argsort()]
    reached = np.maximum.accumulate(pieces[:, 1])[:-1]
    gaps = pieces[1:, 0] - reached
    if not len(gaps) or gaps.max() < DAY / 3:
        return 0
    too_soon = (windows[:, 1, 1] < windows[:, 0, 0]).any() or (windows[..., 1] < shift[0]).any()
    passes = wraps.any() or too_soon or gaps.max() >= SURE_REST
    return float(reached[gaps.argmax()] + gaps.max() / 2) if passes else 0


def _day(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day)
    except ValueError:
        return None
