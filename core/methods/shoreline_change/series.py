"""Positions along transects over time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from ...base.progress import checkpoint

# Positions worked on at once. More take more memory, and fall out of the processor's cache.
_BATCH = 200_000

AnySeries = TypeVar("AnySeries", bound="Series")


@dataclass(frozen=True)
class Series:
    """At most one position for each transect and date, in order of transect and then of date.

    Attributes
    ----------
    count
        The number of transects, with or without positions.
    transects, dates, lines
        Each position's transect, date and shoreline, as indices.
    positions
        In metres from the transect's landward end.
    """

    count: int
    transects: np.ndarray
    dates: np.ndarray
    lines: np.ndarray
    positions: np.ndarray

    @staticmethod
    def of_crossings(crossings: AnySeries, is_seaward: bool) -> AnySeries:
        """Keep the most seaward or landward crossing of each date, from crossings in any order."""
        order, is_first = crossings.ranking(is_seaward)
        return crossings.where(order[is_first])

    def ranking(self, is_seaward: bool) -> tuple[np.ndarray, np.ndarray]:
        """Sort by transect, date and position. Return the order, and a mask of each date's first.

        That is the most seaward crossing if `is_seaward`, and else the most landward.
        """
        keys = pair_keys(self.transects, self.dates)
        order = np.argsort(keys, kind="stable")
        keys = keys[order]
        is_first = np.diff(keys, prepend=-1) != 0
        is_shared = ~(is_first & np.r_[is_first[1:], True][: len(keys)])
        starts = np.searchsorted(keys, keys[::_BATCH])
        for start, stop in zip(starts, [*starts[1:], len(keys)]):
            checkpoint()
            shared = start + np.flatnonzero(is_shared[start:stop])
            positions = self.positions[order[shared]] * (-1 if is_seaward else 1)
            order[shared] = order[shared][np.lexsort((positions, keys[shared]))]
        return order, is_first

    @cached_property
    def sizes(self) -> np.ndarray:
        """How many positions each transect has."""
        return np.bincount(self.transects, minlength=self.count)

    @cached_property
    def follows(self) -> np.ndarray:
        """Whether each position has an earlier one on its transect."""
        return np.diff(self.transects, prepend=-1) == 0

    @cached_property
    def firsts(self) -> np.ndarray:
        """The index of the first position of each transect that has any."""
        return np.flatnonzero(~self.follows)

    def where(self: AnySeries, chosen: np.ndarray | slice) -> AnySeries:
        """Return some of the positions."""
        columns = (getattr(self, column.name) for column in fields(self)[1:])
        return type(self)(self.count, *(column[chosen] for column in columns))

    def of_transect(self, transect: int) -> Series:
        """Return the positions of one transect."""
        return self.where(slice(*np.searchsorted(self.transects, (transect, transect + 1))))

    def sums(self, values: np.ndarray) -> np.ndarray:
        """Return each transect's sum of some values, of which there is one for each position."""
        totals = np.zeros(self.count)
        if len(values):
            totals[self.sizes > 0] = np.add.reduceat(values, self.firsts, dtype=float)
        return totals

    def centred(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Return values, one for each position, less their transect's weighted mean."""
        return values - np.repeat(self.sums(weights * values) / self.sums(weights), self.sizes)

    def in_batches(self, measure: Callable[[Series], np.ndarray]) -> np.ndarray:
        """Apply a function that gives a row for each transect, to a few transects at a time."""
        firsts = np.unique(np.r_[0, self.transects[_BATCH::_BATCH], self.count])
        starts, results = np.searchsorted(self.transects, firsts), []
        for first, stop, start, end in zip(firsts, firsts[1:], starts, starts[1:]):
            checkpoint()
            part = self.where(slice(start, end))
            # A transect with too few positions gets NaN.
            with np.errstate(divide="ignore", invalid="ignore"):
                results.append(
                    measure(replace(part, count=stop - first, transects=part.transects - first))
                )
        return np.concatenate(results)


@dataclass(frozen=True)
class Crossings(Series):
    """Where lines cross transects, with whether each has the landward end on its left."""

    is_left: np.ndarray

    def series(self) -> Series:
        """Return the positions alone."""
        return Series(self.count, self.transects, self.dates, self.lines, self.positions)


def pair_keys(transects: np.ndarray, dates: np.ndarray) -> np.ndarray:
    """Pack each transect and date into one integer, by which a series is sorted."""
    return transects.astype(np.int64) << 32 | dates


def without_spikes(series: Series, distance: float) -> Series:
    """Drop each position that is over a distance to one side of both its neighbours in time.

    Of several in a row the earliest goes first, so a good position between two spikes stays.
    """
    while True:
        checkpoint()
        steps = np.diff(series.positions, prepend=0) * series.follows
        sides = (steps > distance).astype(np.int8) - (steps < -distance)
        is_spike = np.r_[sides[:-1] * sides[1:] < 0, False][: len(sides)]
        if not is_spike.any():
            return series
        # In a zigzag every other one goes, as it would one by one.
        spikes = np.flatnonzero(is_spike)
        run_starts = np.maximum.accumulate(np.where(np.diff(spikes, prepend=-2) > 1, spikes, 0))
        is_spike[spikes] = (spikes - run_starts) % 2 == 0
        series = series.where(~is_spike)
