"""A source on a coarser grid."""

from __future__ import annotations

import functools
import math

import numpy as np

from ...base.progress import Progress, checkpoint
from ...base.window import Block, Source, Window, padded, tiles
from ..pool import run_tasks

# The most pixels along a side, and the most values, that are read at once.
_PART_SIDE, _PART_VALUES = 512, 2**22


def zoomed_shape(shape: tuple[int, int], zoom: int) -> tuple[int, int]:
    """Return the rows and columns of a zoomed grid that covers a raster."""
    return -(-shape[0] // zoom), -(-shape[1] // zoom)


def in_cells(source: Source, zoom: int, threads: int = 1) -> Source:
    """Return the :class:`CellMeans` of a source or, at a zoom of 1, the source."""
    return source if zoom == 1 else CellMeans(source, zoom, threads)


class CellMeans:
    """A source's means over squares of `zoom` pixels. One is valid if any of its pixels is."""

    dtype = np.dtype(np.float32)

    def __init__(self, source: Source, zoom: int, threads: int = 1) -> None:
        self.shape, self.count = zoomed_shape(source.shape, zoom), source.count
        self._source, self._factor, self._threads = source, zoom, threads

    def read(self, window: Window) -> Block:
        """Return the window's pixels."""
        inside = window.clipped(self.shape)
        block = Block(
            np.empty((self.count, *inside.shape), self.dtype), np.empty(inside.shape, bool)
        )
        side = min(math.isqrt(_PART_VALUES // self.count), _PART_SIDE) // self._factor
        parts, task = tiles(inside.shape, max(side, 1)), functools.partial(self._read_part, inside)
        for part, (values, valid) in zip(parts, run_tasks(task, parts, self._threads, Progress())):
            checkpoint()
            block.values[(..., *part.slices)], block.valid[part.slices] = values, valid
        return Block(*(padded(array, inside, window) for array in block))

    def _read_part(self, window: Window, part: Window) -> Block:
        zoom, place = self._factor, (window.row + part.row, window.col + part.col, *part.shape)
        values, valid = self._source.read(Window(*(zoom * number for number in place)))

        def sums(array: np.ndarray) -> np.ndarray:
            rows = sum(array[..., start::zoom, :].astype(np.float32) for start in range(zoom))
            return np.asarray(sum(np.asarray(rows)[..., start::zoom] for start in range(zoom)))

        counts = sums(valid)
        return Block(sums(values) / counts.clip(1), counts > 0)
