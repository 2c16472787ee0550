"""A day in any of its usual forms, read with the day first and with the month first."""

from __future__ import annotations

import calendar
import contextlib
import datetime
import math
import re
from typing import NamedTuple

from dateutil import parser

_EPOCH = datetime.date(1970, 1, 1).toordinal()
# Other years are slips of the hand, or marks for "unknown" such as 9999.
_YEARS = range(1500, 2200)
# Spreadsheets count days from 1899-12-30. These are 1927 to 2118.
SERIAL, _SERIAL_EPOCH = re.compile(r"[1-7]\d{4}(?:[.,]\d+)?"), -25569
YEAR_FIRST = re.compile(r"(\d{4})(?:([-/. ])\s*(\d\d?)\2\s*(\d\d?)\.?|()(\d\d)(\d\d))")
_YEAR_LAST = re.compile(r"(\d\d?)([-/._ ])\s*(\d\d?)\2\s*(\d{4}|\d\d)")
_IN_NAME = re.compile(r"(?<![^\W_])(\d\d)([-._])(\d\d)\2(\d{4})(?![^\W_])")


class Day(NamedTuple):
    """Days since 1970 by each reading, NaN where that is impossible.

    A year alone is its first day, and has the days from there to its 1 July.
    """

    day_first: float
    month_first: float
    separator: str = ""
    to_july: int = 0


NO_DAY = Day(math.nan, math.nan)


def read_day(text: str, is_sheet: bool) -> Day:
    """Read text in lower case. A sheet's years may have two digits, for 1969 to 2068."""

    def either(year: str, month: object, day: object) -> float:
        if len(year) == 2 and is_sheet:
            year = f"{20 if int(year) < 69 else 19}{year}"
        with contextlib.suppress(ValueError):
            if int(year) in _YEARS:
                return datetime.date(int(year), int(str(month)), int(str(day))).toordinal() - _EPOCH
        return math.nan

    whole = re.sub(r"^(\d{4}|\d{8})[.,]0+$", r"\1", text)
    if match := YEAR_FIRST.fullmatch(whole):
        sure = either(match[1], match[3] or match[6], match[4] or match[7])
    elif match := _YEAR_LAST.fullmatch(text) or _IN_NAME.search(text):
        one, separator, other, year = match.groups()
        return Day(either(year, other, one), either(year, one, other), separator)
    elif match := re.fullmatch(r"(\d{4})(?:[.,](\d+))?", whole):
        share = float(f"0.{match[2] or 0}") * (365 + calendar.isleap(int(match[1])))
        sure = either(match[1], 1, 1) + share
        return Day(sure, sure, to_july=181 + calendar.isleap(int(match[1])))
    elif SERIAL.fullmatch(text) and text.isdecimal():
        sure = int(text) + _SERIAL_EPOCH
    elif date := _parsed(text, is_sheet):
        sure = either(str(date.year), date.month, date.day)
    else:
        return NO_DAY
    return Day(sure, sure)


def _parsed(text: str, is_sheet: bool) -> datetime.date | None:
    """Read a month and its year as the 15th, or a date whose month is a word.

    dateutil gets no other numbers, since it would swap day and month to make them fit.
    """
    is_month = re.fullmatch(r"\d{4}[-/]\d\d|\d\d?[-/]\d{4}", text)
    has_year = re.search(r"\d{4}|\d\D+\d" if is_sheet else r"\d{4}", text)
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
