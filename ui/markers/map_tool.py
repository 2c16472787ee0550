"""The mouse on the map: click to add a marker, drag one or a box, right-click to delete."""

from __future__ import annotations

from typing import Any, NamedTuple

from qgis.core import QgsFeature, QgsGeometry, QgsPointXY
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool, QgsVertexMarker
from qgis.PyQt.QtCore import QPoint, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QKeyEvent

from .keys import Keys
from .kinds import BOX, KINDS, KINDS_AND_BOX, MarkerKind
from .layers import MarkerLayers, geometry_of
from .look import rubber_band

# In screen pixels: how near a press picks a marker, the least drag that moves one, and the least
# that draws a box. A shorter drag counts as a click.
_REACH = 8
_LEAST_DRAG = 4
_LEAST_BOX = 12


class PlacedMarker(NamedTuple):
    """A marker under the mouse."""

    kind: MarkerKind
    feature: QgsFeature


class MarkerMapTool(QgsMapTool):
    """Turns gestures into signals. Points and boxes are in the canvas's CRS.

    Attributes
    ----------
    clicked
        Carries the point, and whether Shift was held.
    draws_boxes
        Whether a drag that starts on no marker draws a box.
    """

    clicked = pyqtSignal(QgsPointXY, bool)
    boxed = pyqtSignal(QgsGeometry)
    moved = pyqtSignal(object, QgsPointXY)
    deleted = pyqtSignal(object)

    def __init__(self, canvas: QgsMapCanvas, layers: MarkerLayers, keys: Keys) -> None:
        super().__init__(canvas)
        self.draws_boxes = True
        self._layers, self._keys = layers, keys
        self._pressed_at: QPoint | None = None
        self._held: PlacedMarker | None = None
        self._feedback: Any = None
        self.setCursor(Qt.CursorShape.CrossCursor)

    def canvasPressEvent(self, event: QgsMapMouseEvent) -> None:
        self._end_drag()
        self._pressed_at, self._held = event.pixelPoint(), self._marker_at(event)

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        if self._pressed_at is None or not event.buttons() & Qt.MouseButton.LeftButton:
            return
        self._remove_feedback()
        canvas, box = self.canvas(), self._box(self._pressed_at, event.pixelPoint())
        if self._held is not None:
            self._feedback = QgsVertexMarker(canvas)
            self._feedback.setIconType(QgsVertexMarker.IconType.ICON_CIRCLE)
            self._feedback.setColor(QColor(self._held.kind.colour))
            self._feedback.setPenWidth(3)
            self._feedback.setCenter(event.mapPoint())
        elif box is not None:
            crs = canvas.mapSettings().destinationCrs()
            self._feedback = rubber_band(canvas, [box], crs, BOX.colour)

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        start, held = self._pressed_at, self._held
        self._end_drag()
        if start is None:
            return
        if event.button() == Qt.MouseButton.RightButton:
            if held is not None:
                self.deleted.emit(held)
        elif event.button() == Qt.MouseButton.LeftButton:
            box = self._box(start, event.pixelPoint())
            if held is not None:
                if (event.pixelPoint() - start).manhattanLength() >= _LEAST_DRAG:
                    self.moved.emit(held, event.mapPoint())
            elif box is not None:
                self.boxed.emit(box)
            else:
                # Use the press: in a quick click, the mouse has moved on by the release.
                is_shifted = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
                self.clicked.emit(self.toMapCoordinates(start), is_shifted)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._end_drag()
        elif not self._keys.take(event):
            return
        event.ignore()  # This is how a map tool tells QGIS that the key has been used.

    def deactivate(self) -> None:
        self._end_drag()
        super().deactivate()

    def _end_drag(self) -> None:
        self._remove_feedback()
        self._pressed_at = self._held = None

    def _remove_feedback(self) -> None:
        if self._feedback is not None:
            self.canvas().scene().removeItem(self._feedback)
        self._feedback = None

    def _box(self, start: QPoint, end: QPoint) -> QgsGeometry | None:
        """Return the box as it is on the screen, also on a rotated map."""
        sides = abs(end.x() - start.x()), abs(end.y() - start.y())
        if not self.draws_boxes or max(sides) < _LEAST_BOX or min(sides) < _LEAST_DRAG:
            return None
        corners = (start, QPoint(end.x(), start.y()), end, QPoint(start.x(), end.y()))
        return QgsGeometry.fromPolygonXY([[self.toMapCoordinates(corner) for corner in corners]])

    def _marker_at(self, event: QgsMapMouseEvent) -> PlacedMarker | None:
        """Return the nearest marker within reach or, for the right button, a box by its edge."""
        crs = self.canvas().mapSettings().destinationCrs()
        mouse = QgsGeometry.fromPointXY(event.mapPoint())
        nearest, least = None, _REACH * self.canvas().mapUnitsPerPixel()
        for kind in KINDS_AND_BOX if event.button() == Qt.MouseButton.RightButton else KINDS:
            for feature, placed in zip(
                self._layers.features(kind), self._layers.projected(kind, crs)
            ):
                shape = geometry_of(placed.wkb)
                if kind is BOX and not shape.isEmpty():
                    shape = QgsGeometry(shape.constGet().boundary())
                distance = shape.distance(mouse)
                if 0 <= distance <= least:
                    nearest, least = PlacedMarker(kind, feature), distance
        return nearest
