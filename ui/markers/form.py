"""The panel's widgets."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsMapLayerProxyModel, QgsSymbolLayerUtils
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QMenu,
    QProgressBar,
    QPushButton,
    QSlider,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from .kinds import KINDS, Kind
from .layers import symbol_of
from .plot import SpectraPlot

_STEPS_PER_DOUBLING = 8


class Form(QWidget):
    """Widgets and layout, with no behaviour."""

    def __init__(self) -> None:
        super().__init__()
        self.image = _layer_box(QgsMapLayerProxyModel.Filter.RasterLayer)
        self.kind_buttons = {kind: _kind_button(kind) for kind in KINDS}
        self.undo = _button("Undo", "mActionUndo", "Take back the last change (Backspace).")
        self.clear = _button("Clear", "mActionDeleteSelected", "Remove all markers.")
        self.save = _button(
            "Save…", "mActionFileSave", "Write the markers and kept objects to a GeoPackage."
        )

        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setRange(-3 * _STEPS_PER_DOUBLING, 3 * _STEPS_PER_DOUBLING)
        self.slider.setPageStep(_STEPS_PER_DOUBLING // 2)
        self.slider.setTickInterval(3 * _STEPS_PER_DOUBLING)
        self.slider.setTickPosition(QSlider.TickPosition.TicksBelow)
        self.slider.setToolTip("Scales the tolerance that the markers give.")
        self.automatic = QToolButton()
        self.automatic.setToolTip("Go back to the tolerance that the markers give.")
        self.automatic.setMinimumWidth(self.fontMetrics().horizontalAdvance("__0.000__"))
        self.plot = SpectraPlot()

        self.status = QLabel()
        self.status.setTextFormat(Qt.TextFormat.PlainText)
        self.status.setWordWrap(True)
        self.status.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.status.setMinimumHeight(4 * self.fontMetrics().lineSpacing())
        self.busy = QProgressBar()
        self.busy.setTextVisible(False)
        self.busy.setFixedHeight(4)

        self.target = _layer_box(QgsMapLayerProxyModel.Filter.PolygonLayer)
        self.target.setAllowEmptyLayer(True, "A scratch layer")
        self.target.setLayer(None)
        self.keep = _button("Keep", "mActionAddPolygon", "Add the object to the layer (Enter).")
        self.run = _button("Open in", "processingAlgorithm", "Open an algorithm on the markers.")
        self.run.setMenu(QMenu(self.run))
        self._lay_out()

    @property
    def scale(self) -> float:
        """The factor on the tolerance."""
        return 2 ** (self.slider.value() / _STEPS_PER_DOUBLING)

    def _lay_out(self) -> None:
        layout = QVBoxLayout(self)
        layout.addLayout(_labelled("Image", self.image))
        layout.addLayout(_row(*self.kind_buttons.values()))
        layout.addLayout(_row(self.undo, self.clear, self.save))
        layout.addLayout(_labelled("Tolerance", self.slider, self.automatic))
        layout.addWidget(self.plot, 1)
        layout.addWidget(self.busy)
        layout.addWidget(self.status)
        layout.addLayout(_labelled("Keep in", self.target))
        layout.addLayout(_row(self.keep, self.run))


def _layer_box(kind: QgsMapLayerProxyModel.Filter) -> QgsMapLayerComboBox:
    box = QgsMapLayerComboBox()
    box.setFilters(kind)
    # A long layer name must not widen the dock.
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    return box


def _kind_button(kind: Kind) -> QPushButton:
    button = QPushButton(kind.label)
    symbol = symbol_of(kind)
    button.setIcon(QgsSymbolLayerUtils.symbolPreviewIcon(symbol, QSize(16, 16)))
    button.setToolTip(kind.hint)
    button.setCheckable(True)
    return button


def _button(text: str, icon: str, tip: str) -> QPushButton:
    button = QPushButton(QgsApplication.getThemeIcon(f"/{icon}.svg"), text)
    button.setToolTip(tip)
    return button


def _row(*widgets: QWidget) -> QHBoxLayout:
    row = QHBoxLayout()
    for widget in widgets:
        row.addWidget(widget)
    return row


def _labelled(text: str, *widgets: QWidget) -> QFormLayout:
    widgets[0].setAccessibleName(text)
    form = QFormLayout()
    # macOS would leave the fields at their least width.
    form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    form.addRow(text, _row(*widgets))
    return form
