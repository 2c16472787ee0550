"""Reading a scene of a series again, after it was traced."""

from __future__ import annotations

import numpy as np

from ....base.progress import Progress, checkpoint
from ....base.window import Window
from ....io.raster.reader import Raster, without_fill
from .. import ground_change
from ._archive import Dated
from ._batch import Batch

# In pixels: the points in a square of this side are read together.
_SIDE = 512


def reopened(batch: Batch, scene: Dated) -> Raster:
    """Return the raster that was traced, without repeating its warnings."""
    return without_fill(scene.entry.open(batch.opening, scene.stem, Progress(on_warning=len)))


def water_index_at(batch: Batch, scene: Dated, points: np.ndarray) -> np.ndarray:
    """Return the water index at pixel coordinates; NaN without data or an infrared band."""
    index = np.full(points.shape[:-1], np.nan)
    if infrared := scene.roles.get("swir", scene.roles.get("nir")):
        selection = reopened(batch, scene).select([scene.roles["green"], infrared])
        is_inside = ((points >= 0) & (points < scene.grid.shape[::-1])).all(axis=-1)
        cols, rows = points[is_inside].astype(np.int64).T
        squares, found = (rows // _SIDE) << 32 | cols // _SIDE, np.empty(len(rows))
        order = np.argsort(squares)
        groups = np.split(order, np.flatnonzero(np.diff(squares[order])) + 1)
        for own in filter(len, groups):
            checkpoint()
            window = Window.around(rows[own], cols[own])
            values, valid = selection.read(window)
            at = rows[own] - window.row, cols[own] - window.col
            green, other = (band[at].astype(float) for band in values)
            found[own] = np.where(valid[at], ground_change.water_index(green, other), np.nan)
        index[is_inside] = found
    return index
