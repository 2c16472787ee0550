"""The period between the parameters 'From' and 'To'."""

from __future__ import annotations

import contextlib
import datetime
import re

import numpy as np

from ...base.errors import InputError
from ...io.dates.columns import FORMS, read_dates
from ...io.dates.iso import DAY, iso_texts

_FROM, _TO = "'From'", "'To'"


def limits_of(
    first: str | datetime.date | None, last: str | datetime.date | None, order: str
) -> tuple[float, float]:
    """Return the first and the last second of a period. A year, month or day counts whole.

    >>> iso_texts(np.array(limits_of("2010", "2015-02", "auto")))
    ['2010-01-01T00:00:00Z', '2015-02-28T23:59:59Z']
    """
    texts = ["" if own is None else str(own).strip() for own in (first, last)]
    # Together, so that one settles the other's order of day and month.
    seconds = read_dates(texts, order, f"dates {_FROM} and {_TO}").seconds
    start = _extent(texts[0], seconds[0], _FROM)[0] if texts[0] else -np.inf
    end = _extent(texts[1], seconds[1], _TO)[1] if texts[1] else np.inf
    if start > end:
        raise InputError(f"{_FROM}, {first}, is after {_TO}, {last}. Swap them.")
    return start, end


def dates_within(seconds: np.ndarray, limits: tuple[float, float]) -> np.ndarray:
    """Say which of the shorelines' dates are in a period, or refuse one that has under two."""
    is_within = (limits[0] <= seconds) & (seconds <= limits[1])
    if is_within.sum() < 2:
        first, last = iso_texts(seconds[[0, -1]], False)
        raise InputError(
            f"The time between {_FROM} and {_TO} has {is_within.sum()} of the shorelines' dates, "
            f"and change needs two. Widen it: they run from {first} to {last}."
        )
    return is_within


def _extent(text: str, seconds: float, label: str) -> tuple[float, float]:
    """Return the first and the last second that a date covers, given its text and its reading."""
    if re.fullmatch(r"\d{4}(-\d\d)?", text):
        with contextlib.suppress(ValueError):
            start, stop = (np.datetime64(text) + np.arange(2)).astype("datetime64[s]").astype(float)
            return start, stop - 1
    if np.isnan(seconds):
        raise InputError(f"{label} is '{text}', which is no date. Write it as {FORMS}.")
    # A date-time widget gives a bare day as its midnight.
    return seconds, seconds + (DAY - 1 if seconds % DAY == 0 else 0)
