"""Label rasters that are renumbered without being rewritten."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.window import Window
from .scratch import Plane


@dataclass(frozen=True)
class Labels:
    """A label raster: each pixel has the label ``table[fragment]``. Zero is nodata in both.

    The fragments are the numbers that the pixels got tile by tile, as from a :class:`.Stitcher`.
    """

    fragments: Plane
    table: np.ndarray

    @property
    def count(self) -> int:
        """The greatest label."""
        return int(self.table.max())

    def read(self, window: Window) -> np.ndarray:
        """Return the labels of a window."""
        return self.table[self.fragments.read(window)]

    def at(self, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        """Return the labels of single pixels."""
        return self.table[self.fragments.at(rows, cols)]

    def renamed(self, names: np.ndarray) -> Labels:
        """Return the raster of ``names[label]``."""
        return Labels(self.fragments, names[self.table])
