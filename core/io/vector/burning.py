"""Rasterising one geometry, as horizontal runs of pixels."""

from __future__ import annotations

import numpy as np
from osgeo import gdal, ogr

from ...base.gdal_errors import gdal_errors
from ...base.progress import Progress
from ...base.window import Window, runs_of, tiles
from ...ops.geometry import wkb
from ...ops.geometry.feature import GeometryPart
from ..georeference.grid import Grid

_BURN_SIDE = 2048


def runs_under(part: GeometryPart, grid: Grid, progress: Progress) -> np.ndarray:
    """Return the rows, starts and stops, ``(3, n)``, of a part's pixels inside the raster.

    A point has the pixel under it, a line all that it crosses, and a polygon those whose centres
    it covers or, failing any, those that its shell crosses.
    """
    paths = [grid.to_pixel(path) for path in part.paths]
    corners = np.floor(np.nan_to_num(paths[0], nan=-1).clip(-1, max(grid.shape))).astype(int)
    (left, top), (right, bottom) = corners.min(axis=0).tolist(), corners.max(axis=0).tolist()
    box = Window(top, left, bottom - top + 1, right - left + 1).clipped(grid.shape)
    if 0 in box.shape:
        return np.empty((3, 0), int)
    if (top, left) == (bottom, right):
        return np.array([[top], [left], [left + 1]])
    if part.dimension == 2:
        covered = _burn(wkb.polygon(paths), box, progress, all_touched=False)
        if covered.size:
            return covered
    return _burn(wkb.line(paths[0]), box, progress, all_touched=True)


def _burn(geometry: bytes, box: Window, progress: Progress, all_touched: bool) -> np.ndarray:
    """Rasterise a geometry that is in pixel coordinates."""
    vectors = ogr.GetDriverByName("MEM" if ogr.GetDriverByName("MEM") else "Memory")
    holder = vectors.CreateDataSource("")
    layer = holder.CreateLayer("shape")
    feature = ogr.Feature(layer.GetLayerDefn())
    feature.SetGeometryDirectly(ogr.CreateGeometryFromWkb(geometry))
    layer.CreateFeature(feature)
    found = []
    for tile in tiles(box.shape, _BURN_SIDE):
        progress.check()
        top, left = box.row + tile.row, box.col + tile.col
        canvas = gdal.GetDriverByName("MEM").Create("", tile.cols, tile.rows)
        canvas.SetGeoTransform((left, 1, 0, top, 0, 1))
        options = [f"ALL_TOUCHED={all_touched}".upper()]
        with gdal_errors("Cannot rasterise a feature", "Repair it with Fix Geometries."):
            gdal.RasterizeLayer(canvas, [1], layer, burn_values=[1], options=options)
        found.append(runs_of(canvas.ReadAsArray(), Window(top, left, *tile.shape)))
    return np.hstack(found)
