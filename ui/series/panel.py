"""The series panel: the selected transect's rate, and its positions over time."""

from __future__ import annotations

from qgis.core import QgsFeature, QgsMapLayer
from qgis.PyQt.QtCore import QByteArray, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPaintEvent
from qgis.PyQt.QtSvg import QSvgRenderer
from qgis.PyQt.QtWidgets import QLabel, QVBoxLayout, QWidget

from ...algorithms.common.tables import cell_from
from ...core.io.dates.iso import YEAR
from ...core.methods.shoreline_change.options import SHORTEST_SPAN
from ...core.methods.shoreline_change.plots import series_plot
from .lookup import TransectSeries, has_rates, series_of

_HINT = "Select a transect of a layer from Shoreline change."
_NO_SERIES = "Its series is not in the project. Add the table Series of the same run."


class SeriesPlot(QWidget):
    """The report's plot of a series, drawn at the widget's size."""

    def __init__(self) -> None:
        super().__init__()
        self.series: TransectSeries | None = None
        self.setMinimumSize(320, 190)
        self.setAccessibleName("Position over time")

    def paintEvent(self, event: QPaintEvent) -> None:
        painter = QPainter(self)
        # The plot has its own white, so that it reads alike in every theme.
        painter.fillRect(self.rect(), QColor("white"))
        if self.series is not None:
            title, size = "Metres from the landward end", (self.width(), self.height())
            svg = series_plot(title, self.series.seconds, self.series.positions, size)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            QSvgRenderer(QByteArray(svg.encode())).render(painter, QRectF(self.rect()))


class SeriesPanel(QWidget):
    """A line of text over a plot."""

    def __init__(self) -> None:
        super().__init__()
        self.status = QLabel(_HINT, wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self.status.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.plot = SeriesPlot()
        column = QVBoxLayout(self)
        column.addWidget(self.status)
        column.addWidget(self.plot, 1)

    def start(self, layer: QgsMapLayer | None) -> None:
        """Show a layer's first selected transect, if it has rates."""
        self.plot.series, text = None, _HINT
        if layer is not None and has_rates(layer) and (ids := layer.selectedFeatureIds()):
            transect = layer.getFeature(min(ids))
            self.plot.series = series_of(transect)
            is_lost = self.plot.series is None and bool(transect["dates"])
            parts = (
                _summary(transect, self.plot.series),
                cell_from(transect["note"]),
                _NO_SERIES if is_lost else "",
                f"It is the first of {len(ids)} selected." if len(ids) > 1 else "",
            )
            text = " ".join(str(part) for part in parts if part)
        self.status.setText(text)
        self.plot.update()

    def dispose(self) -> None:
        """Forget the series."""
        self.start(None)


def _summary(transect: QgsFeature, series: TransectSeries | None) -> str:
    rate, interval = cell_from(transect["LRR"]), cell_from(transect["LCI"])
    name = f"Transect {transect['transect']}"
    if not isinstance(rate, float):
        return f"{name} has no rate."
    if _years(transect, series) < SHORTEST_SPAN:
        return f"{name}: moved {transect['NSM']:+.1f} m, over {transect['dates']} dates."
    margin = f" ± {interval:.2f}" if isinstance(interval, float) else ""
    return f"{name}: {rate:+.2f}{margin} m a year, from {transect['dates']} dates."


def _years(transect: QgsFeature, series: TransectSeries | None) -> float:
    """Return the time that a transect's dates span, if its series or its layer tells."""
    if series is not None:
        return (series.seconds[-1] - series.seconds[0]) / YEAR
    years = cell_from(transect["span_years"]) if "span_years" in transect.fields().names() else None
    return years if isinstance(years, float) else float("inf")
