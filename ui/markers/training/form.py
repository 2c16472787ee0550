"""The widgets of the mode Classes."""

from __future__ import annotations

from qgis.core import QgsMapLayerProxyModel
from qgis.gui import QgsColorButton
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QLineEdit,
    QSlider,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from ...widgets import button, form_layout, layer_box, narrow, row, toggle, tool_button
from .list_widget import ClassListWidget
from .live_classes import VIEWS

# In pixels. A wider brush gives more training pixels a click, and more of other classes.
_BRUSH_WIDTH, _WIDEST_BRUSH = 3, 51
_OPACITY = 60
CLASSIFY = "Classify the scene"


class ClassesForm(QWidget):
    """Widgets and layout, with no behaviour."""

    def __init__(self) -> None:
        super().__init__()
        self.layer = layer_box(QgsMapLayerProxyModel.Filter.PolygonLayer)
        self.layer.setAllowEmptyLayer(True, "The panel's layer")
        self.layer.setLayer(None)
        self.layer.setToolTip("The layer that holds the examples.")
        self.field = narrow(QComboBox())
        self.field.setToolTip("The field that holds the class.")

        self.list = ClassListWidget()
        self.name = QLineEdit()
        self.name.setPlaceholderText("New class")
        self.add = tool_button("Add the class", "symbologyAdd")
        self.remove = tool_button("Remove the class and its examples", "symbologyRemove")
        self.colour = QgsColorButton()
        self.colour.setToolTip("The colour of the class.")
        self.colour.setFixedWidth(3 * self.fontMetrics().height())
        self.colour.setFixedHeight(self.add.sizeHint().height())

        self.draw = toggle("Draw", "Click or drag to add an example. Right-click to delete one.")
        self.grow = toggle("Grow", "Click on an object to outline it. Enter adds it as an example.")
        self.brush = QSpinBox()
        self.brush.setRange(1, _WIDEST_BRUSH)
        self.brush.setValue(_BRUSH_WIDTH)
        self.brush.setSuffix(" px")
        self.brush.setToolTip(
            "The brush's width in pixels of the image. Use 1 on a narrow channel."
        )

        self.view = QComboBox()
        self.view.addItems(VIEWS)
        self.view.setToolTip("What to paint over the image.")
        self.opacity = QSlider(Qt.Orientation.Horizontal)
        self.opacity.setRange(0, 100)
        self.opacity.setValue(_OPACITY)
        self.opacity.setToolTip("Opacity.")
        self.classify = button(CLASSIFY, "mActionStart", "Map the whole image, as in the view.")
        self._lay_out()

    def _lay_out(self) -> None:
        for widget in self.layer, self.field, self.colour, self.brush, self.view, self.opacity:
            widget.setAccessibleName(widget.toolTip())
        source, shown, layout = form_layout(), form_layout(), QVBoxLayout(self)
        source.addRow("Examples", row(self.layer, self.field))
        shown.addRow("Show", row(self.view, self.opacity))
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(source)
        layout.addLayout(row(self.name, self.add, self.remove, self.colour))
        layout.addWidget(self.list, 1)
        layout.addLayout(row(self.draw, self.brush, self.grow))
        layout.addLayout(shown)
        layout.addWidget(self.classify)
