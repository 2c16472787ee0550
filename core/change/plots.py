"""Position over time, and rate along the shore."""

from __future__ import annotations

import numpy as np

from ..plot import SIZE, Frame, round_ticks
from .dates import DAY

EROSION, ACCRETION = "#b2182b", "#2166ac"
# More dots or bars than this would only cover each other.
_MOST_MARKS = 1500
# In seconds, the spans up to which days and months are ticked.
_DAYS_SPAN, _MONTHS_SPAN = 70 * DAY, 1200 * DAY


def series_plot(
    title: str,
    seconds: np.ndarray,
    positions: np.ndarray,
    size: tuple[int, int] = SIZE,
) -> str:
    """Return positions at rising times, with their least-squares line."""
    low, high = seconds[0], max(seconds[-1], seconds[0] + DAY)
    xs = np.array([low, high]) + 0.02 * (high - low) * np.array([-1, 1])
    margin = max(0.06 * np.ptp(positions), 0.5)
    trend = positions[[0, -1]]
    if seconds[-1] > low:
        trend = np.polyval(np.polyfit(seconds - low, positions, 1), (0, high - low))
    ys = np.r_[positions.min() - margin, positions.max() + margin, trend]
    frame = Frame(title, "Date (UTC)", xs, ys, _date_ticks(low, high), size)
    shown = slice(None, None, len(seconds) // _MOST_MARKS + 1)
    frame.line(seconds[shown], positions[shown], "#ccc")
    frame.dots(seconds[shown], positions[shown], "#444")
    if seconds[-1] > low:
        frame.line((low, high), trend, EROSION if trend[1] < trend[0] else ACCRETION, 2)
    return frame.svg()


def rate_plot(title: str, numbers: np.ndarray, rates: np.ndarray, intervals: np.ndarray) -> str:
    """Return a dot for each transect that has a rate, on a bar for its interval."""
    shown = np.flatnonzero(np.isfinite(rates))
    shown = shown[:: len(shown) // _MOST_MARKS + 1]
    xs = np.array([numbers.min() - 0.5, numbers.max() + 0.5])
    numbers, rates, intervals = numbers[shown], rates[shown], np.nan_to_num(intervals[shown])
    # One transect with three dates must not flatten the rest.
    reach = np.minimum(intervals, 3 * np.median(intervals))
    low, high = min((rates - reach).min(), 0), max((rates + reach).max(), 0)
    frame = Frame(title, "Transect", xs, np.array([low, high]))
    width = np.clip(0.7 * frame.width / np.ptp(xs), 1, 8)
    for number, rate, interval in zip(numbers, rates, intervals):
        frame.line(
            (number, number), np.clip((rate - interval, rate + interval), low, high), "#ccc", width
        )
    frame.line(xs, (0, 0), "#444")
    for chosen, colour in ((rates < 0, EROSION), (rates >= 0, ACCRETION)):
        frame.dots(numbers[chosen], rates[chosen], colour)
    return frame.svg()


def _date_ticks(low: float, high: float) -> dict[float, str]:
    unit = "D" if high - low < _DAYS_SPAN else "M" if high - low < _MONTHS_SPAN else "Y"
    ends = np.array([low, high], np.int64).astype("datetime64[s]").astype(f"datetime64[{unit}]")
    dates = np.arange(ends[0], ends[1] + 1)
    if unit == "Y":
        years = round_ticks(*(ends.astype(np.int64) + 1970.0))
        dates = dates[np.isin(dates.astype(np.int64) + 1970, years)]
    seconds = dates.astype("datetime64[s]").astype(np.int64)
    ticks = [(float(time), str(date)) for time, date in zip(seconds, dates) if time >= low]
    return dict(ticks[:: len(ticks) // 8 + 1])
