"""A scene as square cells of one size on the ground, which give each pixel its surroundings."""

from __future__ import annotations

import numpy as np

from ...base.jit import kernel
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


@kernel
def interpolated(layers: np.ndarray, side: int, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
    """Return layers of squares at some pixels, bilinearly. The layers have a margin of 1."""
    found = np.empty((len(layers), len(rows)), np.float32)
    for index in range(len(rows)):
        y, x = (rows[index] + 1 / 2) / side + 1 / 2, (cols[index] + 1 / 2) / side + 1 / 2
        top, left, bottom, right = np.uint64(y), np.uint64(x), np.uint64(y + 1), np.uint64(x + 1)
        down, across = np.float32(y - top), np.float32(x - left)
        for layer in range(len(layers)):
            upper, lower = layers[layer, top, left], layers[layer, bottom, left]
            upper += across * (layers[layer, top, right] - upper)
            lower += across * (layers[layer, bottom, right] - lower)
            found[layer, index] = upper + down * (lower - upper)
    return found
