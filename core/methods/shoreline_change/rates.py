"""The statistics of shoreline change, as the USGS's DSAS names them."""

from __future__ import annotations

import functools

import numpy as np

from .intervals import half_widths, is_dense
from .regression import Trend
from .series import Series

FIELDS = ("SCE", "NSM", "EPR", "LRR", "LCI", "LR2", "WLR", "WCI", "span_years")
# In metres, so that no weight is infinite.
LEAST_UNCERTAINTY = 0.01


def rates_of(
    series: Series,
    years: np.ndarray,
    uncertainties: np.ndarray,
    confidence: float,
    has_memory: bool = True,
) -> dict[str, np.ndarray]:
    """Return each of `FIELDS` for each transect; NaN where it has too few positions.

    SCE is the range of the positions, NSM the newest less the oldest, and EPR that per year. LRR
    is the least-squares slope, LCI the half-width of its interval and LR2 its R squared. WLR and
    WCI are LRR and LCI with the weights 1 / uncertainty².

    Parameters
    ----------
    years
        The time of each date.
    uncertainties
        In metres, of each shoreline. One NaN on a transect makes its WLR and WCI NaN.
    confidence
        Of the intervals, in per cent.
    has_memory
        Whether the intervals allow for autocorrelation and seasons, or take dates as independent.
    """
    weights = np.maximum(uncertainties, LEAST_UNCERTAINTY) ** -2.0
    table = series.in_batches(functools.partial(_rates, years, weights, confidence, has_memory))
    return dict(zip(FIELDS, table.T))


def _rates(
    years: np.ndarray, weights: np.ndarray, confidence: float, has_memory: bool, series: Series
) -> np.ndarray:
    times, positions, sizes = years[series.dates], series.positions, series.sizes
    table = np.full((len(FIELDS), series.count), np.nan)
    if not len(times):
        return table.T
    own, is_crossed = dict(zip(FIELDS, table)), sizes > 0
    first = series.firsts
    last = first + sizes[is_crossed] - 1
    highest, lowest = (extreme.reduceat(positions, first) for extreme in (np.maximum, np.minimum))
    own["SCE"][is_crossed] = highest - lowest
    own["NSM"][is_crossed] = positions[last] - positions[first]
    own["span_years"][is_crossed] = times[last] - times[first]
    own["EPR"][:] = own["NSM"] / own["span_years"]

    is_grouped = is_dense(series, times) & has_memory
    trend = Trend.of(series, times, np.ones(len(times)))
    own["LRR"][:] = trend.slope
    own["LCI"][:] = half_widths(series, trend, years, is_grouped, confidence)
    own["LR2"][:] = np.where(sizes > 2, trend.r_squared, np.nan)
    if np.isfinite(weights[series.lines]).any():
        trend = Trend.of(series, times, weights[series.lines])
        own["WLR"][:] = trend.slope
        own["WCI"][:] = half_widths(series, trend, years, is_grouped, confidence)
    table[:, sizes < 2] = np.nan
    return table.T
