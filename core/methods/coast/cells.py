"""A scene as square cells of one size on the ground, which give each pixel its surroundings."""

from __future__ import annotations

import numpy as np

from ...base.window import Block, trim
from ...ops.filters.flat import gradient
from ...ops.filters.footprints import square

# In metres. Larger cells are quicker, and mix more sea with land.
CELL_METRES = 120


def cell_side(pixel: float) -> int:
    """Return the side of a cell in pixels of so many metres."""
    return round(CELL_METRES / pixel)


def cells_of(block: Block, side: int) -> np.ndarray:
    """Return each cell's mean bands, mean roughness and share of valid pixels, as layers.

    The block holds whole cells and a margin of 1. Its second band gives the roughness.
    """
    counts = sums_of(trim(block.valid, 1), side)
    layers = (*block.values, roughness(block))
    means = [sums_of(trim(layer, 1), side) / np.maximum(counts, 1) for layer in layers]
    return np.array([*means, counts / side**2], np.float32)


def roughness(block: Block) -> np.ndarray:
    """Return the 3x3 morphological gradient of the second band: NIR or, without it, red."""
    return gradient(block.values[1].astype(np.float32, copy=False), square(1), block.valid)


def sums_of(image: np.ndarray, side: int) -> np.ndarray:
    """Return the sums over squares that fill an image.

    >>> sums_of(np.arange(8).reshape(2, 4), 2).tolist()
    [[10.0, 18.0]]
    """
    rows = image.reshape(-1, side, image.shape[1]).sum(axis=1, dtype=np.float32)
    return np.einsum("ijk->ij", rows.reshape(len(rows), -1, side))


def interpolated(layers: np.ndarray, side: int, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
    """Return layers of squares at some pixels, bilinearly. The layers have a margin of 1."""
    (top, down), (left, across) = (
        np.divmod((2 * own + 1 + side), 2 * side) for own in (rows, cols)
    )
    down, across = (np.asarray(own / (2 * side), np.float32) for own in (down, across))
    flat, width = layers.reshape(len(layers), -1), layers.shape[2]
    corner = top * width + left
    upper, lower = (
        flat.take(own, axis=1) * (1 - across) + flat.take(own + 1, axis=1) * across
        for own in (corner, corner + width)
    )
    return upper * (1 - down) + lower * down
