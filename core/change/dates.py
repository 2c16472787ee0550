"""Dates as people save them, read a whole column at a time so that one settles the others."""

from __future__ import annotations

import calendar
import contextlib
import datetime
import functools
import math
import re
import unicodedata
from collections.abc import Sequence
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
    """Days since 1970 by each reading, NaN where that is impossible."""

    day_first: float
    month_first: float
    separator: str = ""


_NO_DAY = _Day(math.nan, math.nan)


def read_dates(values: Sequence[object], order: str, subject: str, is_sheet: bool = False) -> Dates:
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
    texts = [_as_text(value) for value in values]
    # Beside 1998.5, 1999 is the start of that year.
    is_decimal = any(re.fullmatch(r"\d{4}[.,]\d*[1-9]\d*", text) for text in texts)
    day_of = functools.cache(functools.partial(_day, is_sheet=is_sheet, is_decimal=is_decimal))
    clocks = [_split(text) for text in texts]
    days = [day_of(text) for text, _, _ in clocks]
    readings = np.array([day[:2] for day in days]).reshape(-1, 2)
    column, doubt = _choose(readings, days, [str(value) for value in values], order, subject)
    times = np.array([seconds for _, seconds, _ in clocks], float)
    seconds = np.round(readings[:, column] * DAY + np.nan_to_num(times))
    return Dates(seconds, np.isfinite(times), np.array([zone for *_, zone in clocks], bool), doubt)


def is_date(text: str) -> bool:
    """Say whether a spreadsheet's cell is a date by some reading."""
    return not np.isnan(_day(_split(_as_text(text))[0], True, False)[:2]).all()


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


def _day(text: str, is_sheet: bool, is_decimal: bool) -> _Day:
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
        sure = either(match[1], 1, 1) + share if is_decimal else either(match[1], 7, 1)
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


def _choose(
    readings: np.ndarray, days: Sequence[_Day], texts: Sequence[str], order: str, subject: str
) -> tuple[int, str]:
    """Return which reading holds for the whole column, and any doubt about that."""
    is_read = np.isfinite(readings)
    proofs = [np.flatnonzero(is_read[:, own] & ~is_read[:, 1 - own]) for own in (0, 1)]
    if len(proofs[0]) and len(proofs[1]):
        raise InputError(
            f"The {subject} mix two orders: '{texts[proofs[0][0]]}' has the day first, and "
            f"'{texts[proofs[1][0]]}' the month. Write them all with the year first, as 2022-01-04."
        )
    two_ways = np.flatnonzero(is_read.all(axis=1) & (readings[:, 0] != readings[:, 1]))
    for column, (proof, word) in enumerate(zip(proofs, ("day-first", "month-first"))):
        if len(proof):
            doubt = (
                f"The {subject} are read as {word}, not {order}, because of '{texts[proof[0]]}'."
            )
            return column, doubt * (order not in ("auto", word))
    if order != "auto" or not len(two_ways):
        return int(order == "month-first"), ""
    one, other = iso_texts(readings[two_ways[0]] * DAY, False)
    doubt = (
        f"Day and month could be swapped in the {subject}: '{texts[two_ways[0]]}' is ambiguous, "
        f"and may be {one} or {other}."
    )
    if all(days[index].separator == "." for index in two_ways):
        return 0, (
            f"{doubt} With dots the day is taken to be first. If it is not, set 'Order of day and "
            "month' (DATE_ORDER)."
        )
    raise InputError(
        f"{doubt} Set 'Order of day and month' (DATE_ORDER) to 'Day first' (day-first) or 'Month "
        "first' (month-first)."
    )
