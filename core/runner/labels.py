"""Label rasters that are renumbered without being rewritten."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.window import Window
from .scratch import Plane


@dataclass(frozen=True)
class Labels:
    """A plane of piece numbers, and a table from those to labels. Zero is nodata in both."""

    pieces: Plane
    table: np.ndarray

    @property
    def count(self) -> int:
        """The greatest label."""
        return int(self.table.max())

    def read(self, window: Window) -> np.ndarray:
        """Return the labels of a window."""
        return self.table[self.pieces.read(window)]

    def at(self, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        """Return the labels of single pixels."""
        return self.table[self.pieces.at(rows, cols)]

    def renamed(self, names: np.ndarray) -> Labels:
        """Return the raster of ``names[label]``."""
        return Labels(self.pieces, names[self.table])


def first_pixels(labels: np.ndarray, count: int) -> np.ndarray:
    """Return the flat index at which each label starts, if they count from 1 in reading order."""
    return np.searchsorted(np.maximum.accumulate(labels.ravel()), np.arange(1, count + 1))
