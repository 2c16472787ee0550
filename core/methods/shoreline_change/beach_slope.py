"""Estimating the beach's slope from how the shoreline's position follows the tide."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from .series import Series

# Fewer dates leave too few degrees of freedom, after a mean, a trend and a slope.
_FEWEST_DATES = 6
# In metres: the least standard deviation of the detrended tide from which a slope is estimated.
_LEAST_TIDE = 0.02
# The transects whose estimates are pooled. More are steadier, and blur a real change.
_NEIGHBOURS = 15
# Residuals beyond this many mean absolute ones get no weight: Tukey's 4.7 standard deviations.
_CUT_OFF, _ROUNDS = 6.0, 5
# More correlation from date to date would all but remove the level of the series.
_MOST_AUTOCORRELATION = 0.95


class InverseSlope(NamedTuple):
    """The metres that each transect's shore retreats for a metre of tide, which is 1 / slope.

    Both that and its standard error are NaN where nothing can be said.
    """

    metres: np.ndarray
    error: np.ndarray


def estimate_inverse_slope(
    series: Series, years: np.ndarray, tides: np.ndarray, places: np.ndarray
) -> InverseSlope:
    """Fit position = a + b * time - tide / slope on each transect, and pool with its neighbours.

    The errors are autocorrelated, so they are whitened as an AR(1) process (Cochrane and Orcutt,
    1949). Clouds make outliers, so the residuals are weighted by Tukey's biweight. Each estimate is
    then shrunk towards the median of its neighbours: the more, the more of their scatter is noise.

    Parameters
    ----------
    years, tides
        The time and the level of each date.
    places
        Where each transect is, in any one unit.
    """
    metres, error = series.in_batches(functools.partial(_regress, years, tides)).T
    known = np.flatnonzero(np.isfinite(metres) & np.isfinite(error))
    if len(known) < 3:
        return InverseSlope(metres, error)
    ranks = range(1, min(_NEIGHBOURS, len(known)) + 1)
    near = known[cKDTree(places[known]).query(places[known], ranks)[1]]
    usual, noise = np.median(metres[near], axis=1), np.median(error[near], axis=1)
    scatter = 1.4826 * np.median(abs(metres[near] - usual[:, None]), axis=1)
    own, own_error = metres[known], error[known]
    # One that differs by over three errors is on another kind of shore.
    signal = np.maximum(scatter**2 - noise**2, (own - usual) ** 2 - 9 * own_error**2).clip(
        min=1e-12
    )
    own_weight = signal / (signal + own_error**2)
    metres[known] = usual + own_weight * (own - usual)
    # Neighbours share a date's error, so pooling them is not taken to lessen it.
    error[known] = noise + own_weight * (own_error - noise)
    return InverseSlope(metres, error)


def _regress(years: np.ndarray, tides: np.ndarray, series: Series) -> np.ndarray:
    """Return ``(transects, 2)``: 1 / slope and its standard error, by iterated reweighting."""
    owners, ones = series.transects, np.ones(len(series.dates))
    raw = np.array(
        [ones, series.centred(years[series.dates], ones), tides[series.dates], series.positions]
    )
    rho, weights = np.zeros(series.count), ones
    for _ in range(_ROUNDS):
        scale = np.where(series.follows, 1, np.sqrt(1 - rho**2)[owners])
        white = scale * raw - series.follows * rho[owners] * np.roll(raw, 1, axis=1)
        # Gram-Schmidt on the whitened columns. The same steps on the raw ones give their residuals.
        plain, spread, slope = raw.copy(), ones, ones
        for index in range(3):
            spread = series.sums(weights * white[index] ** 2)
            for later in range(index + 1, 4):
                slope = series.sums(weights * white[index] * white[later]) / spread
                white[later] -= slope[owners] * white[index]
                plain[later] -= slope[owners] * plain[index]
        total = series.sums(weights)
        error = np.sqrt(series.sums(weights * white[3] ** 2) / (total - 3) / spread)
        left = _biweights(series, plain[3], weights) * plain[3]
        lagged = series.sums(left * np.roll(left, 1) * series.follows) / series.sums(left * left)
        rho = np.nan_to_num(lagged).clip(0, _MOST_AUTOCORRELATION)
        weights = _biweights(series, white[3], weights)
    is_known = (series.sizes >= _FEWEST_DATES) & (spread > total * _LEAST_TIDE**2)
    return np.where(is_known, [-slope, error], np.nan).T


def _biweights(series: Series, residuals: np.ndarray, weights: np.ndarray) -> np.ndarray:
    usual = series.sums(weights * abs(residuals)) / series.sums(weights)
    return (1 - (residuals / (_CUT_OFF * usual[series.transects] + 1e-6)) ** 2).clip(min=0) ** 2
