"""Raster pixels painted over the map, wherever QGIS draws them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np
from qgis.gui import QgsMapCanvasItem
from qgis.PyQt.QtCore import QPointF, QRectF
from qgis.PyQt.QtGui import QColor, QImage, QPainter, QPolygonF, QTransform

from ..core.base.window import Window
from .scene import ChosenScene

# A reprojection bends the grid, so a large image is drawn in pieces.
_PIECES = 8
_CORNERS = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])


class RasterOverlay(QgsMapCanvasItem):
    """Shows an array of colour numbers on a window of the scene. Zero is transparent."""

    def __init__(self, scene: ChosenScene, z_value: int) -> None:
        super().__init__(scene.canvas)
        self._scene = scene
        self._image: QImage | None = None
        self._pieces: list[tuple[QRectF, QTransform]] = []
        self._bounds = QRectF()
        self.setZValue(z_value)

    def display(
        self,
        window: Window,
        numbers: np.ndarray,
        colours: Sequence[QColor],
        zoom: int = 1,
        keeps_thin: bool = True,
    ) -> None:
        """Show ``colours[n - 1]`` where the array, `zoom` times as fine as the raster, holds n.

        Where the screen is coarser than the raster, `keeps_thin` shows the greatest number under
        each of its pixels. Sampling would break thin lines, but is fairer to a map of classes.
        """
        step = math.ceil(1 / self._scene.magnification(window) - 1e-6)
        step = min(max(step, 1), max(window.shape))
        self._window, self._step = window, step / zoom
        numbers = numbers.astype(np.uint8)
        pooled = _pooled(numbers, step) if keeps_thin else numbers[::step, ::step]
        rows, cols = pooled.shape
        content = pooled.tobytes()
        image = QImage(content, cols, rows, cols, QImage.Format.Format_Indexed8)
        image.setColorTable([0, *(colour.rgba() for colour in colours)])
        self._image = image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
        self.updatePosition()

    def clear(self) -> None:
        """Show nothing."""
        self._image = None
        self.updatePosition()

    def remove(self) -> None:
        """Remove the item from the canvas."""
        self.clear()
        self.scene().removeItem(self)

    def updatePosition(self) -> None:
        self.prepareGeometryChange()
        self._pieces, self._bounds = [], QRectF()
        if self._image is not None and self._scene.raster is not None:
            size = self._image.width(), self._image.height()
            count = _PIECES if max(size) * self._step > 64 else 1
            cuts = [np.unique(np.linspace(0, length, count + 1).round()) for length in size]
            spans = (zip(cut[:-1], np.diff(cut)) for cut in cuts)
            for (x, width), (y, height) in itertools.product(*spans):
                self._add_piece(np.array([x, y]) + _CORNERS * (width, height))
        self.update()

    def boundingRect(self) -> QRectF:
        return self._bounds

    def paint(self, painter: QPainter, *_: object) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, False)
        base = painter.transform()
        for piece, transform in self._pieces:
            painter.setTransform(transform * base)
            painter.drawImage(piece, self._image, piece)
        painter.setTransform(base)

    def _add_piece(self, corners: np.ndarray) -> None:
        placed = self._scene.to_canvas(corners * self._step + (self._window.col, self._window.row))
        source, target = (QPolygonF([QPointF(*p) for p in q.tolist()]) for q in (corners, placed))
        transform = QTransform()
        if np.isfinite(placed).all() and QTransform.quadToQuad(source, target, transform):
            self._pieces.append((source.boundingRect(), transform))
            self._bounds |= target.boundingRect()


def _pooled(numbers: np.ndarray, step: int) -> np.ndarray:
    """Return the maximum of each square of `step` by `step` cells."""
    for _ in range(2 if step > 1 else 0):
        rows = np.pad(numbers, [(0, -len(numbers) % step), (0, 0)])
        numbers = np.ascontiguousarray(rows.reshape(-1, step, rows.shape[1]).max(axis=1).T)
    return numbers
