"""How much further seaward one sensor draws the shore than another.

A series that passes from one sensor to another turns such an offset into a trend. It is measured
on successive dates of two sensors, between which the beach has had little time to move.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...base.progress import checkpoint
from .series import Series

# In years: two dates further apart than this are no pair.
_NEAR = 1 / 12
_FEWEST_PAIRS = 5
# An offset is significant from so many standard errors, on the median transect. The satellites of
# one programme are calibrated to each other, so between them it takes more.
_ERRORS, _ERRORS_IN_A_PROGRAMME = 3.0, 6.0
# In metres: a floor on the standard error, so that a negligible offset is never significant.
_LEAST_ERROR = 0.25


class SensorOffsets(NamedTuple):
    """The offsets that a series shows.

    Attributes
    ----------
    names, of_date
        The sensors, and the index of each date's.
    metres
        ``(sensors, transects)``: how far seaward of the commonest sensor each draws the shore.
    unpaired
        The sensors that have too few dates near those of the others for an offset to show.
    """

    names: Sequence[str]
    of_date: np.ndarray
    metres: np.ndarray
    unpaired: list[str]

    def of(self, series: Series) -> np.ndarray:
        """Return the offset in each position."""
        return self.metres[self.of_date[series.dates], series.transects]

    def removed_from(self, series: Series) -> Series:
        """Return the positions as the commonest sensor would have them."""
        if not self.metres.any():
            return series
        return replace(series, positions=series.positions - self.of(series))


class _Pairs(NamedTuple):
    """Successive positions of two sensors: their transect, both sensors, and the step between."""

    transects: np.ndarray
    earlier: np.ndarray
    later: np.ndarray
    steps: np.ndarray


def find_offsets(series: Series, years: np.ndarray, sensors: Sequence[str]) -> SensorOffsets:
    """Estimate the sensors' offsets, by merging them into groups two at a time.

    The offset between two groups is the mean step between their successive dates, up to a month
    apart. It is applied only if it is significant.

    Satellites of one programme, such as Landsat, are joined first, and then the groups with the
    most pairs. Each transect gets its own offset, since a misplaced image moves the two sides of a
    headland in opposite ways.

    Parameters
    ----------
    years, sensors
        The time of each date, and the name of its sensor.
    """
    names, of_date = np.unique(sensors, return_inverse=True)
    pairs, metres = _pairs(series, years, of_date), np.zeros((len(names), series.count))
    counts = np.zeros((len(names), len(names)))
    np.add.at(counts, (pairs.earlier, pairs.later), 1)
    counts += counts.T
    programmes = np.array([name.split(" ")[0].lower() for name in names])
    groups: list[tuple[int, ...]] = [(index,) for index in range(len(names))]

    def is_one_programme(one: tuple[int, ...], other: tuple[int, ...]) -> bool:
        return len({*programmes[[*one, *other]]}) == 1

    candidates = [*itertools.combinations(groups, 2)]
    while candidates:
        checkpoint()
        one, other = max(
            candidates, key=lambda two: (is_one_programme(*two), counts[np.ix_(*two)].sum())
        )
        candidates.remove((one, other))
        offset, error = _offset(pairs, metres, one, other)
        is_known = np.isfinite(offset)
        if not is_known.any() and not is_one_programme(one, other):
            continue
        needed = _ERRORS_IN_A_PROGRAMME if is_one_programme(one, other) else _ERRORS
        if is_known.any() and np.median(abs(offset / error)[is_known]) >= needed:
            metres[[*other]] += np.where(is_known, offset, np.median(offset[is_known]))
        groups = [*(group for group in groups if group not in (one, other)), one + other]
        candidates = [*itertools.combinations(groups, 2)]

    date_counts = np.bincount(of_date)
    for group in groups:
        metres[[*group]] -= metres[max(group, key=date_counts.__getitem__)].copy()
    main = next(group for group in groups if date_counts.argmax() in group)
    unpaired = [str(name) for index, name in enumerate(names) if index not in main]
    return SensorOffsets(names.tolist(), of_date, metres, unpaired)


def _pairs(series: Series, years: np.ndarray, of_date: np.ndarray) -> _Pairs:
    sensors = of_date.astype(np.int8)[series.dates]
    later = np.flatnonzero(series.follows[1:] & (sensors[1:] != sensors[:-1])) + 1
    later = later[years[series.dates[later]] - years[series.dates[later - 1]] <= _NEAR]
    steps = series.positions[later] - series.positions[later - 1]
    return _Pairs(series.transects[later], sensors[later - 1], sensors[later], steps)


def _offset(
    pairs: _Pairs, metres: np.ndarray, one: Sequence[int], other: Sequence[int]
) -> tuple[np.ndarray, np.ndarray]:
    """Return how far seaward of one group the other is on each transect, and the standard error."""
    side = np.zeros(len(metres), np.int8)
    side[[*one]], side[[*other]] = -1, 1
    is_between = side[pairs.earlier] * side[pairs.later] < 0
    transects, earlier, later, steps = (column[is_between] for column in pairs)
    steps = side[later] * (steps - metres[later, transects] + metres[earlier, transects])
    count, total, squares = (
        np.bincount(transects, values, metres.shape[1]) for values in (None, steps, steps**2)
    )
    count = np.where(count >= _FEWEST_PAIRS, count, np.nan)
    variance = (squares - total**2 / count).clip(min=0) / (count - 1)
    return total / count, np.maximum(np.sqrt(variance / count), _LEAST_ERROR)
