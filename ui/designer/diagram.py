"""The whole template on a pixel grid, on which the selected element is drawn."""

from __future__ import annotations

import math

import numpy as np
from qgis.PyQt.QtCore import QLineF, QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QMouseEvent, QPainter, QPaintEvent, QPen, QWheelEvent
from qgis.PyQt.QtWidgets import QSizePolicy, QWidget

from ...core.base.errors import InputError
from ...core.methods.templates.shapes import Offsets
from ..scene import ChosenScene
from . import shape_edits
from .document import Document
from .look import colour, foreground, number_text
from .shape_edits import Cell

_LEAST_REACH = (8, 4)
_SPARE_CELLS = 2
_LARGEST_SIDE = 22


class Diagram(QWidget):
    """Dragging redraws a segment, rectangle or disc, or paints and rubs out drawn pixels."""

    def __init__(self, document: Document, scene: ChosenScene) -> None:
        super().__init__()
        self._document, self._scene = document, scene
        self._shapes: list[np.ndarray] = []
        self._cell, self._zoom = 1.0, 1.0
        self._middle, self._reach = np.zeros(2, int), np.array(_LEAST_REACH)
        self._anchor: Cell | None = None
        self._is_adding = True
        self.setMinimumHeight(110)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.setToolTip(
            "Drag to draw the selected element. Scroll to zoom. The cross is the origin."
        )
        document.changed.connect(self._reload)
        scene.changed.connect(self._reload)
        self._reload()

    def centre_of(self, cell: Cell) -> QPointF:
        """Return the position of a cell in the widget."""
        x, y = ((cell - self._middle) * self._side()).tolist()
        return QPointF(self.width() // 2 + x, self.height() // 2 + y)

    def paintEvent(self, event: QPaintEvent) -> None:
        painter, side, selected = QPainter(self), self._side(), self._document.selected
        painter.fillRect(self.rect(), foreground(self, 12))
        origin = self.centre_of((0, 0))
        corner = origin - QPointF(side / 2, side / 2)
        painter.setPen(Qt.PenStyle.NoPen)
        for index in sorted(range(len(self._shapes)), key=lambda index: index == selected):
            # Elements often share pixels, so the selected one is inset to let the others show.
            inset = side / 7 if index == selected and side >= 7 else 0
            size = max(side - 2 * inset, 1)
            painter.setBrush(colour(index, 255 if index == selected else 120))
            places = self._shapes[index] * side + (corner.x() + inset, corner.y() + inset)
            painter.drawRects([QRectF(x, y, size, size) for x, y in _thinned(places).tolist()])
        painter.setPen(foreground(self, 45))
        if side >= 4:
            for x in np.arange(corner.x() % side, self.width(), side).tolist():
                painter.drawLine(QLineF(x, 0, x, self.height()))
            for y in np.arange(corner.y() % side, self.height(), side).tolist():
                painter.drawLine(QLineF(0, y, self.width(), y))
        painter.setPen(QPen(foreground(self), 2))
        for arm in (QPointF(max(side / 3, 3), 0), QPointF(0, max(side / 3, 3))):
            painter.drawLine(origin - arm, origin + arm)
        if self._document.template.unit == "metre":
            where = Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignRight
            caption = f"1 cell = {number_text(round(self._cell, 2))} m"
            painter.drawText(self.rect().adjusted(4, 2, -4, -2), where, caption)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        cells = (
            shape_edits.cells_of(self._document.element.shape, self._cell) if self._shapes else []
        )
        is_left = event.button() == Qt.MouseButton.LeftButton
        if is_left or isinstance(self._document.element.shape, Offsets):
            self._anchor = self._cell_at(event)
            self._is_adding = is_left and self._anchor not in cells
            self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._anchor is None:
            return
        cell, kind = self._cell_at(event), type(self._document.element.shape)
        start, size = self._anchor, self._cell
        if kind is Offsets:
            # A quick stroke skips cells between two events.
            count = max(abs(cell[0] - start[0]), abs(cell[1] - start[1])) + 1
            stroke = [(round(x), round(y)) for x, y in np.linspace(start, cell, count).tolist()]
            self._anchor = cell
            self._document.edit_element(
                lambda element: shape_edits.painted(element, stroke, self._is_adding, size), "draw"
            )
        else:
            shape = shape_edits.dragged(kind, start, cell, size)
            self._document.edit_element(
                lambda element: shape_edits.with_shape(element, shape), "draw"
            )

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._anchor = None
        self._document.end_gesture()
        self._reload()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._zoom = min(max(self._zoom * 1.25 ** (event.angleDelta().y() / 120), 0.1), 8)
        self.update()

    def _side(self) -> float:
        room = np.array([self.width(), self.height()]) / (2 * self._reach + 1)
        side = min(float(room.min()), _LARGEST_SIDE) * self._zoom
        return math.floor(side) if side >= 4 else side

    def _cell_at(self, event: QMouseEvent) -> Cell:
        offset = (QPointF(event.pos()) - self.centre_of((0, 0))) / self._side()
        return round(offset.x()), round(offset.y())

    def _reload(self) -> None:
        template = self._document.template
        self._cell = min(self._scene.pixel_size(template.unit))
        try:
            self._shapes = [element.shape.pixels(self._cell) for element in template.elements]
        except InputError:  # Too large on this raster, as the preview says.
            self._shapes = []
        if self._anchor is None and self._shapes:  # The grid holds still under a drag.
            cells = np.vstack([*self._shapes, (0, 0)])
            # In steps, so that the grid does not jump at each stroke.
            self._middle = np.round((cells.min(axis=0) + cells.max(axis=0)) / 8).astype(int) * 4
            reach = np.abs(cells - self._middle).max(axis=0)
            self._reach = np.maximum(reach + _SPARE_CELLS, _LEAST_REACH)
        self.update()


def _thinned(places: np.ndarray) -> np.ndarray:
    """Keep one of the cells that fall on the same screen pixel."""
    return places if len(places) < 5000 else np.unique(places.round(), axis=0)
