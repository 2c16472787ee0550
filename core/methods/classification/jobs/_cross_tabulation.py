"""One reading of a map and its segments, which gives all that a vote needs of them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....base.window import Block, Source, Window
from ....runner.regions import compacted, run_lengths
from ....runner.steps.class_rasters import Census, ClassRaster


class Column(NamedTuple):
    """For each pair of a tally: a value, and whether that is not nodata."""

    values: np.ndarray
    valid: np.ndarray

    def numbers(self, raster: ClassRaster) -> np.ndarray:
        """Return the values as the numbers that a raster of classes gives them."""
        return raster.numbers(self.values, self.valid)


class Tally(NamedTuple):
    """The pairs of a segment and a class that occur in a window, and their pixel counts."""

    counts: np.ndarray
    segments: Column
    classes: Column

    def census(self, column: Column) -> Census:
        """Return what one of the two rasters holds in the window."""
        values, counts = column.values[column.valid], self.counts[column.valid]
        return Census(np.unique(values), int(counts[values == 0].sum()), int(counts.sum()))


class PairImage(NamedTuple):
    """A number for each pixel of a window, and the number, rising, of each pair of its tally."""

    pixels: np.ndarray
    numbers: np.ndarray


class Outcome(NamedTuple):
    """What each pair of a window's tally becomes, and its image unless that must be read again."""

    window: Window
    values: np.ndarray
    valid: np.ndarray
    image: PairImage | None


def tally_window(segments: Source, classes: Source, window: Window) -> tuple[Tally, PairImage]:
    """Return a window's tally, and where its pairs are."""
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
        Column(values[indices - 1], indices > 0)
        for values, indices in zip((down, across), np.divmod(found, width))
    )
    return Tally(np.bincount(pairs, lengths).astype(np.uint32), *columns), where


def paint_outcome(segments: Source, classes: Source, outcome: Outcome) -> Block:
    """Return a window of the result."""
    window, values, valid, image = outcome
    pixels, numbers = image or tally_window(segments, classes, window)[1]

    def painted(column: np.ndarray) -> np.ndarray:
        table = np.zeros(numbers[-1] + 1, column.dtype)
        table[numbers] = column
        return table.take(pixels).reshape(window.shape)

    return Block(painted(values), np.ones(window.shape, bool) if valid.all() else painted(valid))


def _indexed(block: Block) -> tuple[np.ndarray, np.ndarray]:
    """Return values that include a band's, and 1 + each pixel's index among them; 0 on nodata."""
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
