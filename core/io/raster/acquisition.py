"""When a scene was taken, by what, and what it is called, from its metadata or its file's name."""

from __future__ import annotations

import calendar
import contextlib
import datetime
import re
from collections.abc import Iterable, Mapping
from pathlib import PurePosixPath, PureWindowsPath

from ...base.addresses import file_name
from ...base.errors import InputError
from ..bands.sensors import sensor_in
from .reader import Raster

# TIFFTAG_DATETIME is not among them: it says when the file was written.
_TIME_ITEMS = (
    "ACQUISITION_TIME",
    "ACQUISITIONDATETIME",
    "SENSING_TIME",
    "PRODUCT_START_TIME",
    "SYSTEM_TIME_START",
    "TIME_COVERAGE_START",
    "ACQUIRED",
    "DATE_ACQUIRED",
    "ACQUISITION_DATE",
)
# The time of day of an item that is a day alone.
_CLOCK_ITEMS = ("SCENE_CENTER_TIME", "SCENE_CENTER_SCAN_TIME", "ACQUISITION_TIME")
_SENSOR_ITEMS = (
    "PLATFORM",
    "SPACECRAFT_ID",
    "SPACECRAFT_NAME",
    "DATATAKE_1_SPACECRAFT_NAME",
    "SATELLITEID",
    "SATELLITE",
    "LANDSAT_PRODUCT_ID",
    "PRODUCT_URI",
    "PRODUCT_ID",
    "SYSTEM_INDEX",
    "SENSOR",
)
# The year first, so that day and month cannot be swapped.
_DAY = re.compile(r"(?<!\d)(19[4-9]\d|20\d\d)([-_.]?)(\d\d)\2(\d\d)(?=\D|$|\d{4}(?:\d\d)?(?!\d))")
# Seven digits are a year and its day only where HLS, AppEEARS, MODIS and old Landsat put them.
_DAY_OF_YEAR = re.compile(
    r"(?:doy|\.a|\.t\d\d[a-z]{3}\.|(?<![a-z])l[cotem]\d{7}|(?<!\d)(?=\d{7}t\d{6}))"
    r"(19[7-9]\d|20\d\d)(\d{3})(?=\D|$|\d{6}(?!\d))",
    re.IGNORECASE,
)
# What may follow a day. Without seconds it must not be a second date, a size such as 1000m, a
# counter such as 0001, or the satellite's number in Planet's tiles.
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
_ISO = re.compile(
    r"(\d{4})-(\d\d)-(\d\d)"
    r"(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:\.\d*)?)?\s*(?:Z|UTC|([-+])(\d\d):?(\d\d)?)?)?"
)
_MILLISECONDS = re.compile(r"(1\d{12}|[3-9]\d{11})(\.0*)?|\d\.\d+[eE]\+?1[12]")
_EPOCH = datetime.datetime(1970, 1, 1)
# In hours from noon UTC: a day on the local calendar is within so many, in any zone.
_LOCAL_DAY = 26


def scene_name(raster: Raster) -> str | None:
    """Return an imported scene's product, or else its file's name without the ending."""
    if raster.is_array:
        return None
    name = file_name([*raster.files, raster.path][0])
    return raster.metadata.get("PRODUCT") or PurePosixPath(name).stem


def scene_sensor(raster: Raster) -> str | None:
    """Return the sensor that a raster's metadata or name gives."""
    return sensor_in_metadata(raster.metadata) or sensor_in(scene_name(raster) or "")


def acquisition_date(raster: Raster) -> str | None:
    """Return the date, with the time in UTC if that is known too, as ISO text; None if unknown."""
    own = fullest([date_in_metadata(raster.metadata), date_in_name(scene_name(raster) or "")])
    if raster.is_array or "PRODUCT" in raster.metadata:
        return own
    folder = PureWindowsPath([*raster.files, ""][0]).parent.name
    stamp = date_in_name(folder)
    # Downloads and backups have stamps too, but with other words beside them.
    is_the_scenes = has_time(stamp) and (sensor_in(folder) or re.fullmatch(r"[\d\W_TZ]+", folder))
    return with_time_of(own, stamp) if own or not is_the_scenes else stamp


def has_time(date: str | None) -> bool:
    """Say whether ISO text has a time of day."""
    return "T" in (date or "")


def fullest(dates: Iterable[str | None]) -> str | None:
    """Return the first of a scene's dates or, if that is a day alone, the first time on that day.

    >>> fullest([None, "2022-01-04", "2023-05-06T07:08:09Z", "2022-01-04T10:15:29Z"])
    '2022-01-04T10:15:29Z'
    """
    first, *others = [*filter(None, dates), ""]
    if not first or has_time(first):
        return first or None
    noon = datetime.datetime.fromisoformat(f"{first}T12:00")
    for time in filter(has_time, others):
        gap = abs(datetime.datetime.fromisoformat(time[:-1]) - noon)
        if gap < datetime.timedelta(hours=_LOCAL_DAY):
            return time
    return first


def with_time_of(date: str | None, other: str | None) -> str | None:
    """Return a date with the time of a less certain one, if that is of the very same day."""
    return other if date and other and other.startswith(date) else date


def sensor_in_metadata(metadata: Mapping[str, str]) -> str | None:
    """Return the sensor that a raster's items of metadata give."""
    items = _items(metadata)
    return next(filter(None, (sensor_in(items.get(key, "")) for key in _SENSOR_ITEMS)), None)


def date_in_metadata(metadata: Mapping[str, str]) -> str | None:
    """Return the fullest date that a raster's items of metadata give."""
    items, dates = _items(metadata), []
    for text in filter(None, map(items.get, _TIME_ITEMS)):
        # HLS lists the time of each scene in a tile.
        first = re.split(r"\s*;|\s+\+\s", text)[0]
        if _MILLISECONDS.fullmatch(first):
            first = (_EPOCH + datetime.timedelta(milliseconds=float(first))).isoformat()
        date = _valid(first) or date_in_name(first)
        dates += [date, *(_valid(f"{date}T{items.get(key)}") for key in _CLOCK_ITEMS)]
    return fullest(dates)


def date_in_name(name: str) -> str | None:
    """Return the first date in a name, where products put that of their acquisition.

    >>> date_in_name("S2A_MSIL2A_20200215T082021_N0214"), date_in_name("byron_2019-03-11")
    ('2020-02-15T08:20:21Z', '2019-03-11')
    """
    if span := _SPAN.search(name):
        return _valid(span[1]) if span[1] == span[2] else None
    days = [(m.end(), f"{m[1]}-{m[3]}-{m[4]}") for m in _DAY.finditer(name)]
    for match in _DAY_OF_YEAR.finditer(name):
        year, number = map(int, match.groups())
        if 1 <= number <= 365 + calendar.isleap(year):
            day = datetime.date(year, 1, 1) + datetime.timedelta(number - 1)
            days.append((match.end(), day.isoformat()))
    for end, text in sorted(days):
        if _valid(text):
            clocks = filter(None, (form.match(name, end) for form in _CLOCKS))
            clock = None if _SECOND_DAY.match(name, end) else next(clocks, None)
            if clock is None:
                return text
            hour, minute, second, zone = clock.groups("")
            return _valid(f"{text}T{hour}:{minute}:{second or '00'}{zone}") or text
    return None


def _items(metadata: Mapping[str, str]) -> dict[str, str]:
    """Return items under plain names, such as SYSTEM_TIME_START for Earth Engine's."""
    # GDAL ends a name at its colon, and puts netCDF's group before it.
    lines = (
        f"{key}:{text}" if key == "system" else f"{key}={text}" for key, text in metadata.items()
    )
    pairs = (line.partition("=")[::2] for line in lines)
    return {re.sub(r"\W", "_", k.rpartition("#")[2]).upper(): text.strip(' "') for k, text in pairs}


def _valid(text: str) -> str | None:
    """Return ISO text in UTC, or None. Midnight is how programs write a day alone."""
    with contextlib.suppress(InputError):
        date = iso_date(text)
        return text[:10] if re.fullmatch(r"[T ]00:00(:00[.0]*)?([^:\d].*)?", text[10:]) else date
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
