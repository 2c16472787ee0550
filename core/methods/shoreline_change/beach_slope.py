"""The beach slope that leaves the least tide in a series."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from .series import Series

# Fewer dates leave a trend and a slope too little to be checked against.
_FEWEST_DATES = 6
# In metres: a tide whose variation about its trend is less says nothing.
_LEAST_TIDE = 0.02
# The transects that lend each other their estimates. More are steadier, and blur a real change.
_NEIGHBOURS = 15
# Residuals beyond this many mean absolute ones count for nothing: Tukey's 4.7 standard deviations.
_CUT_OFF, _ROUNDS = 6.0, 5
# More correlation from date to date would all but remove the level of the series.
_MOST_MEMORY = 0.95


class Run(NamedTuple):
    """The metres that each transect's shore retreats for a metre of tide, which is 1 / slope.

    Both that and its standard error are NaN where nothing can be said.
    """

    metres: np.ndarray
    error: np.ndarray


def estimate_run(series: Series, years: np.ndarray, tides: np.ndarray, places: np.ndarray) -> Run:
    """Regress position on time and tide, and steady each transect's result with its neighbours'.

    A beach remembers its storms, so residuals are whitened as Cochrane and Orcutt do, and a cloud
    makes outliers, so they are weighted by Tukey's biweight. Each estimate is then shrunk towards
    the median of its neighbours, by as much as their scatter is no more than noise.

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
        return Run(metres, error)
    ranks = range(1, min(_NEIGHBOURS, len(known)) + 1)
    near = known[cKDTree(places[known]).query(places[known], ranks)[1]]
    usual, noise = np.median(metres[near], axis=1), np.median(error[near], axis=1)
    scatter = 1.4826 * np.median(abs(metres[near] - usual[:, None]), axis=1)
    own, own_error = metres[known], error[known]
    # One that differs by over three errors is on another kind of shore.
    real = np.maximum(scatter**2 - noise**2, (own - usual) ** 2 - 9 * own_error**2).clip(min=1e-12)
    trust = real / (real + own_error**2)
    metres[known] = usual + trust * (own - usual)
    # Neighbours share a date's error, so pooling them is not taken to lessen it.
    error[known] = noise + trust * (own_error - noise)
    return Run(metres, error)


def _regress(years: np.ndarray, tides: np.ndarray, series: Series) -> np.ndarray:
    owners, ones = series.transects, np.ones(len(series.dates))
    raw = np.array(
        [ones, series.centred(years[series.dates], ones), tides[series.dates], series.positions]
    )
    memory, weights = np.zeros(series.count), ones
    for _ in range(_ROUNDS):
        scale = np.where(series.follows, 1, np.sqrt(1 - memory**2)[owners])
        white = scale * raw - series.follows * memory[owners] * np.roll(raw, 1, axis=1)
        # Gram and Schmidt's steps, done to the raw columns too, leave both kinds of residual.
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
        memory = np.nan_to_num(lagged).clip(0, _MOST_MEMORY)
        weights = _biweights(series, white[3], weights)
    is_known = (series.sizes >= _FEWEST_DATES) & (spread > total * _LEAST_TIDE**2)
    return np.where(is_known, [-slope, error], np.nan).T


def _biweights(series: Series, residuals: np.ndarray, weights: np.ndarray) -> np.ndarray:
    usual = series.sums(weights * abs(residuals)) / series.sums(weights)
    return (1 - (residuals / (_CUT_OFF * usual[series.transects] + 1e-6)) ** 2).clip(min=0) ** 2
