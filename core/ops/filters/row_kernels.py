"""Inner loops over one row, which several filters share.

Each is a kernel of its own, since numba often fails to vectorise a loop inside a larger kernel.
"""

from __future__ import annotations

import numpy as np

from ...base.jit import kernel


@kernel
def add_multiple(total: np.ndarray, values: np.ndarray, weight: np.float32) -> None:
    """Add ``weight * values[:len(total)]`` to `total`."""
    for index in range(len(total)):
        total[index] += weight * values[index]


@kernel
def add_squared_differences(
    squares: np.ndarray, one: np.ndarray, other: np.ndarray, scale: np.float32
) -> None:
    """Add ``scale * (one - other) ** 2`` to `squares`."""
    for col in range(len(squares)):
        squares[col] += (one[col] - other[col]) * (one[col] - other[col]) * scale
