"""The marker panel's widgets."""

from __future__ import annotations

from qgis.core import QgsMapLayerProxyModel, QgsSymbolLayerUtils
from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QLabel,
    QMenu,
    QProgressBar,
    QPushButton,
    QSlider,
    QTabBar,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ..widgets import button, form_layout, layer_box, narrow, row, tool_button
from .kinds import KINDS, MarkerKind
from .look import symbol_of
from .modes import MODES
from .plot import SpectraPlot

_STEPS_PER_DOUBLING = 8


class MarkerForm(QWidget):
    """Widgets and layout, with no behaviour."""

    def __init__(self) -> None:
        super().__init__()
        self.image = layer_box(QgsMapLayerProxyModel.Filter.RasterLayer)
        self.help = tool_button("Help", "mActionHelpContents")
        self.modes = QTabBar()
        self.modes.setAccessibleName("Mode")
        self.modes.setUsesScrollButtons(False)
        for mode in MODES:
            self.modes.setTabToolTip(self.modes.addTab(mode.label), mode.purpose)
        self.kind_buttons = {kind: _kind_button(kind) for kind in KINDS}
        self.undo = button("Undo", "mActionUndo", "Take back the last change (Backspace).")
        self.clear = button("Clear", "mActionDeleteSelected", "Remove all markers.")
        self.save = button(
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
        self.tolerance = QWidget()

        self.measure = QLabel()
        self.measure.setStyleSheet("font-weight: bold")
        self.measure.setWordWrap(True)
        self.status = QLabel()
        self.status.setTextFormat(Qt.TextFormat.PlainText)
        self.status.setWordWrap(True)
        self.status.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.status.setMinimumHeight(3 * self.fontMetrics().lineSpacing())
        self.busy = QProgressBar()
        self.busy.setTextVisible(False)
        self.busy.setFixedHeight(4)

        self.find_more = button(
            "Find more like this", "search", "Make the object an example, and find others like it."
        )
        self.keep = button("Keep", "mActionAddPolygon", "Add the object to the layer (Enter).")
        self.run = button("Open in", "processingAlgorithm", "Open an algorithm on the markers.")
        self.run.setMenu(QMenu(self.run))

    @property
    def scale(self) -> float:
        """The factor on the tolerance."""
        return 2 ** (self.slider.value() / _STEPS_PER_DOUBLING)

    def lay_out(self, targets: QWidget, classes: QWidget, finder: QWidget) -> None:
        """Arrange the widgets, with the form of Keep's targets and the pages of two modes."""
        tuning = QVBoxLayout(self.tolerance)
        tuning.setContentsMargins(0, 0, 0, 0)
        tuning.addLayout(_labelled("Tolerance", self.slider, self.automatic))
        tuning.addWidget(self.plot, 1)
        layout = QVBoxLayout(self)
        layout.addLayout(_labelled("Image", self.image, self.help))
        layout.addWidget(self.modes)
        layout.addWidget(classes, 100)
        layout.addWidget(finder)
        layout.addLayout(row(*self.kind_buttons.values()))
        layout.addLayout(row(self.undo, self.clear, self.save))
        layout.addWidget(self.tolerance, 100)
        layout.addWidget(self.busy)
        layout.addWidget(self.measure)
        layout.addWidget(self.status, 1)
        layout.addWidget(self.find_more)
        layout.addWidget(targets)
        layout.addLayout(row(self.keep, self.run))


class TargetsForm(QWidget):
    """The widgets that say where Keep writes, and what."""

    def __init__(self) -> None:
        super().__init__()
        self.with_polygon, self.with_line = QCheckBox("Polygon"), QCheckBox("Centreline")
        self.polygon_layer = layer_box(QgsMapLayerProxyModel.Filter.PolygonLayer)
        self.line_layer = layer_box(QgsMapLayerProxyModel.Filter.LineLayer)
        self.class_field, self.class_value = narrow(QComboBox()), narrow(QComboBox())
        self.class_field.setAccessibleName("Field of the class")
        self.class_field.setToolTip("The field that takes the class.")
        self.class_value.setAccessibleName("Class")
        self.class_value.setToolTip("Each object gets this value, until you change it.")
        self.class_value.setEditable(True)
        self.class_value.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.class_value.setCompleter(None)  # It would turn 1 into 10, and oak into Oak.
        self.class_value.lineEdit().setPlaceholderText("None")
        self.with_form = QCheckBox("Open the layer's form")

        form = form_layout()
        form.setContentsMargins(0, 0, 0, 0)
        for tick, box in (
            (self.with_polygon, self.polygon_layer),
            (self.with_line, self.line_layer),
        ):
            box.setAllowEmptyLayer(True, "The panel's layer")
            box.setLayer(None)
            box.setAccessibleName(f"Layer for the {tick.text().lower()}")
            tick.setToolTip(f"Keep the {tick.text().lower()}, in this layer.")
            form.addRow(tick, box)
        form.addRow("Class", row(self.class_field, self.class_value))
        form.addRow(self.with_form)
        self.setLayout(form)


def _kind_button(kind: MarkerKind) -> QPushButton:
    toggle = QPushButton(kind.label)
    symbol = symbol_of(kind)
    toggle.setIcon(QgsSymbolLayerUtils.symbolPreviewIcon(symbol, QSize(16, 16)))
    toggle.setToolTip(kind.hint)
    toggle.setCheckable(True)
    return toggle


def _labelled(text: str, *widgets: QWidget) -> QFormLayout:
    widgets[0].setAccessibleName(text)
    form = form_layout()
    form.addRow(text, row(*widgets))
    return form
