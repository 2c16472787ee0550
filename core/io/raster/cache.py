"""A least-recently-used cache of decoded blocks, for work that returns to the same places."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from ...base.window import Block, Window
from .reader import Selection

_MOST_BLOCK_BYTES = 8 << 20


class CachedSource:
    """A source that decodes a file's own blocks, and keeps the latest up to a size in bytes."""

    def __init__(self, selection: Selection, size: int) -> None:
        self.shape, self.count, self.dtype = selection.shape, selection.count, selection.dtype
        self._selection, self._size = selection, size
        pixel_bytes = self.count * self.dtype.itemsize + 1
        rows, cols = np.clip(selection.raster.block_shape, 256, 2048).tolist()
        while rows * cols * pixel_bytes > min(_MOST_BLOCK_BYTES, size // 8) and rows > 16:
            rows, cols = (rows // 2, cols) if rows >= cols else (rows, cols // 2)
        self._rows, self._cols = rows, cols
        self._read_block = functools.lru_cache(size // (rows * cols * pixel_bytes))(selection.read)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._selection, self._size)

    def read(self, window: Window) -> Block:
        """Return the window's pixels."""
        values = np.zeros((self.count, *window.shape), self.dtype)
        valid = np.zeros(window.shape, bool)
        row, col, rows, cols = window.clipped(self.shape)
        for top in range(row - row % self._rows, row + rows, self._rows):
            for left in range(col - col % self._cols, col + cols, self._cols):
                place = Window(top, left, self._rows, self._cols).clipped(self.shape)
                part, block = window.overlap(place), self._read_block(place)
                values[(..., *part.within(window))] = block.values[(..., *part.within(place))]
                valid[part.within(window)] = block.valid[part.within(place)]
        return Block(values, valid)
