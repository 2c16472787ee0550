"""Position over time, and change along the shore."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...base.plot import SIZE, Axes, round_ticks
from ...io.dates.iso import DAY, YEAR
from .legend import ACCRETION, EROSION
from .options import SHORTEST_SPAN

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
    """Plot positions against ascending times, with their least-squares line if that is a rate."""
    low, high = seconds[0], max(seconds[-1], seconds[0] + DAY)
    xs = np.array([low, high]) + 0.02 * (high - low) * np.array([-1, 1])
    margin = max(0.06 * np.ptp(positions), 0.5)
    trend, has_trend = positions[[0, -1]], high - low >= SHORTEST_SPAN * YEAR
    if has_trend:
        trend = np.polyval(np.polyfit(seconds - low, positions, 1), (0, high - low))
    ys = np.r_[positions.min() - margin, positions.max() + margin, trend]
    axes = Axes(title, "Date (UTC)", xs, ys, _date_ticks(low, high), size)
    shown = slice(None, None, len(seconds) // _MOST_MARKS + 1)
    axes.line(seconds[shown], positions[shown], "#ccc")
    axes.dots(seconds[shown], positions[shown], "#444")
    if has_trend:
        axes.line((low, high), trend, EROSION if trend[1] < trend[0] else ACCRETION, 2)
    return axes.svg()


def alongshore_plot(
    title: str, names: Sequence[object], values: np.ndarray, intervals: np.ndarray
) -> str:
    """Plot a dot for each transect that has a value, with an error bar for its interval."""
    shown = np.flatnonzero(np.isfinite(values))
    shown = shown[:: len(shown) // _MOST_MARKS + 1]
    numbers, values, intervals = shown + 1, values[shown], np.nan_to_num(intervals[shown])
    # One transect with three dates must not flatten the rest.
    reach = np.minimum(intervals, 3 * np.median(intervals))
    low, high = min((values - reach).min(), 0), max((values + reach).max(), 0)
    if (values - intervals).min() < low or (values + intervals).max() > high:
        title += " Long bars are cut off."
    xs = np.array([0.5, len(names) + 0.5])
    ticks = {tick: str(names[int(tick) - 1]) for tick in round_ticks(*xs) if tick % 1 == 0}
    axes = Axes(title, "Transect", xs, np.array([low, high]), ticks)
    width = np.clip(0.7 * axes.width / len(names), 1, 8)
    for number, value, interval in zip(numbers, values, intervals):
        if interval:
            bar = np.clip((value - interval, value + interval), low, high)
            axes.line((number, number), bar, "#ccc", width)
    axes.line(xs, (0, 0), "#444")
    for chosen, colour in ((values < 0, EROSION), (values >= 0, ACCRETION)):
        axes.dots(numbers[chosen], values[chosen], colour)
    return axes.svg()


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
