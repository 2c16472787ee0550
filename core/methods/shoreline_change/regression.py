"""A straight line through each transect's positions, by weighted least squares."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .series import Series


class Trend(NamedTuple):
    """The fitted lines.

    Attributes
    ----------
    times, weights
        Of each position. The times are years from their transect's weighted mean.
    spread, slope, unexplained
        Of each transect: the weighted sum of its squared times, its metres a year, and the weighted
        sum of its squared residuals.
    residuals
        Of each position, in metres.
    """

    times: np.ndarray
    weights: np.ndarray
    spread: np.ndarray
    slope: np.ndarray
    unexplained: np.ndarray
    residuals: np.ndarray

    @classmethod
    def of(cls, series: Series, years: np.ndarray, weights: np.ndarray) -> Trend:
        """Fit the positions, given the time and the weight of each."""
        times = series.centred(years, weights)
        spread = series.sums(weights * times**2)
        slope, residuals = detrended(series, series.positions, times, weights, spread)
        return cls(times, weights, spread, slope, series.sums(weights * residuals**2), residuals)

    @property
    def r_squared(self) -> np.ndarray:
        """The share of each transect's variance that its line explains."""
        explained = self.slope**2 * self.spread
        return explained / (explained + self.unexplained)


def detrended(
    series: Series, values: np.ndarray, times: np.ndarray, weights: np.ndarray, spread: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Regress values on time, and return each transect's slope and each value's residual.

    `times`, `weights` and `spread` are as in :class:`Trend`.
    """
    centred = series.centred(values, weights)
    slope = series.sums(weights * times * centred) / spread
    return slope, centred - np.repeat(slope, series.sizes) * times
