"""The mouse as a brush: a click or a stroke draws an example, and a right click deletes one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsGeometry,
    QgsPointXY,
    QgsRasterLayer,
    QgsRectangle,
)
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool
from qgis.PyQt.QtCore import QPoint, Qt, pyqtSignal
from qgis.PyQt.QtGui import QKeyEvent

from ....algorithms.common.layers import raster_of
from ....core.base.errors import InputError
from ....core.ops.geometry import wkb
from ....core.ops.geometry.feature import Feature, parts_of
from ..keys import Keys
from ..layers import geometry_of, reprojected
from ..look import rubber_band

# In screen pixels: a shorter move adds no vertex, and a right click reaches this far.
_LEAST_MOVE = _REACH = 4


class BrushTool(QgsMapTool):
    """Turns gestures into signals, in the canvas's CRS.

    Attributes
    ----------
    drawn
        Carries the points of a stroke, or the one of a click.
    erased
        Carries a small square round a right click.
    """

    drawn = pyqtSignal(list)
    erased = pyqtSignal(QgsGeometry)

    def __init__(self, canvas: QgsMapCanvas, keys: Keys) -> None:
        super().__init__(canvas)
        self.colour = "#ffffff"
        self._keys, self._last = keys, QPoint()
        self._points: list[QgsPointXY] = []
        self._feedback: Any = None
        self.setCursor(Qt.CursorShape.CrossCursor)

    def canvasPressEvent(self, event: QgsMapMouseEvent) -> None:
        self._end_drag()
        if event.button() == Qt.MouseButton.LeftButton:
            self._points, self._last = [event.mapPoint()], event.pixelPoint()

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        if self._extend(event):
            self._remove_feedback()
            canvas, line = self.canvas(), QgsGeometry.fromPolylineXY(self._points)
            crs = canvas.mapSettings().destinationCrs()
            self._feedback = rubber_band(canvas, [line], crs, self.colour)

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        self._extend(event)
        points = self._points
        self._end_drag()
        if event.button() == Qt.MouseButton.RightButton:
            side = 2 * _REACH * self.canvas().mapUnitsPerPixel()
            square = QgsRectangle.fromCenterAndSize(event.mapPoint(), side, side)
            self.erased.emit(QgsGeometry.fromRect(square))
        elif points:
            self.drawn.emit(points)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._end_drag()
        elif not self._keys.take(event):
            return
        event.ignore()

    def deactivate(self) -> None:
        self._end_drag()
        super().deactivate()

    def _extend(self, event: QgsMapMouseEvent) -> bool:
        if not self._points or (event.pixelPoint() - self._last).manhattanLength() < _LEAST_MOVE:
            return False
        self._points.append(event.mapPoint())
        self._last = event.pixelPoint()
        return True

    def _end_drag(self) -> None:
        self._remove_feedback()
        self._points = []

    def _remove_feedback(self) -> None:
        if self._feedback is not None:
            self.canvas().scene().removeItem(self._feedback)
        self._feedback = None


def brushed(
    points: Sequence[QgsPointXY],
    crs: QgsCoordinateReferenceSystem,
    image: QgsRasterLayer,
    width: int,
) -> list[QgsGeometry]:
    """Return the polygons, in the image's CRS, of the pixels that a square brush passes over."""
    grid = raster_of(image).grid
    placed = reprojected(QgsGeometry.fromMultiPointXY(points), crs, image.crs())
    path = grid.to_pixel(np.array([(vertex.x(), vertex.y()) for vertex in placed.vertices()]))
    path = path[np.isfinite(path).all(axis=1)].clip(-max(grid.shape), 2 * max(grid.shape))
    steps = [
        np.linspace(start, end, int(abs(end - start).max() * 2) + 2)
        for start, end in zip(path, path[1:])
    ]
    centres = np.vstack([path, *steps])
    centres = centres[((centres >= 0) & (centres < grid.shape[::-1])).all(axis=1)]
    if not len(centres):
        raise InputError(f"That is outside the raster '{image.name()}'. Click on it.")
    corners = np.unique(np.floor(centres - (width - 1) / 2), axis=0)
    boxes = np.hstack([corners, corners + width]).clip(0, np.tile(grid.shape[::-1], 2))
    whole = QgsGeometry.unaryUnion([QgsGeometry.fromRect(QgsRectangle(*b)) for b in boxes.tolist()])
    parts = parts_of(Feature(bytes(whole.simplify(0).asWkb())))
    return [geometry_of(wkb.polygon([*map(grid.to_map, part.paths)])) for part in parts]
