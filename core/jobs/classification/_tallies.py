"""One reading of a map and its segments, which gives all that a vote needs of them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...raster.window import Block, Source, Window
from ...runner.regions import compacted
from ...runner.scratch import Plane
from ..class_rasters import Census, ClassRaster

# A table may have this many cells for each pixel before the empty ones are worth dropping.
_CELLS_PER_PIXEL = 1


class Column(NamedTuple):
    """For each pair of a tally: a value, and whether that is not nodata."""

    values: np.ndarray
    valid: np.ndarray

    def numbers(self, raster: ClassRaster) -> np.ndarray:
        """Return the values as the numbers that a raster of classes gives them."""
        return raster.numbers(self.values, self.valid)


class Tally(NamedTuple):
    """The pairs of a segment and a class that occur in a window, and their pixel counts.

    Attributes
    ----------
    cells
        The number, rising, that each pair has in the window's image of pairs.
    """

    cells: np.ndarray
    counts: np.ndarray
    segments: Column
    classes: Column

    def census(self, column: Column) -> Census:
        """Return what one of the two rasters holds in the window."""
        values, counts = column.values[column.valid], self.counts[column.valid]
        return Census(np.unique(values), int(counts[values == 0].sum()), int(counts.sum()))


class Outcome(NamedTuple):
    """What each pair of a window's tally becomes."""

    window: Window
    cells: np.ndarray
    values: np.ndarray
    valid: np.ndarray


def paint_outcome(pairs: Plane, outcome: Outcome) -> Block:
    """Return a window of the result, from the image of pairs."""
    image = pairs.read(outcome.window)

    def painted(column: np.ndarray) -> np.ndarray:
        table = np.zeros(outcome.cells[-1] + 1, column.dtype)
        table[outcome.cells] = column
        return table.take(image)

    valid = np.ones(image.shape, bool) if outcome.valid.all() else painted(outcome.valid)
    return Block(painted(outcome.values), valid)


def tally_window(segments: Source, classes: Source, window: Window) -> tuple[np.ndarray, Tally]:
    """Return a window's image of pairs, and its tally."""
    (down, rows), (across, cols) = (_indexed(own.read(window)) for own in (segments, classes))
    width = len(across) + 1
    if (len(down) + 1) * width <= _CELLS_PER_PIXEL * rows.size:
        rows *= np.uint32(width)
        image = np.add(rows, cols, out=rows)
        counts = np.bincount(image.ravel())
        cells = pairs = np.flatnonzero(counts)
    else:
        pairs, image = compacted(rows.astype(np.int64) * width + cols)
        counts, cells = np.bincount(image), np.arange(len(pairs))
    columns = (
        Column(values[indices - 1], indices > 0)
        for values, indices in zip((down, across), np.divmod(pairs, width))
    )
    tally = Tally(cells.astype(np.uint32), counts[cells].astype(np.uint32), *columns)
    return image.reshape(window.shape), tally


def _indexed(block: Block) -> tuple[np.ndarray, np.ndarray]:
    """Return values that include a band's, and 1 + each pixel's index among them; 0 on nodata."""
    (band,), valid = block
    if band.dtype.kind == "u" and band.itemsize < 8:
        low, high = int(band.min()), int(band.max())
        if high - low < band.size // 4:
            # Below zero it wraps round, and comes back with the sum.
            indices = np.add(band, np.uint32((1 - low) % 2**32), dtype=np.uint32)
            values = np.arange(low, high + 1, dtype=band.dtype)
            return values, indices if valid.all() else indices * valid
    values, found = compacted(band)
    return values, (found.reshape(band.shape) + 1).astype(np.uint32) * valid
