"""Gradients that compare whole spectra."""

from __future__ import annotations

import numpy as np

from ..jit import kernel
from ..raster.window import Block
from .footprints import square


def metric_gradient(block: Block, offsets: np.ndarray | None = None) -> np.ndarray:
    """Return the largest minus the smallest Euclidean distance from a pixel to its neighbours.

    The neighbours are the valid pixels at the offsets, by default the eight around it. For
    another metric, pass coordinates in which it is Euclidean. The result is Float32.
    """
    offsets = square(1) if offsets is None else offsets
    values = np.require(block.values, np.float32, ["C", "W"])
    valid = np.require(block.valid, requirements=["C", "W"])
    return _metric_gradient(values, valid, offsets[offsets.any(axis=1)].astype(np.int64))


@kernel
def _metric_gradient(values: np.ndarray, valid: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    bands, rows, cols = values.shape
    result = np.zeros((rows, cols), np.float32)
    squares, least, most = np.empty(cols, np.float32), np.empty(cols), np.empty(cols)
    for row in range(rows):
        least[:], most[:] = np.inf, 0.0
        for index in range(len(offsets)):
            dx, other = offsets[index, 0], row + offsets[index, 1]
            first, last = max(0, -dx), min(cols, cols - dx)
            if not 0 <= other < rows or first >= last:
                continue
            squares[:] = 0
            for band in range(bands):
                here, there = values[band, row, first:last], values[band, other, first + dx :]
                for col in range(len(here)):
                    step = here[col] - there[col]
                    squares[col] += step * step
            for col in range(first, last):
                if valid[other, col + dx]:
                    least[col] = min(least[col], squares[col - first])
                    most[col] = max(most[col], squares[col - first])
        for col in range(cols):
            if valid[row, col] and most[col] > 0:
                result[row, col] = np.sqrt(most[col]) - np.sqrt(least[col])
    return result
