"""Cropping a raster without copying it, and finding the extent of a sparse file's data."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from osgeo import gdal

from ...base.gdal_errors import ensure, gdal_errors
from ...base.window import Window
from ..bands.band import Band
from .reader import Raster


class _PartPixels:
    """The stored numbers of a window of a raster that has a geotransform."""

    def __init__(self, raster: Raster, window: Window) -> None:
        self._whole, self._window, self.block_shape = raster._pixels, window, raster.block_shape
        x, y = raster.grid.to_map(np.array([window.col, window.row]))[0].tolist()
        _, xx, xy, _, yx, yy = raster.grid.affine or ()
        self.grid = replace(raster.grid, shape=window.shape, geotransform=(x, xx, xy, y, yx, yy))

    def read(self, bands: Sequence[Band], window: Window) -> tuple[list[np.ndarray], np.ndarray]:
        row, col = window.row + self._window.row, window.col + self._window.col
        return self._whole.read(bands, window._replace(row=row, col=col))


def cropped(raster: Raster, window: Window) -> Raster:
    """Return a window of a raster, whose fill is judged from that window alone."""
    part: Any = copy.copy(raster)
    part._pixels, part._survey = _PartPixels(raster, window), None
    part.grid = part._pixels.grid
    return part


def data_window(raster: Raster, window: Window) -> Window | None:
    """Shrink a window to a VRT's sources or a sparse file's blocks in it; None if there are none.

    No pixel is read. A format that cannot tell has data everywhere.
    """
    with gdal_errors(f"Cannot open {raster.path}", "Check that the file is complete."):
        dataset = gdal.OpenEx(raster.path, gdal.OF_RASTER, open_options=list(raster.open_options))
        ensure(dataset is not None)
        bands = [dataset.GetRasterBand(number) for number in raster.spectral_numbers]

        def has_data(row: int, col: int, rows: int, cols: int) -> bool:
            flag = gdal.GDAL_DATA_COVERAGE_STATUS_DATA
            return any(b.GetDataCoverageStatus(col, row, cols, rows, flag)[0] & flag for b in bands)

        if not has_data(*window):
            return None
        box = list(window)
        for axis, is_from_start in ((0, True), (0, False), (1, True), (1, False)):
            # Strips of falling powers of two add up to the empty margin on this side.
            for power in reversed(range(box[axis + 2].bit_length())):
                strip, width = box.copy(), 1 << power
                strip[axis] += 0 if is_from_start else box[axis + 2] - width
                strip[axis + 2] = width
                if width < box[axis + 2] and not has_data(*strip):
                    box[axis] += width if is_from_start else 0
                    box[axis + 2] -= width
    return Window(*box)
