"""What an instance's times count, and how they are shown.

A clock is a unit, such as "minutes"; "time", for seconds since the first midnight; "date", for
seconds since 1970 in no time zone; or an offset such as "+02:00", for Unix timestamps shown there.
"""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta

UNIT_SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600}
DAY = 86400
EPOCH = datetime(1970, 1, 1)
TIMESTAMPS = 1e9  # a number of seconds beyond this is a date


def is_clock(clock: object) -> bool:
    pattern = rf"{'|'.join(UNIT_SECONDS)}|time|date|[-+]([01]\d|2[0-3]):[0-5]\d"
    return isinstance(clock, str) and bool(re.fullmatch(pattern, clock))


def unit_seconds(clock: str | None) -> int:
    return UNIT_SECONDS.get(clock or "", 1)


def is_readable(clock: str | None) -> bool:
    """Whether its times are shown as a clock shows them."""
    return clock is not None and clock not in UNIT_SECONDS


def time_text(value: float, clock: str | None) -> str:
    """Hours go on past midnight, as in 25:30:00."""
    with suppress(OverflowError, ValueError):
        if clock == "time":
            minutes, seconds = divmod(round(value), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
        if is_readable(clock):
            moment = EPOCH + timedelta(seconds=round(value))
            if clock != "date":
                zone = datetime.strptime(str(clock), "%z").tzinfo
                moment = moment.replace(tzinfo=UTC).astimezone(zone)
            return moment.isoformat(" ")
    return f"{value:.15g}"
