"""The date in the name of a product, a file or a folder."""

from __future__ import annotations

import calendar
import datetime
import re

from .iso import stored_date

# The year first, so that day and month cannot be swapped.
_DAY = re.compile(r"(?<!\d)(19[4-9]\d|20\d\d)([-_.]?)(\d\d)\2(\d\d)(?=\D|$|\d{4}(?:\d\d)?(?!\d))")
# Seven digits are a year and its day only where HLS, AppEEARS, MODIS and old Landsat put them.
_DAY_OF_YEAR = re.compile(
    r"(?:doy|\.a|\.t\d\d[a-z]{3}\.|(?<![a-z])l[cotem]\d{7}|(?<!\d)(?=\d{7}t\d{6}))"
    r"(19[7-9]\d|20\d\d)(\d{3})(?=\D|$|\d{6}(?!\d))",
    re.IGNORECASE,
)
# The times that may follow a day. One without seconds must not be a second date, a size such as
# 1000m, a counter such as 0001, or the satellite's number in Planet's tiles.
_CLOCKS = (
    re.compile(r"[-_T. ]?(\d\d)[-_:.h]?(\d\d)[-_:.m]?(\d\d)(?:\.\d+)?(?!\d)(\+\d\d:?\d\d)?", re.I),
    re.compile(
        r"(?![-_. ]000\d)[-_T. ]?(\d\d)[-_:.h]?(\d\d)()"
        r"(?=z|utc|[\W_]|$)(?![-_.]\d\d[-_.]\d|_bgrn|_udm)(\+\d\d:?\d\d)?",
        re.IGNORECASE,
    ),
)
_SECOND_DAY = re.compile(r"[-_. ](?:19|20)\d\d[-_.]\d\d[-_.]\d\d")
# Copernicus Browser names a download after the span of time that was searched.
_SPAN = re.compile(r"(\d{4}-\d\d-\d\d)-\d\d\D\d\d_(\d{4}-\d\d-\d\d)-\d\d\D\d\d")


def date_in_name(name: str) -> str | None:
    """Return the first date in a name as ISO text, with any time that follows it; or None.

    Products put their date of acquisition first, and that of processing after it.

    >>> date_in_name("S2A_MSIL2A_20200215T082021_N0214"), date_in_name("byron_2019-03-11")
    ('2020-02-15T08:20:21Z', '2019-03-11')
    """
    if span := _SPAN.search(name):
        return stored_date(span[1]) if span[1] == span[2] else None
    days = [(m.end(), f"{m[1]}-{m[3]}-{m[4]}") for m in _DAY.finditer(name)]
    for match in _DAY_OF_YEAR.finditer(name):
        year, number = map(int, match.groups())
        if 1 <= number <= 365 + calendar.isleap(year):
            day = datetime.date(year, 1, 1) + datetime.timedelta(number - 1)
            days.append((match.end(), day.isoformat()))
    for end, text in sorted(days):
        if stored_date(text):
            clocks = filter(None, (form.match(name, end) for form in _CLOCKS))
            clock = None if _SECOND_DAY.match(name, end) else next(clocks, None)
            if clock is None:
                return text
            hour, minute, second, zone = clock.groups("")
            return stored_date(f"{text}T{hour}:{minute}:{second or '00'}{zone}") or text
    return None
