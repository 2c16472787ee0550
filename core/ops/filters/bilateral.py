"""A 3x3 bilateral filter of several bands, which smooths speckle and keeps edges."""

from __future__ import annotations

import numpy as np

from ...base.jit import kernel
from .row_kernels import add_squared_differences


@kernel
def bilateral(wide: np.ndarray, step: int, scale: np.float32) -> np.ndarray:
    """Return a bilateral filter over each pixel and the eight that lie `step` away.

    One at a spectral distance d has the weight ``1 / (1 + (scale * d ** 2) ** 2)``. The axes
    ``(axes, rows, cols)`` have a margin of `step`, which the result has not.
    """
    count, rows, cols = wide.shape[0], wide.shape[1] - 2 * step, wide.shape[2] - 2 * step
    result = np.zeros((count, rows, cols), np.float32)
    for row in range(rows):
        total = np.zeros(cols, np.float32)
        for tap in range(9):
            down, across, weight = row + tap // 3 * step, tap % 3 * step, np.zeros(cols, np.float32)
            for axis in range(count):
                add_squared_differences(
                    weight, wide[axis, row + step, step:], wide[axis, down, across:], scale
                )
            _weigh(weight, total)
            for axis in range(count):
                _add_product(result[axis, row], weight, wide[axis, down, across:])
        for axis in range(count):
            result[axis, row] /= total
    return result


@kernel
def _weigh(squares: np.ndarray, total: np.ndarray) -> None:
    """Turn squared differences into weights, and add those to a total."""
    for col in range(len(squares)):
        squares[col] = np.divide(np.float32(1), np.float32(1) + squares[col] * squares[col])
        total[col] += squares[col]


@kernel
def _add_product(sums: np.ndarray, weights: np.ndarray, values: np.ndarray) -> None:
    for col in range(len(sums)):
        sums[col] += weights[col] * values[col]
