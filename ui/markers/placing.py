"""Where a click lands: on which pixel, and where among the clicks along a line."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPointXY, QgsRasterLayer

from ...algorithms.common.layers import raster_of
from ...core.errors import InputError
from ...core.raster.window import Window
from ...core.vector.geometry import Feature, parts_of
from .layers import reprojected


def snapped(
    point: QgsPointXY, crs: QgsCoordinateReferenceSystem, image: QgsRasterLayer
) -> QgsGeometry:
    """Return the centre of the pixel under a point, in the image's CRS."""
    grid = raster_of(image).grid
    placed = reprojected(QgsGeometry.fromPointXY(point), crs, image.crs())
    x, y = (np.nan, np.nan) if placed.isEmpty() else placed.asPoint()
    col, row = np.floor(grid.to_pixel(np.array([x, y]))[0])
    if not Window(0, 0, *grid.shape).holds(row, col):
        raise InputError(f"That is outside the raster '{image.name()}'. Click on it.")
    centre = grid.to_map(np.array([col + 0.5, row + 0.5]))[0]
    return QgsGeometry.fromPointXY(QgsPointXY(*centre.tolist()))


def order_along(clicks: Sequence[Feature], point: QgsGeometry) -> int | None:
    """Return the order that puts a point between the two clicks that it lies between, if any.

    That is, within the circle that has them at the ends of a diameter. Of several such pairs, it
    joins the one that it lengthens least.
    """
    here = np.array(tuple(point.asPoint()))
    ways = sorted(
        (click.value, *(part.paths[0][0] - here))
        for click in clicks
        if isinstance(click.value, int)
        for part in parts_of(click)[:1]
    )
    detours = [
        (np.hypot(x, y) + np.hypot(u, v) - np.hypot(x - u, y - v), order)
        for (_, x, y), (order, u, v) in zip(ways, ways[1:])
        if x * u + y * v < 0
    ]
    return min(detours)[1] if detours else None
