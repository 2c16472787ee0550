"""The likelihood of each time zone and unit of a tide table, given the shorelines.

Under the right zone and unit, position = trend - level / slope + AR(1) noise. The slope and the
autocorrelation are integrated out, so the ratio of two likelihoods is their Bayes factor.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from .series import Series
from .tide_zone_and_unit import UNITS

# The hours by which a table may be ahead of UTC.
OFFSETS = np.array([0, *range(-12, 0), *range(1, 15)])
# The hours after each date at which it is looked up: each offset, and then half an hour earlier,
# since real waterlines follow the tide by about that much.
SHIFTS = np.r_[OFFSETS, OFFSETS - 0.5]
UNIT_CHOICES = ("m", "ft", "cm", "mm")

# Transects share most of a date's error, so more of them would say no more.
_MOST_TRANSECTS = 200
# The correlations from one date to the next that are tried.
_AUTOCORRELATIONS = np.array([0, 0.3, 0.6, 0.8, 0.95])
# Log-normal priors, as the median and the factor of one standard deviation: of a beach's slope, and
# of a tide's standard deviation in metres. The third is the factor about a slope that is given.
_SLOPE, _TIDE, _ABOUT_A_GIVEN_SLOPE = (0.06, 2.0), (0.5, 2.0), 1.4
# In metres: positions are not known to less.
_LEAST_NOISE = 0.01


class TideLikelihoods(NamedTuple):
    """The likelihood of each zone and unit, up to a common factor, and the best fit's slope.

    Attributes
    ----------
    likelihoods
        By `OFFSETS` or for the first alone, by `UNIT_CHOICES`, and by whether the transects point
        the wrong way.
    run, error
        The metres that the shore retreats for each unit of the levels, at the likeliest offset;
        and the standard error of that. NaN if the dates are too few.
    """

    likelihoods: np.ndarray
    run: float
    error: float


def tide_likelihoods(
    series: Series, years: np.ndarray, levels: np.ndarray, spread: float, slope: float | None
) -> TideLikelihoods:
    """Return the likelihoods of a table's possible zones and units.

    Parameters
    ----------
    levels
        By `SHIFTS`, or for the first alone, and by date. NaN where the table cannot tell.
    spread
        The standard deviation of all its levels.
    slope
        The usual slope of the beach, if that is given.
    """
    shore = _usual_departures(series, years)
    is_known = np.isfinite(levels) & np.isfinite(shore)
    # A table made for these dates has no levels for them in another zone.
    is_possible = 2 * is_known.sum(axis=1) >= is_known[0].sum()
    dates = is_known[is_possible].all(axis=0)
    metres = np.array([UNITS[unit] for unit in UNIT_CHOICES])
    likelihoods = np.zeros((len(levels), len(metres), 2))
    prior = _log_normal(max(spread, 1e-3) * metres, *_TIDE)[:, None]
    if dates.sum() < 4:  # A trend and a slope fit three dates exactly.
        likelihoods[is_possible] = prior
        return TideLikelihoods(_by_offset(likelihoods), np.nan, np.nan)
    fits, run, error = _fits(shore[dates], years[dates], levels[is_possible][:, dates])
    # 1 / slope is integrated out over the quantiles of its t distribution.
    quantiles = special.stdtrit(dates.sum() - 3, (np.arange(50) + 0.5) / 50)
    drawn = run[..., None] + error[..., None] * quantiles
    usual, factor = (slope, _ABOUT_A_GIVEN_SLOPE) if slope else _SLOPE
    signed = drawn[..., None, None] * np.array([1, -1])
    density = _log_normal(signed.clip(min=1e-9) / metres[:, None], 1 / usual, factor) / abs(signed)
    weights = np.exp(fits - fits.max()) * error
    likelihoods[is_possible] = prior * np.einsum("mo,moqus->ous", weights, density)
    return TideLikelihoods(
        _by_offset(likelihoods), run.flat[fits.argmax()], error.flat[fits.argmax()]
    )


def _by_offset(likelihoods: np.ndarray) -> np.ndarray:
    """Add up the two `SHIFTS` of each offset."""
    is_shifted = len(likelihoods) == len(SHIFTS)
    return np.add(*np.split(likelihoods, 2)) if is_shifted else likelihoods


def _usual_departures(series: Series, years: np.ndarray) -> np.ndarray:
    """Return each date's median, over some transects, of the position less the transect's trend."""
    crossed = np.flatnonzero(series.sizes > 2)
    chosen = crossed[:: len(crossed) // _MOST_TRANSECTS + 1]
    departures = np.full((len(chosen), len(years)), np.nan)
    for row, (end, size) in enumerate(zip(series.sizes.cumsum()[chosen], series.sizes[chosen])):
        own = series.where(slice(end - size, end))
        times = years[own.dates] - years[own.dates].mean()
        trend = own.positions.mean() + times * (times @ own.positions) / (times @ times)
        departures[row, own.dates] = own.positions - trend
    usual, is_seen = np.full(len(years), np.nan), np.isfinite(departures).any(axis=0)
    usual[is_seen] = np.nanmedian(departures[:, is_seen], axis=0) if len(chosen) else []
    return usual


def _fits(
    shore: np.ndarray, years: np.ndarray, levels: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the log likelihood, 1 / slope and its standard error, by rho and by offset."""
    found, freedom = [], len(shore) - 3
    raw = np.vstack([np.ones(len(shore)), years - years.mean(), shore, levels]).T
    for rho in _AUTOCORRELATIONS:
        white = np.vstack([np.sqrt(1 - rho**2) * raw[:1], raw[1:] - rho * raw[:-1]])
        trend, sizes = np.linalg.qr(white[:, :2])
        rest = white[:, 2:] - trend @ (trend.T @ white[:, 2:])
        spread = (rest[:, 1:] ** 2).sum(axis=0) + 1e-12
        run = -(rest[:, 0] @ rest[:, 1:]) / spread
        squares = ((rest[:, :1] + run * rest[:, 1:]) ** 2).sum(axis=0) + freedom * _LEAST_NOISE**2
        volume = np.log(1 - rho**2) / 2 - np.log(abs(np.linalg.det(sizes)))
        fit = volume - (freedom + 1) / 2 * np.log(squares)
        found.append((fit, run, np.sqrt(squares / freedom / spread)))
    fits, runs, errors = np.swapaxes(found, 0, 1)
    return fits, runs, errors


def _log_normal(values: np.ndarray, median: float, factor: float) -> np.ndarray:
    """Return the density of a value's logarithm, up to a constant."""
    return np.exp(-0.5 * (np.log(values / median) / np.log(factor)) ** 2)
