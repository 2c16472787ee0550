"""The size of the map view, which hints at the size of the object that a click means."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsGeometry, QgsRasterLayer
from qgis.gui import QgsMapCanvas

from ...algorithms.common.layers import raster_of
from .history import values_of
from .kinds import SEED, VIEW_FIELD
from .layers import MarkerLayers, order_of, reprojected


def view_size(canvas: QgsMapCanvas, image: QgsRasterLayer) -> int | None:
    """Return the view's shorter side in pixels of the image; None if it has no place there."""
    settings, to_map = canvas.mapSettings(), canvas.getCoordinateTransform().toMapCoordinatesF
    x, y = settings.outputSize().width() / 2, settings.outputSize().height() / 2
    ends = (to_map(0, y), to_map(2 * x, y)) if x < y else (to_map(x, 0), to_map(x, 2 * y))
    line = reprojected(QgsGeometry.fromPolylineXY(ends), settings.destinationCrs(), image.crs())
    if line.isEmpty():
        return None
    first, last = raster_of(image).grid.to_pixel(np.array([[*end] for end in line.asPolyline()]))
    size = np.hypot(*(last - first))
    return round(size) if 1 <= size <= np.iinfo(np.int32).max else None


def first_view(layers: MarkerLayers, image: QgsRasterLayer) -> float | None:
    """Return the size of the view in which an image's first seed was placed, if that is known."""
    seeds = [seed for seed in layers.placed_on(image, SEED) if isinstance(order_of(seed), int)]
    view = values_of(min(seeds, key=order_of)).get(VIEW_FIELD) if seeds else None
    return view if isinstance(view, (int, float)) and view > 0 else None
