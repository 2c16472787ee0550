"""Reading the surroundings of examples, in the bands that show them most clearly."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...learning.layouts import PATCH_RADIUS
from ...learning.sites import Sheet
from ...progress import Progress
from ...raster.reader import Selection
from ...raster.window import Block, Window

MOST_BANDS = 10


def telling_bands(
    offered: Selection, rows: np.ndarray, cols: np.ndarray, progress: Progress
) -> Selection:
    """Drop the bands that are nodata at the pixels; of many, keep the clearest of each range."""
    clarity, cover = np.zeros((2, offered.count))
    for row, col in zip(rows.tolist(), cols.tolist()):
        progress.check()
        values, valid = offered.read_by_band(Window(row, col, 1, 1).grown(4))
        cover += valid[:, 4, 4]
        cells = np.where(valid, values, 0).astype(np.float64).reshape(-1, 3, 3, 3, 3)
        total = cells.var(axis=(1, 2, 3, 4))
        # The share of the variance that survives averaging, as noise does not.
        clarity += cells.mean(axis=(2, 4)).var(axis=(1, 2)) / np.where(total > 0, total, 1)
    numbers = np.array([band.number for band in offered.bands])
    is_covered = cover >= 0.8 * cover.max()
    ranges = np.array_split(np.flatnonzero(is_covered), min(MOST_BANDS, is_covered.sum()))
    return offered.raster.select([int(numbers[part[clarity[part].argmax()]]) for part in ranges])


def read_patches(source: Selection, rows: np.ndarray, cols: np.ndarray) -> Sheet:
    """Return the squares round some pixels."""
    pixels = (Window(row, col, 1, 1) for row, col in zip(rows.tolist(), cols.tolist()))
    return sheet_of(source, [source.read(pixel.grown(PATCH_RADIUS)) for pixel in pixels])


def sheet_of(source: Selection, blocks: Sequence[Block]) -> Sheet:
    """Join blocks of a selection, under the names that templates give its bands."""
    return Sheet.of(blocks, [f"b{band.number}" for band in source.bands])
