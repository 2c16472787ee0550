"""A time of day, and its offset from UTC.

dateutil's parser does not serve here: it takes UTC+10 to be behind UTC, as POSIX does, and gives
a zone's name a meaning that depends on the machine.
"""

from __future__ import annotations

import functools
import math
import re

from .iso import HOUR

_CLOCK = re.compile(r"(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d*)?)? ?(?:([ap])\.?m\b\.?)? ?(.*)")
# An offset may have its zone's name after it.
_ZONE = re.compile(r"z|(?:utc?|gmt)? ?(?:([-+]) ?(\d\d?)(?::?(\d\d))?(?: \(?[a-z]+\)?)?)?")


@functools.lru_cache(2048)
def read_clock(text: str) -> tuple[float, str, float]:
    """Read a time of day in lower case.

    Return the seconds since midnight, or NaN if it is no time; the zone as it is written; and the
    :func:`zone_seconds` of that.

    >>> read_clock("2:30 pm +10:00"), read_clock("14:30 aest")
    ((52200.0, '+10:00', 36000.0), (52200.0, 'aest', nan))
    """
    if match := _CLOCK.fullmatch(text):
        hour, minute, second, half, zone = match.groups("")
        is_valid = int(hour) <= (12 if half else 24) and int(minute) < 60 and int(second or 0) < 61
        offset = zone_seconds(zone)
        if is_valid and not (math.isnan(offset) and re.search(r"\d", zone)):
            hours = int(hour) % 12 + (12 if half == "p" else 0) if half else int(hour)
            return HOUR * hours + 60 * int(minute) + int(second or 0), zone, offset
    return math.nan, "", math.nan


def zone_seconds(zone: str) -> float:
    """Return how far a zone is ahead of UTC; NaN for a name, which may stand for several.

    >>> zone_seconds("UTC+10"), zone_seconds("-03:30"), zone_seconds("Z"), zone_seconds("EST")
    (36000.0, -12600.0, 0.0, nan)
    """
    if not zone or not (match := _ZONE.fullmatch(zone.lower())):
        return math.nan
    sign, hours, minutes = match.groups("0")
    return (HOUR * int(hours) + 60 * int(minutes)) * (-1 if sign == "-" else 1)
