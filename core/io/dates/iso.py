"""The two forms in which the core holds a date: ISO 8601 text, and seconds since 1970 in UTC.

The text is a day alone, as ``2022-01-04``, or a time in UTC, as ``2022-01-04T00:06:04Z``.
"""

from __future__ import annotations

import contextlib
import datetime
import re
from collections.abc import Iterable

import numpy as np
from dateutil.parser import isoparse

from ...base.errors import InputError

# In seconds.
HOUR, DAY, YEAR = 3600.0, 86400.0, 365.25 * 86400

# isoparse would also take a year or a month alone, for its first day; and 24:00, which in a name
# such as photo_20220104_2400 is a counter.
_DAY_OR_TIME = re.compile(r"\d{4}-\d\d-\d\d([T ](?!24)\d\d:\d\d.*)?")
# A fraction of a second, which is not kept, and two ways to write a zone that isoparse refuses.
_NOT_FOR_ISOPARSE = re.compile(r"(?<=:\d\d:\d\d)\.\d*|(?<=\d)\s*UTC$|\s+(?=[-+Z])")
# A day on the local calendar lies within this of its noon in UTC, in any zone.
_LOCAL_DAY = datetime.timedelta(hours=26)


def iso_date(value: str | datetime.date) -> str:
    """Return a date or an ISO 8601 text in our form, or raise an :class:`InputError`.

    A time without a zone is in UTC.

    >>> iso_date("2022-01-04 10:06:04.5+10:00"), iso_date(datetime.date(2022, 1, 4))
    ('2022-01-04T00:06:04Z', '2022-01-04')
    """
    text = str(value).strip()
    if match := _DAY_OR_TIME.fullmatch(text):
        with contextlib.suppress(ValueError, OverflowError):
            local = isoparse(_NOT_FOR_ISOPARSE.sub("", text))
            utc = local.replace(tzinfo=None) - (local.utcoffset() or datetime.timedelta())
            return f"{utc.isoformat()}Z" if match[1] else text
    raise InputError(
        f"The date is '{text}'. Give it with the year first, as 2022-01-04 or 2022-01-04T00:06:04Z."
    )


def stored_date(text: str) -> str | None:
    """Return :func:`iso_date` of a text that a program wrote, or None if it is no date.

    Programs store a day alone as its midnight, so that gives the day.

    >>> stored_date("2022-01-04T00:00:00+10:00"), stored_date("2022-02-30")
    ('2022-01-04', None)
    """
    with contextlib.suppress(InputError):
        date = iso_date(text)
        return text[:10] if re.fullmatch(r"[T ]00:00(:00[.0]*)?([^:\d].*)?", text[10:]) else date
    return None


def iso_texts(seconds: np.ndarray, with_time: bool = True) -> list[str]:
    """Return seconds since 1970 as times in UTC, or as days alone."""
    times = np.asarray(seconds, np.int64).astype("datetime64[s]")
    return np.datetime_as_string(times, "s" if with_time else "D", "UTC").tolist()


def has_time(date: str | None) -> bool:
    """Say whether ISO text has a time of day."""
    return "T" in (date or "")


def fullest(dates: Iterable[str | None]) -> str | None:
    """Return the first of a scene's dates or, if that is a day alone, the first time on that day.

    The day may be that of any time zone.

    >>> fullest([None, "2022-01-04", "2023-05-06T07:08:09Z", "2022-01-04T10:15:29Z"])
    '2022-01-04T10:15:29Z'
    """
    first, *others = [*filter(None, dates), ""]
    if not first or has_time(first):
        return first or None
    noon = isoparse(f"{first}T12:00Z")
    times = filter(has_time, others)
    return next((time for time in times if abs(isoparse(time) - noon) < _LOCAL_DAY), first)


def with_time_of(date: str | None, other: str | None) -> str | None:
    """Return a day with the time of a less certain date, if that has the same day in UTC."""
    return other if date and other and other.startswith(date) else date
