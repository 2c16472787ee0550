"""The confidence interval of a rate, allowing for autocorrelation and for seasons.

Positions a few weeks apart are not independent, so a dense series holds far less evidence than it
has dates. Its interval comes from the scatter of the means of a few long periods about their line:
the method of batch means, which needs no model of the autocorrelation. A sparse series has one
period for each date, and the interval is then that of the textbook and of DSAS.
"""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri, stdtrit

from .options import SHORTEST_SPAN
from .regression import Trend, detrended
from .series import Series

# In years. A series is dense if most of its dates follow the last within the first. Yearly surveys
# do not. A gap of the second ends a period.
_DENSE_GAP, _LONG_GAP = 0.75, 2.0
# A dense series has so many periods, or one fewer where they would be under a year long. More give
# a narrower interval, which too often misses the true rate if the autocorrelation is long.
_PERIODS = 5
# Fewer dates cannot tell a season from chance.
_FEWEST_FOR_SEASONS = 12


def is_dense(series: Series, years: np.ndarray) -> np.ndarray:
    """Say which transects have dates too close to be independent, given each position's time."""
    is_close = series.follows & (np.diff(years, prepend=0) < _DENSE_GAP)
    return (series.sizes >= _PERIODS) & (2 * series.sums(is_close) > series.sizes - 1)


def period_starts(series: Series, years: np.ndarray, is_grouped: np.ndarray) -> np.ndarray:
    """Say which positions begin a period. On a transect that is not grouped, each does."""
    gaps = np.diff(years, prepend=0) * series.follows
    is_break = ~series.follows | (gaps >= _LONG_GAP)
    length = np.maximum(
        series.sums(gaps * ~is_break) / _PERIODS, np.minimum(series.sums(gaps) / (_PERIODS - 1), 1)
    )
    # Each run of dates between long gaps is divided evenly.
    firsts = np.flatnonzero(is_break)
    sizes = np.diff(firsts, append=len(years))
    spans = years[firsts + sizes - 1] - years[firsts]
    counts = np.fmax(np.rint(spans / length[series.transects[firsts]]), 1)
    periods_a_year = np.divide(counts, spans, out=np.zeros(len(spans)), where=spans > 0)
    places = (years - np.repeat(years[firsts], sizes)) * np.repeat(periods_a_year, sizes)
    # Regular dates fall on the limits, where rounding must not choose their side.
    periods = np.minimum(places + 1e-6, np.repeat(counts - 1, sizes)).astype(np.int32)
    return is_break | (np.diff(periods, prepend=0) != 0) | ~is_grouped[series.transects]


def half_widths(
    series: Series, trend: Trend, years: np.ndarray, is_grouped: np.ndarray, confidence: float
) -> np.ndarray:
    """Return the half-width of each slope's interval; NaN with fewer than three periods.

    The slope is a weighted sum of the positions, sum(w t y) / sum(w t t). Each period is taken to
    be displaced as a whole, independently of the others and by a variance that is estimated from
    their means. Student's t then has two degrees of freedom fewer than there are periods. What the
    yearly cycle adds to the slope widens the interval, in quadrature.

    Parameters
    ----------
    years
        The time of each date.
    is_grouped
        Whether each transect's dates are grouped into periods.
    confidence
        In per cent.
    """
    times, weights, level = years[series.dates], trend.weights, 0.5 + confidence / 200
    residuals, seasonal_slope = trend.residuals, np.zeros(series.count)
    is_seasonal = is_grouped & (series.sizes >= _FEWEST_FOR_SEASONS)
    is_seasonal &= series.sums(np.diff(times, prepend=0) * series.follows) >= SHORTEST_SPAN
    if is_seasonal.any():
        residuals, seasonal_slope = _without_seasons(series, trend, years, is_seasonal)

    starts = np.flatnonzero(period_starts(series, times, is_grouped))
    totals, moments, displacements = (
        np.add.reduceat(values, starts)
        for values in (weights, weights * trend.times, weights * residuals)
    )
    first = series.where(starts)
    periods = Series(
        series.count, first.transects, first.dates, first.lines, displacements / totals
    )
    usual_weights = totals / np.diff(starts, append=len(times))
    freedom = np.where(periods.sizes > 2, periods.sizes - 2, np.nan)
    variance = Trend.of(periods, moments / totals, usual_weights).unexplained / freedom
    variance *= periods.sums(moments**2 / usual_weights) / periods.sums(moments**2 / totals) ** 2
    return np.hypot(stdtrit(freedom, level) * np.sqrt(variance), ndtri(level) * seasonal_slope)


def _without_seasons(
    series: Series, trend: Trend, years: np.ndarray, is_seasonal: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the residuals less a yearly sine wave, and the slope that this wave has by itself."""
    weights, owners = trend.weights, series.transects
    (cos_slope, cos), (sin_slope, sin) = (
        detrended(series, wave(2 * np.pi * years)[series.dates], trend.times, weights, trend.spread)
        for wave in (np.cos, np.sin)
    )
    # A ridge penalty of one date's weight keeps the fit finite where all dates are in one season.
    ridge = series.sums(weights) / series.sizes
    cc, ss = series.sums(weights * cos**2) + ridge, series.sums(weights * sin**2) + ridge
    cs = series.sums(weights * cos * sin)
    cy, sy = (series.sums(weights * wave * trend.residuals) for wave in (cos, sin))
    a, b = np.where(is_seasonal, np.array([ss * cy - cs * sy, cc * sy - cs * cy]), 0)
    a, b = np.nan_to_num(np.array([a, b]) / (cc * ss - cs**2))
    return trend.residuals - a[owners] * cos - b[owners] * sin, a * cos_slope + b * sin_slope
