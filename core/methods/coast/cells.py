"""A scene as a table of small square cells, from which all its thresholds are taken."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...base.window import Block, Window
from ...ops.filters.flat import dilate, gradient
from ...ops.filters.footprints import square

# The side of a cell, in pixels. Larger averages out more noise, and mixes sea with land.
CELL = 8
# With the margin that its roughness needs.
_FRAME = CELL + 2
# About how many cells are kept. More find a smaller sea in a huge scene, and take more memory.
_MOST_CELLS = 250_000
# A difference of high order along a row, of length 1, to which any smooth row gives 0.
_ALTERNATION = np.array([1, -7, 21, -35, 35, -21, 7, -1]) / math.sqrt(3432)


class Cells(NamedTuple):
    """Cells of 8x8 pixels, along the last axis of each array.

    Attributes
    ----------
    places
        Their rows and columns, counted in kept cells.
    roughness
        The mean 3x3 morphological gradient of the infrared: NIR, or its mean with SWIR.
    grain
        How much the longest band alternates from pixel to pixel, which resampling takes away.
    means
        The mean of each band.
    peaks
        The green and the NIR of the pixel that is brightest in green.
    """

    places: np.ndarray
    roughness: np.ndarray
    grain: np.ndarray
    means: np.ndarray
    peaks: np.ndarray

    @classmethod
    def joined(cls, parts: Sequence[Cells]) -> Cells:
        """Return the cells of all the parts."""
        return cls(*(np.concatenate(column, axis=-1) for column in zip(*parts)))

    def near(self, chosen: np.ndarray, steps: int) -> np.ndarray:
        """Say which cells are within so many steps of a chosen one."""
        image = np.zeros(self.places.max(axis=1) + 1, bool)
        image[tuple(self.places)] = chosen
        return dilate(image, square(steps))[tuple(self.places)]


def stride_of(shape: tuple[int, int]) -> int:
    """Return how many cells each way a kept one stands for, so that a huge table stays small."""
    return math.ceil(math.sqrt(math.prod(shape) / CELL**2 / _MOST_CELLS))


def cells_of(block: Block, has_swir: bool, window: Window, shape: tuple[int, int]) -> Cells:
    """Return a window's cells, less those that are mostly nodata.

    The block has a margin of 1, and its bands begin with green, NIR and, if it has one, SWIR.
    """
    stride = stride_of(shape)
    rows, cols = (
        np.flatnonzero((start // CELL + np.arange(-(-length // CELL))) % stride == 0)
        for start, length in ((window.row, window.rows), (window.col, window.cols))
    )
    if not (len(rows) and len(cols)):
        return Cells(
            np.zeros((2, 0), int),
            np.zeros(0),
            np.zeros(0),
            np.zeros((len(block.values), 0)),
            np.zeros((2, 0)),
        )
    values = _side_by_side(block.values, rows, cols).astype(np.float32)
    valid = _side_by_side(block.valid, rows, cols)
    roughness = gradient((values[1] + values[1 + has_swir]) / 2, square(1), valid)

    def by_cell(layer: np.ndarray) -> np.ndarray:
        framed = layer.reshape(len(rows), _FRAME, -1, _FRAME)[:, 1:-1, :, 1:-1]
        return framed.swapaxes(1, 2).reshape(-1, CELL**2)

    valid, roughness, *bands = map(by_cell, (valid, roughness, *values))
    counts = valid.sum(axis=1)
    full = np.flatnonzero(counts >= min(CELL, shape[0]) * min(CELL, shape[1]) / 2)
    means = [layer.sum(1, np.float64)[full] / counts[full] for layer in (roughness, *bands)]
    brightest = np.where(valid, bands[0], -np.inf).argmax(axis=1)[full]
    row, col = np.divmod(full, len(cols))
    places = np.array([window.row // CELL + rows[row], window.col // CELL + cols[col]]) // stride
    peaks = np.array([band[full, brightest] for band in bands[:2]], float)
    grain = _grain(bands[1 + has_swir].reshape(-1, CELL, CELL)[full, CELL // 2])
    return Cells(places, means[0], grain, np.array(means[1:]), peaks)


def _grain(rows: np.ndarray) -> np.ndarray:
    """Return a measure of noise for each row, which is 0 if it is interpolated or doubled."""
    steps = np.abs(np.diff(rows))
    return np.min([np.abs(rows @ _ALTERNATION), steps[:, ::2].sum(1), steps[:, 1::2].sum(1)], 0)


def _side_by_side(image: np.ndarray, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
    """Return the cells in some rows and columns, each with its margin; zero beyond the image."""
    for axis, cells in ((-2, rows), (-1, cols)):
        places = (cells[:, None] * CELL + np.arange(_FRAME)).ravel()
        is_beyond = places >= image.shape[axis]
        image = image.take(places, axis, mode="clip")
        np.moveaxis(image, axis, 0)[is_beyond] = 0
    return image
