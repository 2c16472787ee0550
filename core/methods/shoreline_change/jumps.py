"""Sudden steps in a series."""

from __future__ import annotations

import numpy as np

from .series import Series


def greatest_jumps(series: Series, times: np.ndarray, within: float) -> np.ndarray:
    """Return each transect's greatest steps, landward and seaward, between dates near in time."""

    def measure(part: Series) -> np.ndarray:
        is_near = part.follows & (np.diff(times[part.dates], prepend=0) <= within)
        jumps = np.zeros((part.count, 2))
        steps = np.diff(part.positions, prepend=0) * is_near
        jumps[part.sizes > 0, 0] = -np.minimum.reduceat(steps, part.firsts)
        jumps[part.sizes > 0, 1] = np.maximum.reduceat(steps, part.firsts)
        return jumps

    return series.in_batches(measure)
