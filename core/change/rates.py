"""The statistics of shoreline change, as the USGS's DSAS names them."""

from __future__ import annotations

import functools

import numpy as np
from scipy.special import stdtrit

from .series import Series

FIELDS = ("SCE", "NSM", "EPR", "LRR", "LCI", "LR2", "WLR", "WCI")
# In metres, so that no weight is infinite.
LEAST_UNCERTAINTY = 0.01


def rates_of(
    series: Series, years: np.ndarray, uncertainties: np.ndarray, confidence: float
) -> dict[str, np.ndarray]:
    """Return each of `FIELDS` for each transect; NaN where it has too few positions.

    Parameters
    ----------
    years
        The time of each date.
    uncertainties
        In metres, of each shoreline. One NaN on a transect makes its WLR and WCI NaN.
    confidence
        Of the intervals, in per cent.
    """
    weights = np.maximum(uncertainties, LEAST_UNCERTAINTY) ** -2.0
    table = series.in_batches(functools.partial(_rates, years, weights, confidence))
    return dict(zip(FIELDS, table.T))


def _rates(years: np.ndarray, weights: np.ndarray, confidence: float, series: Series) -> np.ndarray:
    times, positions, sizes = years[series.dates], series.positions, series.sizes
    table = np.full((series.count, len(FIELDS)), np.nan)
    if not len(times):
        return table
    first = np.flatnonzero(~series.follows)
    last = first + sizes[sizes > 0] - 1
    envelope = np.maximum.reduceat(positions, first) - np.minimum.reduceat(positions, first)
    net = positions[last] - positions[first]
    table[sizes > 0, :3] = np.column_stack([envelope, net, net / (times[last] - times[first])])
    student = stdtrit(sizes - 2, 0.5 + confidence / 200)
    rate, error, explained = _fit(series, times, np.ones(len(times)))
    weighted_rate, weighted_error, _ = _fit(series, times, weights[series.lines])
    table[:, 3:] = np.column_stack(
        [rate, student * error, explained, weighted_rate, student * weighted_error]
    )
    table[sizes < 2] = np.nan
    return table


def _fit(series: Series, times: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return the weighted least-squares slope, its standard error, and R squared."""
    t, y = series.centred(times, weights), series.centred(series.positions, weights)
    spread = series.sums(weights * t * t)
    slope = series.sums(weights * t * y) / spread
    left = series.sums(weights * (y - slope[series.transects] * t) ** 2)
    left = np.where(series.sizes > 2, left, np.nan)
    error = np.sqrt(left / (series.sizes - 2) / spread)
    return slope, error, 1 - left / series.sums(weights * y * y)
