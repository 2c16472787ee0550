"""The histogram that is also the threshold's slider, and the profiles along a line."""

from __future__ import annotations

import numpy as np
from qgis.PyQt.QtCore import QLineF, QPointF, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from qgis.PyQt.QtWidgets import QWidget

from ...core.methods.templates.jobs.proposal import Proposal
from ...core.methods.templates.learning.best_threshold import rounded
from .look import COLOUR_COUNT, colour, foreground, number_text

_BINS = 96
_MARGIN = 6
_CENTRE = Qt.AlignmentFlag.AlignCenter
_LEFT = Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignLeft
_RIGHT = Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignRight


class Histogram(QWidget):
    """A band's values in view, coloured where they pass. Drag or use the arrow keys."""

    slid = pyqtSignal(float)
    released = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self._counts, self._edges = np.zeros(0), np.array([0.0, 1.0])
        self._threshold, self._sign, self._colour = 0.0, 1, QColor()
        self.setMinimumHeight(64)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setCursor(Qt.CursorShape.SizeHorCursor)
        self.setAccessibleName("Threshold slider")
        self.setToolTip("The band's values in view. Drag to set the threshold.")

    def set_sample(self, values: np.ndarray) -> None:
        """Show the distribution of these values, without its far tails."""
        self._counts = np.zeros(0)
        if len(values):
            low, high = np.percentile(values, (0.2, 99.8))
            room = (high - low) * 0.03 or max(abs(low) * 0.01, 0.5)
            self._edges = np.linspace(low - room, high + room, _BINS + 1)
            if high - low >= 1 and (values == values.round()).all():
                # Bins of unequal numbers of whole values would look like a comb.
                width = np.ceil(self._edges[1] - self._edges[0])
                self._edges = np.arange(np.floor(low - room) - 0.5, high + room + width, width)
            self._counts = np.sqrt(np.histogram(values, self._edges)[0])
        self.update()

    def set_threshold(self, threshold: float, sign: int, tint: QColor) -> None:
        """Place the handle; values pass above it for sign 1, and below it for -1."""
        self._threshold, self._sign, self._colour = threshold, sign, tint
        self.update()

    def x_of(self, value: float) -> float:
        """Return where a value lies in the widget."""
        return float(np.interp(value, self._edges[[0, -1]], (_MARGIN, self.width() - _MARGIN)))

    def paintEvent(self, event: QPaintEvent) -> None:
        painter = QPainter(self)
        floor = self.height() - self.fontMetrics().height()
        painter.fillRect(0, 0, self.width(), floor, foreground(self, 24 if self.hasFocus() else 12))
        painter.setPen(foreground(self, 190))
        if not self._counts.any():
            painter.drawText(self.rect(), _CENTRE, "No values in view")
            return
        heights = self._counts / self._counts.max() * (floor - 4)
        for low, high, height in zip(self._edges, self._edges[1:], heights.tolist()):
            passes = self._sign * ((low + high) / 2 - self._threshold) >= 0
            bar = QRectF(QPointF(self.x_of(low), floor - height), QPointF(self.x_of(high), floor))
            painter.fillRect(bar, self._colour if passes else foreground(self, 70))
        for value, side in ((self._edges[0], _LEFT), (self._edges[-1], _RIGHT)):
            painter.drawText(self.rect(), side, number_text(self._tidy(value)))
        x = self.x_of(self._threshold)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(foreground(self), 2))
        painter.setBrush(self._colour)
        painter.drawLine(QLineF(x, 0, x, floor))
        painter.drawEllipse(QPointF(x, floor / 2), 5, 5)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._counts.any() and event.buttons() & Qt.MouseButton.LeftButton:
            ends = _MARGIN, self.width() - _MARGIN
            value = np.interp(event.pos().x(), ends, self._edges[[0, -1]])
            self.slid.emit(self._tidy(float(value)))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.released.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        step = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}.get(event.key())
        if step is None or not self._counts.any():
            return super().keyPressEvent(event)
        self.slid.emit(self._tidy(self._threshold + step * np.ptp(self._edges) / 100))
        self.released.emit()

    def _tidy(self, value: float) -> float:
        return rounded(value, float(np.ptp(self._edges)) / 200)


class ProfilePlot(QWidget):
    """The bands along the line that was dragged, and where it crosses the feature."""

    def __init__(self) -> None:
        super().__init__()
        self.proposal: Proposal | None = None

    def set_proposal(self, proposal: Proposal | None) -> None:
        """Show these profiles, or none."""
        self.proposal = proposal
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        painter, line = QPainter(self), self.fontMetrics().height()
        painter.setPen(foreground(self, 190))
        if self.proposal is None:
            painter.drawText(self.rect(), _CENTRE, "Choose Propose, and drag across a feature.")
            return
        values = np.array(list(self.proposal.profiles.values()))
        low, high, length = np.nanmin(values), np.nanmax(values), values.shape[1] - 1
        area = QRectF(self.rect()).adjusted(_MARGIN, line + 4, -_MARGIN, -line - 4)
        painter.fillRect(area, foreground(self, 12))
        inner = self.rect().adjusted(_MARGIN, 0, -_MARGIN, -2)
        painter.drawText(inner, _LEFT, f"Values {number_text(low)} to {number_text(high)}")
        painter.drawText(inner, _RIGHT, f"{length} pixels along the line")
        xs = np.linspace(area.left(), area.right(), length + 1).tolist()
        painter.setPen(QPen(foreground(self), 1, Qt.PenStyle.DashLine))
        x = xs[self.proposal.position]
        painter.drawLine(QLineF(x, area.top(), x, area.bottom()))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        left = _MARGIN
        for index, (band, profile) in enumerate(self.proposal.profiles.items()):
            style = Qt.PenStyle.SolidLine if index < COLOUR_COUNT else Qt.PenStyle.DotLine
            painter.setPen(QPen(colour(index), 1.6, style))
            painter.drawText(left, line, f"b{band}")
            left += self.fontMetrics().horizontalAdvance(f"b{band}  ")
            ys = area.bottom() - (profile - low) / ((high - low) or 1) * area.height()
            for step in np.flatnonzero(~np.isnan(ys[:-1] + ys[1:])).tolist():
                painter.drawLine(QLineF(xs[step], ys[step], xs[step + 1], ys[step + 1]))
