"""A source on a coarser grid."""

from __future__ import annotations

import functools

import numpy as np

from ...base.progress import Progress, checkpoint
from ...base.window import Block, Source, Window, tiles
from ..pool import run_tasks

# The side in pixels of the parts that are read at once.
_PART_SIDE = 512


def zoomed_shape(shape: tuple[int, int], zoom: int) -> tuple[int, int]:
    """Return the rows and columns of a zoomed grid that covers a raster."""
    return -(-shape[0] // zoom), -(-shape[1] // zoom)


def in_cells(source: Source, zoom: int) -> Source:
    """Return the :class:`CellMeans` of a source or, at a zoom of 1, the source."""
    return source if zoom == 1 else CellMeans(source, zoom)


class CellMeans:
    """A source's means over squares of `zoom` pixels. One is valid if any of its pixels is."""

    dtype = np.dtype(np.float32)

    def __init__(self, source: Source, zoom: int, threads: int = 1) -> None:
        self.shape, self.count = zoomed_shape(source.shape, zoom), source.count
        self._source, self._factor, self._threads = source, zoom, threads

    def read(self, window: Window) -> Block:
        """Return the window's pixels."""
        block = Block(
            np.empty((self.count, *window.shape), self.dtype), np.empty(window.shape, bool)
        )
        parts = tiles(window.shape, max(_PART_SIDE // self._factor, 1))
        task = functools.partial(self._read_part, window)
        for part, (values, valid) in zip(parts, run_tasks(task, parts, self._threads, Progress())):
            checkpoint()
            block.values[(..., *part.slices)], block.valid[part.slices] = values, valid
        return block

    def _read_part(self, window: Window, part: Window) -> Block:
        zoom, place = self._factor, (window.row + part.row, window.col + part.col, *part.shape)
        values, valid = self._source.read(Window(*(zoom * number for number in place)))

        def sums(array: np.ndarray) -> np.ndarray:
            rows = sum(array[..., start::zoom, :].astype(np.float32) for start in range(zoom))
            return np.asarray(sum(np.asarray(rows)[..., start::zoom] for start in range(zoom)))

        counts = sums(valid)
        return Block(sums(values) / counts.clip(1), counts > 0)
