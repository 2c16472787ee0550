"""Sudden steps in a series."""

from __future__ import annotations

import numpy as np

from .series import Series


def greatest_jumps(series: Series, times: np.ndarray, within: float) -> np.ndarray:
    """Return ``(transects, 2)``: the greatest landward and seaward step of each, in metres.

    A step is between successive dates that are at most `within` apart, in the unit of `times`.
    """

    def measure(part: Series) -> np.ndarray:
        is_near = part.follows & (np.diff(times[part.dates], prepend=0) <= within)
        jumps = np.zeros((part.count, 2))
        steps = np.diff(part.positions, prepend=0) * is_near
        jumps[part.sizes > 0, 0] = -np.minimum.reduceat(steps, part.firsts)
        jumps[part.sizes > 0, 1] = np.maximum.reduceat(steps, part.firsts)
        return jumps

    return series.in_batches(measure)
