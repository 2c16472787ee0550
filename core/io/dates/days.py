"""A day in any of its usual forms, read both with the day first and with the month first."""

from __future__ import annotations

import calendar
import contextlib
import datetime
import math
import re
from typing import NamedTuple

from dateutil import parser

_EPOCH = datetime.date(1970, 1, 1).toordinal()
# Other years are typing errors, or marks for "unknown" such as 9999.
_YEARS = range(1500, 2200)
# A spreadsheet's serial number counts days from 1899-12-30. These are 1927 to 2118.
SERIAL, _SERIAL_EPOCH = re.compile(r"[1-7]\d{4}(?:[.,]\d+)?"), -25569
YEAR_FIRST = re.compile(r"(\d{4})(?:([-/. ])\s*(\d\d?)\2\s*(\d\d?)\.?|(\d\d)(\d\d)(?:[.,]0+)?)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/._ ])\s*(\d\d?)\2\s*(\d{4}|\d\d)")
_YEAR_LAST_IN_NAME = re.compile(r"(?<![^\W_])(\d\d)([-._])(\d\d)\2(\d{4})(?![^\W_])")
_DECIMAL_YEAR = re.compile(r"(\d{4})(?:[.,](\d+))?")


class Day(NamedTuple):
    """The two readings of a day's text.

    Attributes
    ----------
    day_first, month_first
        Days since 1970, or NaN where that reading is impossible. They can differ only if the year
        comes last.
    separator
        The mark between the numbers if the year comes last, and else empty.
    to_july
        For a year alone, which is read as its 1 January, the days from there to its 1 July.
    """

    day_first: float
    month_first: float
    separator: str = ""
    to_july: int = 0


NO_DAY = Day(math.nan, math.nan)


def read_day(text: str, allows_short_years: bool) -> Day:
    """Read a day, a month or a year in lower case. A short year has two digits, for 1969 to 2068.

    dateutil gets no day that is all numbers, since it would swap day and month to make them fit.

    >>> read_day("1970-01-02", False)[:2], read_day("02/01/70", True)[:2]
    ((1, 1), (1, 31))
    """
    if match := YEAR_FIRST.fullmatch(text):
        days = _days(int(match[1]), int(match[3] or match[5]), int(match[4] or match[6]))
    elif match := _YEAR_LAST.fullmatch(text) or _YEAR_LAST_IN_NAME.search(text):
        one, other, year = int(match[1]), int(match[3]), int(match[4])
        if len(match[4]) == 2 and allows_short_years:
            year += 2000 if year < 69 else 1900
        return Day(_days(year, other, one), _days(year, one, other), match[2])
    elif match := _DECIMAL_YEAR.fullmatch(text):
        year, fraction = int(match[1]), float(f"0.{match[2] or 0}")
        days = _days(year, 1, 1) + fraction * (365 + calendar.isleap(year))
        return Day(days, days, to_july=181 + calendar.isleap(year))
    elif SERIAL.fullmatch(text) and text.isdecimal():
        days = int(text) + _SERIAL_EPOCH
    elif date := _by_dateutil(text, allows_short_years):
        days = _days(date.year, date.month, date.day)
    else:
        return NO_DAY
    return Day(days, days)


def _days(year: int, month: int, day: int) -> float:
    """Return the days since 1970, or NaN if there is no such day."""
    try:
        return datetime.date(year, month, day).toordinal() - _EPOCH if year in _YEARS else math.nan
    except ValueError:
        return math.nan


def _by_dateutil(text: str, allows_short_years: bool) -> datetime.date | None:
    """Read a date whose month is a word, or a month and its year, which gives the 15th."""
    is_month = re.fullmatch(r"\d{4}[-/]\d\d|\d\d?[-/]\d{4}", text)
    has_year = re.search(r"\d{4}|\d\D+\d" if allows_short_years else r"\d{4}", text)
    if not (is_month or (has_year and re.search("[a-z]{3}", text))):
        return None
    # dateutil 2.8.1 raises TypeError for a month past 12.
    with contextlib.suppress(ValueError, OverflowError, TypeError):
        # It fills in what is missing, so only what two defaults agree on was in the text.
        one, other = (
            parser.parse(text, default=datetime.datetime(2000 + n, n, 15), fuzzy=True)
            for n in (1, 2)
        )
        return one.date() if one == other else None
    return None
