"""The tide at any time, from levels at some times."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...io.dates.columns import Dates
from ...io.dates.iso import DAY, HOUR

# In metres. The greatest tides on Earth are 16 m.
GREATEST_RANGE = 20.0
# In seconds: a row stands for times this near it. The tide moves up to 5% of its range in that.
_SAME_TIME = 600.0
# Between rows further apart than this, a straight line misses the turn of the tide by over 3% of
# its amplitude; and beyond the second, a cubic misses it by over 10%.
_STRAIGHT_GAP, _WIDEST_GAP = 1.01 * HOUR, 3.01 * HOUR
# High and low water follow each other within this, on coasts with one tide a day too.
_WIDEST_EBB = 15 * HOUR
# Between the 6 hours of an ebb and the 12 from one low water to the next.
_LONG_EBB = 9 * HOUR

OUTSIDE = "outside the tide table"
IN_A_GAP = "in a gap of over 3 hours between the tide table's rows"
UNTIMED = "without a time of day to look up in the tide table"


class Tides(NamedTuple):
    """Levels in metres at ascending times, in seconds since 1970; or by day if not `has_time`.

    The table's own days start `offset` seconds before those of UTC.
    """

    seconds: np.ndarray
    levels: np.ndarray
    has_time: bool = True
    offset: float = 0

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

        is_by_day = ~(dates.has_time & self.has_time)
        reasons = np.where(is_inside, IN_A_GAP, OUTSIDE).astype(object)
        if is_by_day.any():
            levels[is_by_day], reasons[is_by_day] = self._of_days(times[is_by_day])
        return levels, np.where(np.isfinite(levels), "", reasons)

    def _of_days(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each day's only row, which was written for that day's shoreline."""
        starts = times // DAY * DAY + np.array([[0], [DAY]])
        own, in_utc = (np.searchsorted(self.seconds, starts - n) for n in (self.offset, 0))
        first, stop = np.where(own[1] > own[0], own, in_utc)
        # A gauge's record may have a day of one row too, at its end or beside a gap.
        is_daily = 2 * np.count_nonzero(np.diff(self.seconds // DAY)) + 1 >= len(self.seconds)
        is_only = (stop - first == 1) & is_daily
        levels = np.where(is_only, self.levels[first.clip(max=len(self.levels) - 1)], np.nan)
        return levels, np.where(stop > first, UNTIMED, OUTSIDE)

    def _between(self, before: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Interpolate after the rows `before`: linearly, by a cubic, or by a half cosine."""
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
        """Say whether the rows are high and low waters: they alternate, at uneven intervals."""
        gaps, rises = np.diff(self.seconds), np.diff(self.levels)
        is_ebb = (gaps[1:] <= _WIDEST_EBB) & (gaps[:-1] <= _WIDEST_EBB)
        is_turn = (rises[1:] * rises[:-1] < 0) & (gaps[1:] != gaps[:-1])
        return bool(is_ebb.any() and is_turn[is_ebb].mean() > 0.8)

    def may_lack_turns(self) -> bool:
        """Say whether the rows would look the same if they were only the highs or only the lows."""
        return self.lists_turns() and bool(np.median(np.diff(self.seconds)) > _LONG_EBB)
