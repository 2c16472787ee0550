"""Dates as people save them, read a whole column at a time so that one settles the others."""

from __future__ import annotations

import array
import calendar
import contextlib
import datetime
import functools
import math
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..raster.acquisition import date_in_name

DAY, YEAR = 86400.0, 365.25 * 86400
FORMS = "2022-01-04, 2022-01-04T00:06:04Z, 01/24/2022, 24.01.2022, 4 Jan 2022 or a year"

_EPOCH = datetime.date(1970, 1, 1).toordinal()
# Other years are slips of the hand, or marks for "unknown" such as 9999.
_YEARS = range(1500, 2200)
# Spreadsheets count days from 1899-12-30. These are 1927 to 2118.
_SERIAL, _SERIAL_EPOCH = re.compile(r"[1-7]\d{4}(?:[.,]\d+)?"), -25569
# Since 1970, as ArcGIS's and Earth Engine's exports have them.
_MILLISECONDS = re.compile(r"-?1\d{12}|-\d{11,13}|(?!19|20)\d{11,12}")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
ZONE = r"(?:z|utc?|gmt)?\s*(?:([-+])(\d\d?)(?::?(\d\d))?)?"
_CLOCK = re.compile(
    rf"(.+?)[t\s,_]+(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d*)?)?\s*(?:([ap])\.?m\.?)?\s*({ZONE})"
)
_COMPACT = re.compile(r"((?:19|20)\d{6})[t\s_]?(\d\d)(\d\d)(\d\d)?()(z?)()()()")
_YEAR_FIRST = re.compile(r"(\d{4})(?:([-/. ])\s*(\d\d?)\2\s*(\d\d?)\.?|()(\d\d)(\d\d))")
_YEAR_LAST = re.compile(r"(\d\d?)([-/._ ])\s*(\d\d?)\2\s*(\d{4}|\d\d)")
_DECIMAL_YEAR = re.compile(r"\d{4}[.,]\d*[1-9]\d*")
_IN_NAME = re.compile(r"(?<![^\W_])(\d\d)([-._])(\d\d)\2(\d{4})(?![^\W_])")


class Dates(NamedTuple):
    """A column of dates.

    Attributes
    ----------
    seconds
        Since 1970 in UTC, or NaN for what is no date. A year alone is its 1 July.
    has_time, has_zone
        Whether each has a time of day, and whether that names its zone.
    doubt
        What had to be presumed, or the empty string.
    """

    seconds: np.ndarray
    has_time: np.ndarray
    has_zone: np.ndarray
    doubt: str


class _Day(NamedTuple):
    """Days since 1970 by each reading, NaN where that is impossible.

    A year alone is its first day, and has the days from there to its 1 July.
    """

    day_first: float
    month_first: float
    separator: str = ""
    to_july: int = 0


_NO_DAY = _Day(math.nan, math.nan)


class _Evidence:
    """The first dates of a column that bear on the order of day and month.

    Attributes
    ----------
    proofs
        For each order, 0 being day first, a date that has no other reading.
    two_ways, has_only_dots
        A date that has both, and whether all such are written with dots.
    """

    def __init__(self) -> None:
        self.proofs: dict[int, object] = {}
        self.two_ways: tuple[object, _Day] | None = None
        self.has_only_dots = True

    def add(self, value: object, day: _Day) -> None:
        if math.isnan(day.day_first) != math.isnan(day.month_first):
            self.proofs.setdefault(int(math.isnan(day.day_first)), value)
        elif abs(day.day_first - day.month_first) > 0:
            self.two_ways = self.two_ways or (value, day)
            self.has_only_dots &= day.separator == "."


def read_dates(values: Iterable[object], order: str, subject: str, is_sheet: bool = False) -> Dates:
    """Read texts and numbers as dates, or refuse them if day and month could be swapped.

    Parameters
    ----------
    order
        One of `DATE_ORDERS`.
    is_sheet
        Whether to take years of two digits too, as 1969 to 2068.

    Examples
    --------
    >>> iso_texts(read_dates(["03/04/2001", "25/12/2001 2:30 PM"], "auto", "dates").seconds)
    ['2001-04-03T00:00:00Z', '2001-12-25T14:30:00Z']
    """
    day_of = functools.lru_cache(1024)(functools.partial(_day, is_sheet=is_sheet))
    # A tide table has millions of rows, so no Python object is kept for one.
    readings = array.array("d"), array.array("d")
    to_july, has_time, has_zone = bytearray(), bytearray(), bytearray()
    evidence, is_decimal = _Evidence(), False
    for value in values:
        text = _as_text(value)
        is_decimal = is_decimal or bool(_DECIMAL_YEAR.fullmatch(text))
        day_text, clock, is_zoned = _split(text)
        day, is_timed = day_of(day_text), not math.isnan(clock)
        if day.separator:
            evidence.add(value, day)
        for own, days in zip(readings, day[:2]):
            own.append(days * DAY + (clock if is_timed else 0))
        to_july.append(day.to_july)
        has_time.append(is_timed)
        has_zone.append(is_zoned)
    column, doubt = _choose(evidence, order, subject)
    seconds = np.array(readings[column])
    del readings
    if not is_decimal:  # Beside 1998.5, 1999 is the start of that year.
        seconds += np.array(to_july, np.float64) * DAY
    return Dates(seconds.round(), np.array(has_time, bool), np.array(has_zone, bool), doubt)


def is_date(text: str) -> bool:
    """Say whether a spreadsheet's cell is a date by some reading."""
    return not np.isnan(_day(_split(_as_text(text))[0], True)[:2]).all()


def iso_texts(seconds: np.ndarray, with_time: bool = True) -> list[str]:
    """Return times as ``2022-01-04T00:06:04Z``, or as dates alone."""
    times = np.asarray(seconds, np.int64).astype("datetime64[s]")
    return np.datetime_as_string(times, "s" if with_time else "D", "UTC").tolist()


def _as_text(value: object) -> str:
    text = unicodedata.normalize("NFKC", "" if value is None else str(value))
    return " ".join(text.lower().split()).strip("'\"").removesuffix(".0")


def _split(text: str) -> tuple[str, float, bool]:
    """Return the day's text, the seconds into that day in UTC or NaN, and whether it has a zone."""
    match = _CLOCK.fullmatch(text) or _COMPACT.fullmatch(text)
    if match is None:
        if _MILLISECONDS.fullmatch(text):
            return _split(iso_texts(np.array([int(text) // 1000]))[0].lower())
        if _SERIAL.fullmatch(text):
            whole, share = divmod(float(text.replace(",", ".")), 1)
            return f"{whole:.0f}", share * DAY or math.nan, False
        is_name = ":" not in text and not _YEAR_FIRST.fullmatch(text)
        named = date_in_name(text.upper()) if is_name else None
        return _split(named.lower()) if named else (text, math.nan, False)
    day, hour, minute, second, half, zone, sign, hours, minutes = match.groups("")
    if int(hour) > (12 if half else 24) or int(minute) > 59 or int(second or 0) > 60:
        return "", math.nan, False
    clock = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    offset = zone_seconds(sign, hours, minutes)
    return day, 3600 * clock + 60 * int(minute) + int(second or 0) - offset, bool(zone)


def zone_seconds(sign: str, hours: str, minutes: str) -> int:
    """Return how far a zone is ahead of UTC, from the groups of `ZONE`."""
    return (3600 * int(hours or 0) + 60 * int(minutes or 0)) * (-1 if sign == "-" else 1)


def _day(text: str, is_sheet: bool) -> _Day:
    def either(year: str, month: object, day: object) -> float:
        if len(year) == 2 and is_sheet:
            year = f"{20 if int(year) < 69 else 19}{year}"
        with contextlib.suppress(ValueError):
            if int(year) in _YEARS:
                return datetime.date(int(year), int(str(month)), int(str(day))).toordinal() - _EPOCH
        return math.nan

    whole = re.sub(r"^(\d{4}|\d{8})[.,]0+$", r"\1", text)
    if match := _YEAR_FIRST.fullmatch(whole):
        sure = either(match[1], match[3] or match[6], match[4] or match[7])
    elif match := _YEAR_LAST.fullmatch(text) or _IN_NAME.search(text):
        one, separator, other, year = match.groups()
        return _Day(either(year, other, one), either(year, one, other), separator)
    elif match := re.fullmatch(r"(\d{4})(?:[.,](\d+))?", whole):
        share = float(f"0.{match[2] or 0}") * (365 + calendar.isleap(int(match[1])))
        sure = either(match[1], 1, 1) + share
        return _Day(sure, sure, to_july=181 + calendar.isleap(int(match[1])))
    elif _SERIAL.fullmatch(text) and text.isdecimal():
        sure = int(text) + _SERIAL_EPOCH
    elif match := re.fullmatch(r"(\d{4})[-/](\d\d)", text):
        sure = either(match[1], match[2], 15)
    elif match := re.fullmatch(r"(\d\d?)[-/](\d{4})", text):
        sure = either(match[2], match[1], 15)
    else:
        months = [word[:3] for word in re.findall(r"[a-z]{3,9}", text) if word[:3] in _MONTHS]
        numbers = re.findall(r"\d+", text)
        if re.fullmatch(r"[a-z]+\W*\d{4}", text):
            numbers.append("15")
        if len(months) != 1 or len(numbers) != 2:
            return _NO_DAY
        day, year = sorted(numbers, key=len)
        sure = either(year, _MONTHS.index(months[0]) + 1, day)
    return _Day(sure, sure)


def _choose(evidence: _Evidence, order: str, subject: str) -> tuple[int, str]:
    """Return which reading holds for the whole column, and any doubt about that."""
    proofs = evidence.proofs
    if len(proofs) == 2:
        raise InputError(
            f"The {subject} mix two orders: '{proofs[0]}' has the day first, and "
            f"'{proofs[1]}' the month. Write them all with the year first, as 2022-01-04."
        )
    for column, word in enumerate(("day-first", "month-first")):
        if column in proofs:
            doubt = f"The {subject} are read as {word}, not {order}, because of '{proofs[column]}'."
            return column, "" if order in ("auto", word) else doubt
    if order != "auto" or evidence.two_ways is None:
        return int(order == "month-first"), ""
    value, day = evidence.two_ways
    one, other = iso_texts(np.array(day[:2]) * DAY, False)
    doubt = (
        f"Day and month could be swapped in the {subject}: '{value}' is ambiguous, "
        f"and may be {one} or {other}."
    )
    if evidence.has_only_dots:
        return 0, (
            f"{doubt} With dots the day is taken to be first. If it is not, set 'Order of day and "
            "month' (DATE_ORDER)."
        )
    raise InputError(
        f"{doubt} Set 'Order of day and month' (DATE_ORDER) to 'Day first' (day-first) or 'Month "
        "first' (month-first)."
    )
