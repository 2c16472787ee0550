"""The cross-tabulation of a map and its segments, from which a majority vote needs nothing else.

A pair is a segment's value with a class's value. The vote is decided pair by pair, and is then
painted back on the pixels through a look-up table.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....base.window import Block, Source, Window
from ....runner.regions import compacted, run_lengths
from ....runner.steps.class_rasters import Census, ClassRaster


class PairValues(NamedTuple):
    """One raster's value in each pair of a :class:`CrossTable`, and whether that is valid."""

    values: np.ndarray
    valid: np.ndarray

    def numbers(self, raster: ClassRaster) -> np.ndarray:
        """Return the values as the numbers that a raster of classes gives them."""
        return raster.numbers(self.values, self.valid)


class CrossTable(NamedTuple):
    """The pairs of a segment and a class that occur in a window, and their pixel counts."""

    counts: np.ndarray
    segments: PairValues
    classes: PairValues

    def census(self, column: PairValues) -> Census:
        """Return what one of the two rasters holds in the window."""
        values, counts = column.values[column.valid], self.counts[column.valid]
        return Census(np.unique(values), int(counts[values == 0].sum()), int(counts.sum()))


class PairImage(NamedTuple):
    """A code for each pixel of a window, and the rising codes of the pairs of its cross-table."""

    pixels: np.ndarray
    numbers: np.ndarray


class VotedWindow(NamedTuple):
    """The class of each pair of a window after the vote, and its pair image if that was kept."""

    window: Window
    values: np.ndarray
    valid: np.ndarray
    image: PairImage | None


def cross_tabulate(
    segments: Source, classes: Source, window: Window
) -> tuple[CrossTable, PairImage]:
    """Return a window's cross-table, and the pair of each pixel."""
    (down, rows), (across, cols) = (_indexed(own.read(window)) for own in (segments, classes))
    width = len(across) + 1
    is_small = (len(down) + 1) * width <= rows.size
    # Most of the time goes in passes over pixels, so the narrowest type is the quickest.
    dtype = np.min_scalar_type((len(down) + 1) * width) if is_small else np.dtype(np.int64)
    image = rows.ravel().astype(dtype, copy=False)
    image *= dtype.type(width)
    image += cols.ravel()
    starts, lengths = run_lengths(image)
    if is_small:
        cells = image[starts].astype(np.int64)
        occurs = np.zeros(cells.max() + 1, bool)
        occurs[cells] = True
        found, numbers = np.flatnonzero(occurs), np.empty(len(occurs), np.int64)
        numbers[found] = np.arange(len(found))
        pairs, where = numbers[cells], PairImage(image, found)
    else:
        found, pairs = np.unique(image[starts], return_inverse=True)
        where = PairImage(pairs.repeat(lengths), np.arange(len(found)))
    columns = (
        PairValues(values[indices - 1], indices > 0)
        for values, indices in zip((down, across), np.divmod(found, width))
    )
    return CrossTable(np.bincount(pairs, lengths).astype(np.uint32), *columns), where


def paint_vote(segments: Source, classes: Source, voted: VotedWindow) -> Block:
    """Return a window of the map after the vote. Without a pair image, it is read again."""
    window, values, valid, image = voted
    pixels, numbers = image or cross_tabulate(segments, classes, window)[1]

    def painted(column: np.ndarray) -> np.ndarray:
        table = np.zeros(numbers[-1] + 1, column.dtype)
        table[numbers] = column
        return table.take(pixels).reshape(window.shape)

    return Block(painted(values), np.ones(window.shape, bool) if valid.all() else painted(valid))


def _indexed(block: Block) -> tuple[np.ndarray, np.ndarray]:
    """Return a superset of a band's values, and each pixel's index in it from 1; 0 on nodata."""
    (band,), valid = block
    if band.dtype.kind == "u" and band.itemsize < 8:
        low, high = int(band.min()), int(band.max())
        if high - low < band.size // 4:
            # A value that wraps round in the narrower type comes back with the sum.
            indices = band.astype(np.min_scalar_type(high - low + 1))
            indices += indices.dtype.type((1 - low) % 256**indices.itemsize)
            values = np.arange(low, high + 1, dtype=band.dtype)
            return values, indices if valid.all() else indices * valid
    values, found = compacted(band)
    return values, (found.reshape(band.shape) + 1).astype(np.uint32) * valid
