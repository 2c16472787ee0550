"""The coast as a whole: its totals, its mean position over time, and its extremes."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....io.dates.iso import YEAR
from ....io.georeference.ground import HECTARE
from ..rates import rates_of
from ..series import Series
from ._notes import STEP
from ._results import Results

# The positions that are worked on at once.
_BATCH = 1_000_000
# A rate stands for the whole time if its dates span this share of it.
_WHOLE_SHARE = 0.9
# In metres, or metres a year. Less is written as 0.
LEAST_CHANGE = 0.005


class Balance(NamedTuple):
    """The mean metres seaward, and the hectares lost and gained; NaN without strips of coast."""

    metres: float
    lost: float
    gained: float


class Summary:
    """Totals over the transects. Those whose sign is in doubt are left out, unless all are.

    Attributes
    ----------
    is_measured, is_counted
        Whether each transect has a result, and whether that counts in the totals.
    """

    def __init__(self, results: Results, confidence: float, has_memory: bool) -> None:
        self.results, self.confidence, self.has_memory = results, confidence, has_memory
        self.is_measured = np.isfinite(results.shown)
        is_usable = self.is_measured & ~results.notes.is_unusable
        self.is_counted = is_usable if is_usable.any() else self.is_measured
        self._weights = np.nan_to_num(results.widths, nan=1) * self.is_counted

    def balance(self, metres: np.ndarray) -> Balance:
        """Add up the metres that each transect moved."""
        hectares = (metres * self.results.widths / HECTARE)[self.is_counted]
        return Balance(self.mean(metres), (-hectares).clip(0).sum(), hectares.clip(0).sum())

    @cached_property
    def mean_series(self) -> tuple[np.ndarray, np.ndarray]:
        """Times in seconds, and the coast's mean position then, in metres from its own mean.

        It is the mean trend plus the mean residual, so that a date that only some transects have
        is not biased by their trends.
        """
        series, rates = self.results.series, np.nan_to_num(self.results.rates["LRR"])
        years = self.results.lines.dates.seconds / YEAR
        middles = series.sums(years[series.dates]) / np.maximum(series.sizes, 1)
        totals, weights = np.zeros((2, len(years)))
        for start in range(0, len(series.dates), _BATCH):
            part = series.where(slice(start, start + _BATCH))
            owners = part.transects
            residuals = part.positions - self.results.usual_positions[owners]
            residuals -= rates[owners] * (years[part.dates] - middles[owners])
            totals += np.bincount(part.dates, self._weights[owners] * residuals, len(years))
            weights += np.bincount(part.dates, self._weights[owners], len(years))
        dates = np.flatnonzero(weights)
        positions = totals[dates] / weights[dates] + self.mean(rates) * years[dates]
        return self.results.lines.dates.seconds[dates], positions - positions.mean()

    def mean(self, values: np.ndarray, among: np.ndarray | bool = True) -> float:
        """Return the mean of a value of each transect that counts, or of some, by their widths."""
        return float(np.average(np.nan_to_num(values), weights=self._weights * among))

    @cached_property
    def interval(self) -> float:
        """The half-width of the mean rate's confidence interval, or NaN."""
        seconds, positions = self.mean_series
        dates, unknown = np.arange(len(seconds)), np.full(len(seconds), np.nan)
        whole = Series(1, np.zeros_like(dates), dates, dates, positions)
        return rates_of(whole, seconds / YEAR, unknown, self.confidence, self.has_memory)["LCI"][0]

    @cached_property
    def is_partial(self) -> np.ndarray:
        """Whether each transect counts for only part of the time that they span together."""
        # One date more or less changes the metres moved, but hardly a rate.
        share = 1 - 1e-9 if self.results.is_brief else _WHOLE_SHARE
        whole = np.ptp(self.mean_series[0]) / YEAR
        return self.is_counted & (self.results.rates["span_years"] < share * whole)

    @cached_property
    def is_stepped(self) -> np.ndarray:
        """Whether each transect counts, and made a sudden move one way."""
        return self.results.notes.remarks[STEP] & self.is_counted

    @cached_property
    def extremes(self) -> dict[str, int]:
        """The transects of the greatest erosion and accretion, of those that are beyond doubt.

        A kind is absent if a transect with a sudden move, which is reported apart, exceeds it.
        """
        results = self.results
        is_ranked = self.is_counted & ~results.notes.is_peculiar(self.is_counted)
        if not results.is_brief:
            is_ranked &= ~(abs(results.shown) <= results.rates["LCI"])
        found = {}
        for kind, values in (("erosion", -results.shown), ("accretion", results.shown)):
            ranked = np.where(is_ranked, values, 0)
            if ranked.max() >= values[self.is_stepped & ~is_ranked].max(initial=LEAST_CHANGE):
                found[kind] = int(ranked.argmax())
        return found

    @cached_property
    def highlights(self) -> dict[str, int]:
        """The extremes, and the transect of the greatest sudden move."""
        if not self.is_stepped.any():
            return self.extremes
        steps = abs(self.results.notes.steps) * self.is_stepped
        return {**self.extremes, "sudden move": int(steps.argmax())}
