"""When a scene was taken and what it is called, from its metadata or its file's name."""

from __future__ import annotations

import contextlib
import datetime
import re
from pathlib import PurePosixPath

from ..addresses import file_name
from ..errors import InputError
from .reader import Raster

# TIFFTAG_DATETIME is not among them: it says when the file was written.
_TIME_ITEMS = (
    "ACQUISITION_TIME",
    "ACQUISITIONDATETIME",
    "PRODUCT_START_TIME",
    "SENSING_TIME",
    "DATE_ACQUIRED",
    "ACQUISITION_DATE",
)
# The year first, so that day and month cannot be swapped; then perhaps a time.
_IN_NAME = re.compile(
    r"(?<!\d)(19[4-9]\d|20\d\d)([-_.]?)(\d\d)\2(\d\d)(?:[-_T ]?(\d\d)([-_:]?)(\d\d)\6(\d\d))?(?!\d)"
)
_ISO = re.compile(
    r"(\d{4})-(\d\d)-(\d\d)"
    r"(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:\.\d*)?)?\s*(?:Z|([-+])(\d\d):?(\d\d)?)?)?"
)


def scene_name(raster: Raster) -> str | None:
    """Return an imported scene's product, or else its file's name without the ending."""
    if raster.is_array:
        return None
    name = file_name([*raster.files, raster.path][0])
    return raster.metadata.get("PRODUCT") or PurePosixPath(name).stem


def acquisition_date(raster: Raster) -> str | None:
    """Return the date, with the time in UTC if that is known too, as ISO text; None if unknown."""
    for item in _TIME_ITEMS:
        with contextlib.suppress(InputError):
            return iso_date(raster.metadata.get(item, ""))
    return date_in_name(scene_name(raster) or "")


def date_in_name(name: str) -> str | None:
    """Return the first date in a name, where products put that of their acquisition.

    >>> date_in_name("S2A_MSIL2A_20200215T082021_N0214"), date_in_name("byron_2019-03-11")
    ('2020-02-15T08:20:21Z', '2019-03-11')
    """
    for year, _, month, day, hour, _, minute, second in _IN_NAME.findall(name):
        date = f"{year}-{month}-{day}"
        for text in (f"{date}T{hour}:{minute}:{second}", date):
            with contextlib.suppress(InputError):
                return iso_date(text)
    return None


def iso_date(value: str | datetime.date) -> str:
    """Return a date as ``2022-01-04``, or a time as ``2022-01-04T00:06:04Z``.

    A time without a zone is UTC.
    """
    text = value.isoformat() if isinstance(value, datetime.date) else str(value).strip()
    if match := _ISO.fullmatch(text):
        *numbers, sign, hours, minutes = match.groups("0")
        zone = datetime.timedelta(hours=int(hours), minutes=int(minutes))
        year, month, day, hour, minute, second = map(int, numbers)
        with contextlib.suppress(ValueError, OverflowError):
            time = datetime.datetime(year, month, day, hour, minute, second)
            time += zone if sign == "-" else -zone
            return f"{time.isoformat()}Z" if match[4] else time.date().isoformat()
    raise InputError(
        f"The date is '{text}'. Give it with the year first, as 2022-01-04 or 2022-01-04T00:06:04Z."
    )
