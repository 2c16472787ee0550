"""The tide at any time, from levels at some times."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .dates import DAY, Dates

_HOUR = 3600.0
# A row stands for the times this near it. The tide moves by up to a twentieth of its range in that.
_SAME_TIME = 600.0
# Between rows further apart than this, a straight line misses the turn of the tide by over 3% of
# its amplitude; and beyond the second, a cubic misses it by over 10%.
_STRAIGHT_GAP, _WIDEST_GAP = 1.01 * _HOUR, 3.01 * _HOUR
# High and low water follow each other within this, on coasts with one tide a day too.
_WIDEST_EBB = 15 * _HOUR

OUTSIDE = "outside the tide table"
IN_A_GAP = "in a gap of over 3 hours between the tide table's rows"
UNTIMED = "without a time of day to look up in the tide table"


class Tides(NamedTuple):
    """Levels in metres at rising times, in seconds since 1970. Without times, each has its day."""

    seconds: np.ndarray
    levels: np.ndarray
    has_time: bool = True

    def at(self, dates: Dates) -> tuple[np.ndarray, np.ndarray]:
        """Return the level at each date, NaN where the table cannot tell; and the reasons why."""
        times, last = dates.seconds, len(self.seconds) - 1
        after = np.searchsorted(self.seconds, times)
        before, after = (after - 1).clip(0, last), after.clip(0, last)
        nearest = np.where(
            times - self.seconds[before] < self.seconds[after] - times, before, after
        )
        is_inside = (self.seconds[0] < times) & (times <= self.seconds[-1])
        levels = np.full(len(times), np.nan)
        levels[is_inside] = self._between(before[is_inside], times[is_inside])
        is_near = np.isnan(levels) & (abs(self.seconds[nearest] - times) <= _SAME_TIME)
        levels[is_near] = self.levels[nearest[is_near]]

        # A day's only row was written for that day's shoreline.
        first, stop = (np.searchsorted(self.seconds, (times // DAY + n) * DAY) for n in (0, 1))
        # A field of date-times holds a bare day as its midnight.
        is_by_day = ~(dates.has_time & self.has_time) | (np.isnan(levels) & (times % DAY == 0))
        of_day = np.where(stop - first == 1, self.levels[first.clip(0, last)], np.nan)
        levels = np.where(is_by_day, of_day, levels)
        reasons = np.select(
            [np.isfinite(levels), is_by_day & (stop - first > 1), is_inside],
            ["", UNTIMED, IN_A_GAP],
            OUTSIDE,
        )
        return levels, reasons

    def _between(self, before: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Interpolate after some rows: straight, by a cubic, or by a cosine from high to low."""
        around = (before + np.arange(-1, 3)[:, None]).clip(0, len(self.seconds) - 1)
        gaps, (earlier, start, end, later) = (
            np.diff(self.seconds[around], axis=0),
            self.levels[around],
        )
        gap, share = gaps[1], (times - self.seconds[before]) / gaps[1]
        straight = start + share * (end - start)
        bends = (2 - share) * (earlier - 2 * start + end) + (1 + share) * (start - 2 * end + later)
        cubic = straight - share * (1 - share) * bends / 6
        cosine = start + (end - start) * (1 - np.cos(np.pi * share)) / 2
        is_even = (abs(gaps - gap) < 1).all(axis=0)
        return np.select(
            [is_even & (gap > _STRAIGHT_GAP) & (gap <= _WIDEST_GAP), gap <= _WIDEST_GAP],
            [cubic, straight],
            np.where(self.lists_turns() & (gap <= _WIDEST_EBB), cosine, np.nan),
        )

    def lists_turns(self) -> bool:
        """Say whether the rows are high and low water, which no clock's even steps would be."""
        gaps, rises = np.diff(self.seconds), np.diff(self.levels)
        is_ebb = (gaps[1:] <= _WIDEST_EBB) & (gaps[:-1] <= _WIDEST_EBB)
        is_turn = (rises[1:] * rises[:-1] < 0) & (gaps[1:] != gaps[:-1])
        return bool(is_ebb.any() and is_turn[is_ebb].mean() > 0.8)
