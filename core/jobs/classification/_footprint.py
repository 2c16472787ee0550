"""Where a map was trained, kept in the map so that an assessment there can be told so."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...raster.band import Band
from ...raster.grid import Grid

_KEY = "TRAINED_AT"
# So many of the training pixels are kept. More notice a smaller overlap, and lengthen the metadata.
FOOTPRINT_SIZE = 250


class Footprint(NamedTuple):
    """The number of training pixels, and the rows and columns of a random sample of them."""

    total: int
    rows: np.ndarray
    cols: np.ndarray

    def metadata(self, grid: Grid) -> tuple[str, str]:
        """Return it as an item in map coordinates, which still hold when the map is clipped."""
        places = grid.to_map(np.column_stack([self.cols, self.rows]) + 0.5)
        return _KEY, " ".join([str(self.total), *(f"{x:.10g},{y:.10g}" for x, y in places)])

    @classmethod
    def of(cls, band: Band, grid: Grid) -> Footprint | None:
        """Return a map's, if it has one that can be read."""
        try:
            total, *places = dict(band.metadata)[_KEY].split()
            pixels = grid.to_pixel(np.array([place.split(",") for place in places], float))
            cols, rows = np.floor(np.nan_to_num(pixels, nan=-1).clip(-1, 2**31)).astype(np.int64).T
            return cls(int(total), rows, cols)
        except (KeyError, ValueError):
            return None
