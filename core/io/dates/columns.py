"""A column of dates as people save them, read whole so that all get one order of day and month."""

from __future__ import annotations

import array
import datetime
import functools
import math
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...base.errors import InputError
from ...base.number_text import parse_number
from .clocks import read_clock
from .days import NO_DAY, SERIAL, YEAR_FIRST, Day, read_day
from .iso import DAY, HOUR, iso_texts
from .names import date_in_name

FORMS = "2022-01-04, 2022-01-04T00:06:04Z, 01/24/2022, 24.01.2022, 4 Jan 2022 or a year"

# Since 1970, as ArcGIS's and Earth Engine's exports have them.
_MILLISECONDS = re.compile(r"-?1\d{12}|-\d{11,13}|(?!19|20)\d{11,12}")
_DAY_AND_CLOCK = re.compile(r"([^:]+)[t\s,_](\d\d?:.*)")
_COMPACT = re.compile(r"((?:19|20)\d{6})[t\s_]?(\d\d)(\d\d)(\d\d)?(z?)")
_DECIMAL_YEAR = re.compile(r"\d{4}[.,]\d*[1-9]\d*")


class Dates(NamedTuple):
    """A column of dates.

    Attributes
    ----------
    seconds
        Since 1970 in UTC, or NaN for what is no date. A day alone is its start in UTC, and a year
        alone its 1 July.
    has_time, has_zone
        Whether each has a time of day, and whether that gives its offset from UTC.
    doubt
        A warning about the order of day and month, or the empty string.
    zones
        What follows the times of day, such as ``+10:00`` or, in a tide table, ``aest``.
    """

    seconds: np.ndarray
    has_time: np.ndarray
    has_zone: np.ndarray
    doubt: str
    zones: frozenset[str] = frozenset()


class _OrderClues:
    """The first dates of a column that bear on the order of day and month.

    Attributes
    ----------
    proofs
        For each order, 0 being day first, a date that has no other reading.
    ambiguous, has_only_dots
        A date that is valid in both orders, and whether all such are written with dots.
    """

    def __init__(self) -> None:
        self.proofs: dict[int, object] = {}
        self.ambiguous: tuple[object, Day] | None = None
        self.has_only_dots = True

    def add(self, value: object, day: Day) -> None:
        if math.isnan(day.day_first) != math.isnan(day.month_first):
            self.proofs.setdefault(int(math.isnan(day.day_first)), value)
        elif abs(day.day_first - day.month_first) > 0:
            self.ambiguous = self.ambiguous or (value, day)
            self.has_only_dots &= day.separator == "."


def read_dates(
    values: Iterable[object], order: str, subject: str, is_tide_table: bool = False
) -> Dates:
    """Read texts and numbers as dates, or refuse them if day and month could be swapped.

    Date-time fields and spreadsheets store a day alone as its midnight, in any zone. So midnight
    counts as no time of day, unless the column has regular steps that run through it.

    Parameters
    ----------
    order
        One of `DATE_ORDERS`. A date that is valid in only one order overrides it.
    subject
        What messages call the dates.
    is_tide_table
        If so, midnight is always a time, a zone may be a name, and a year may have two digits.

    Examples
    --------
    >>> iso_texts(read_dates(["03/04/2001", "25/12/2001 2:30 PM"], "auto", "dates").seconds)
    ['2001-04-03T00:00:00Z', '2001-12-25T14:30:00Z']
    """
    day_of = functools.lru_cache(1024)(
        functools.partial(read_day, allows_short_years=is_tide_table)
    )
    # A tide table has millions of rows, so no Python object is kept for one.
    readings = array.array("d"), array.array("d")
    clocks, offsets = array.array("f"), array.array("f")
    to_july, zones = bytearray(), set[str]()
    clues, is_decimal = _OrderClues(), False
    for value in values:
        text = _as_text(value)
        is_decimal = is_decimal or bool(_DECIMAL_YEAR.fullmatch(text))
        day_text, clock_text = _split(text)
        clock, zone, offset = read_clock(clock_text)
        is_name = zone and math.isnan(offset)
        is_unread = (clock_text and math.isnan(clock)) or (is_name and not is_tide_table)
        day = NO_DAY if is_unread else day_of(day_text)
        if day.separator:
            clues.add(value, day)
        if zone and day is not NO_DAY:
            zones.add(zone)
        readings[0].append(day.day_first)
        readings[1].append(day.month_first)
        clocks.append(clock)
        offsets.append(offset)
        to_july.append(day.to_july)
    column, doubt = _choose_order(clues, order, subject)
    seconds = np.asarray(readings[column])
    del readings
    if not is_decimal:  # Beside 1998.5, 1999 is the start of that year.
        seconds += np.asarray(to_july)
    seconds *= DAY
    times = np.asarray(clocks)
    has_time = np.isfinite(times) & np.isfinite(seconds)
    if not is_tide_table and not _runs_through_midnight(times[has_time]):
        has_time &= times != 0
    has_zone = has_time & np.isfinite(offsets)
    np.add(seconds, times, out=seconds, where=has_time)
    np.subtract(seconds, offsets, out=seconds, where=has_zone)
    return Dates(seconds.round(out=seconds), has_time, has_zone, doubt, frozenset(zones))


def _runs_through_midnight(clocks: np.ndarray) -> bool:
    """Say whether times of day come in steps, and are about as common either side of midnight."""
    step = np.gcd.reduce(clocks.astype(np.int64), initial=int(DAY))
    beside = min(np.count_nonzero(clocks == time) for time in (step, DAY - step))
    return step <= 6 * HOUR and np.count_nonzero(clocks == 0) <= 2 * beside


def _as_text(value: object) -> str:
    """Return a cell in lower case, with single spaces, and without quotes or a float's ``.0``."""
    text = unicodedata.normalize("NFKC", "" if value is None else str(value))
    return " ".join(text.lower().split()).strip("'\"").removesuffix(".0")


def _split(text: str) -> tuple[str, str]:
    """Return the text of the day, and that of any time of day with its zone."""
    if match := _DAY_AND_CLOCK.fullmatch(text):
        return match[1].rstrip(" ,_"), match[2]
    if match := _COMPACT.fullmatch(text):
        return match[1], "{}:{}:{}{}".format(*match.groups("00")[1:])
    if _MILLISECONDS.fullmatch(text):
        return _split(iso_texts(np.array([int(text) // 1000]))[0].lower())
    if SERIAL.fullmatch(text):
        day, clock = divmod(round(parse_number(text) * DAY), int(DAY))
        return str(day), str(datetime.timedelta(seconds=clock))
    is_name = ":" not in text and not YEAR_FIRST.fullmatch(text)
    named = date_in_name(text.upper()) if is_name else None
    return _split(named.lower()) if named else (text, "")


def _choose_order(clues: _OrderClues, order: str, subject: str) -> tuple[int, str]:
    """Return 0 if the column has the day first and 1 if the month; and any warning about that."""
    proofs = clues.proofs
    if len(proofs) == 2:
        raise InputError(
            f"The {subject} mix two orders: '{proofs[0]}' has the day first, and "
            f"'{proofs[1]}' the month. Write them all with the year first, as 2022-01-04."
        )
    for column, word in enumerate(("day-first", "month-first")):
        if column in proofs:
            doubt = f"The {subject} are read as {word}, not {order}, because of '{proofs[column]}'."
            return column, "" if order in ("auto", word) else doubt
    if order != "auto" or clues.ambiguous is None:
        return int(order == "month-first"), ""
    value, day = clues.ambiguous
    one, other = iso_texts(np.array(day[:2]) * DAY, False)
    doubt = (
        f"Day and month could be swapped in the {subject}: '{value}' is ambiguous, "
        f"and may be {one} or {other}."
    )
    if clues.has_only_dots:
        return 0, (
            f"{doubt} With dots the day is taken to be first. If it is not, set 'Order of day and "
            "month' (DATE_ORDER)."
        )
    raise InputError(
        f"{doubt} Set 'Order of day and month' (DATE_ORDER) to 'Day first' (day-first) or 'Month "
        "first' (month-first)."
    )
