"""Snapping a click to a pixel's centre, and placing it in the order of a line's clicks."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPointXY, QgsRasterLayer

from ...algorithms.common.layers import raster_of
from ...core.base.errors import InputError
from ...core.base.window import Window
from ...core.ops.geometry.feature import Feature, parts_of, slot_between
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
    """Return the order that puts a point between the two clicks that it lies between, if any."""
    ordered = sorted(
        (click.value, tuple(part.paths[0][0]))
        for click in clicks
        if isinstance(click.value, int)
        for part in parts_of(click)[:1]
    )
    slot = slot_between(np.array([place for _, place in ordered]), np.array([*point.asPoint()]))
    return None if slot is None else ordered[slot][0]
