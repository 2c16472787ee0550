"""Series of a beach with no trend, which remembers its storms and may have seasons."""

import numpy as np
from scipy.signal import lfilter

from morphospec.core.methods.shoreline_change.rates import rates_of
from morphospec.core.methods.shoreline_change.series import Series

# In days between dates; and in metres, the beach's own variation and the noise of a position.
STEP, VARIATION, NOISE = 10, 8.0, 3.5


def series_of(table):
    """Return the series of a table of positions, with a row for each transect and NaN for gaps."""
    transects, dates = np.nonzero(np.isfinite(table))
    return Series(len(table), transects, dates, dates, table[transects, dates])


def trendless(span, memory=90, season=0, has_storms=False, seen=1.0, count=1000, seed=0):
    """Return years and a table of positions. `memory` is in days, and `season` in metres."""
    random, years = np.random.default_rng(seed), np.arange(0, span, STEP / 365.25)
    shape, kept = (count, len(years) + 10 * memory // STEP), np.exp(-STEP / memory)
    shocks = random.normal(size=shape)
    if has_storms:  # Three a year, which only erode.
        shocks = -random.exponential(size=shape) * (random.random(shape) < 0.08)
    beach = lfilter([VARIATION * np.sqrt(1 - kept**2)], [1, -kept], shocks / shocks.std())
    table = beach[:, -len(years) :] + random.normal(0, NOISE, (count, len(years)))
    table += season * np.sin(2 * np.pi * (years + random.random((count, 1))))
    return years, np.where(random.random(table.shape) < seen, table, np.nan)


def coverage(years, table, has_memory=True):
    """Return the share of 90% intervals that hold 0, and their mean width over the ideal one."""
    rates = rates_of(series_of(table), years, np.full(len(years), np.nan), 90, has_memory)
    ideal = np.percentile(abs(rates["LRR"]), 90)
    return np.mean(abs(rates["LRR"]) <= rates["LCI"]), np.nanmean(rates["LCI"]) / ideal
