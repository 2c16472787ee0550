"""The spectra under the markers."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QSizePolicy, QWidget

from .kinds import BACKGROUND, KINDS

_MOST_LABELS = 8


class SpectraPlot(QWidget):
    """A curve for each marker, over a band of one tolerance round the object's mean."""

    def __init__(self) -> None:
        super().__init__()
        self.preview: Any = None
        self.setMinimumHeight(110)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)
        self.setAccessibleName("Spectra of the markers")
        self.setToolTip(
            "The markers' values in each band. The shading is one tolerance either side of the "
            "mean of the seeds and object samples."
        )

    def show_spectra(self, preview: Any) -> None:
        """Plot the core's preview, or nothing."""
        self.preview = preview if preview and any(map(len, preview.spectra)) else None
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        painter = QPainter(self)
        # The plot has its own white, so that it reads alike in every theme.
        painter.fillRect(self.rect(), QColor("white"))
        painter.setPen(QColor("#444444"))
        if self.preview is None:
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "The markers' spectra")
            return
        spectra, limits = self.preview.spectra, np.empty((0, len(self.preview.bands)))
        if self.preview.tolerance:
            limits = np.vstack(spectra[:2]).mean(axis=0) + np.outer((-1, 1), self.preview.tolerance)
        values = np.vstack([*spectra, limits])
        low, high = float(values.min()), float(values.max())
        area, xs = self._draw_axes(painter, low, high)

        def curve(spectrum: np.ndarray) -> list[QPointF]:
            ys = area.bottom() - (spectrum - low) / ((high - low) or 1) * area.height()
            ends = (area.left(), area.right()) if len(xs) == 1 else xs
            return [QPointF(x, y) for x, y in zip(ends, np.resize(ys, len(ends)).tolist())]

        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if len(limits):
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(255, 217, 47, 70))
            painter.drawPolygon(QPolygonF(curve(limits[0]) + curve(limits[1])[::-1]))
        for kind, rows in reversed(list(zip(KINDS, spectra))):
            style = Qt.PenStyle.DashLine if kind is BACKGROUND else Qt.PenStyle.SolidLine
            painter.setPen(QPen(QColor(kind.colour).darker(115), 1.4, style))
            for spectrum in rows:
                painter.drawPolyline(QPolygonF(curve(spectrum)))

    def _draw_axes(self, painter: QPainter, low: float, high: float) -> tuple[QRectF, list[float]]:
        """Label the extremes and the bands; return the plot's area and each band's place."""
        metrics, bands = self.fontMetrics(), self.preview.bands
        labels = [f"{value:.0f}" if abs(value) >= 1000 else f"{value:.3g}" for value in (low, high)]
        left, line = max(map(metrics.horizontalAdvance, labels)) + 10, metrics.height()
        area = QRectF(self.rect()).adjusted(left, line / 2 + 2, -14, -line - 6)
        for label, y in zip(labels, (area.bottom(), area.top())):
            painter.drawText(QPointF(3, y + line / 4), label)
        xs = np.linspace(area.left(), area.right(), len(bands)).tolist()
        for index in range(0, len(bands), -(-len(bands) // _MOST_LABELS)):
            box = QRectF(xs[index] - 20, area.bottom() + 4, 40, line)
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, f"b{bands[index]}")
        painter.setPen(QColor("#cccccc"))
        painter.drawRect(area)
        return area, xs
