"""The widgets of the mode Find."""

from __future__ import annotations

from qgis.core import QgsMapLayerProxyModel
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QLabel, QPushButton, QSlider, QVBoxLayout, QWidget

from ....core.methods.finding.options import SENSITIVITY, SENSITIVITY_RANGE
from ...widgets import button, form_layout, layer_box, row, stretched_row, toggle

FIND_ALL = "Find in the whole image"
_STEPS = 100


class FindForm(QWidget):
    """Widgets and layout, with no behaviour."""

    def __init__(self) -> None:
        super().__init__()
        self.correct = toggle(
            "Correct", "Click on a find to reject it, and on a missed object to add it."
        )
        self.outline = toggle(
            "Outline", "Click on an object to outline it. Enter adds it as an example."
        )
        self.source = layer_box(QgsMapLayerProxyModel.Filter.PolygonLayer)
        self.source.setAllowEmptyLayer(True, "A polygon layer")
        self.source.setLayer(None)
        self.source.setToolTip("A layer whose selected polygons can be examples.")
        self.add_selected = QPushButton("Add selected")
        self.add_selected.setToolTip("Copy this layer's selected polygons to the examples.")

        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setRange(*(round(_STEPS * limit) for limit in SENSITIVITY_RANGE))
        self.slider.setPageStep(_STEPS // 20)
        self.slider.setToolTip("Further right finds more objects, and more false ones.")
        self.slider.setAccessibleName("Sensitivity")
        self.reset_sensitivity()
        self.value = QLabel()
        self.count = QLabel()
        self.count.setStyleSheet("font-weight: bold")
        self.count.setWordWrap(True)
        self.find_all = button(
            FIND_ALL, "mActionStart", "Find and count in the whole image, as in the view."
        )
        self._lay_out()

    @property
    def sensitivity(self) -> float:
        """The algorithm's parameter."""
        return self.slider.value() / _STEPS

    def reset_sensitivity(self) -> None:
        """Go back to the algorithm's default."""
        self.slider.setValue(round(_STEPS * SENSITIVITY))

    def _lay_out(self) -> None:
        self.source.setAccessibleName(self.source.toolTip())
        tuning, layout = form_layout(), QVBoxLayout(self)
        tuning.addRow("Sensitivity", row(self.slider, self.value))
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(row(self.correct, self.outline))
        layout.addLayout(stretched_row(self.source, self.add_selected))
        layout.addLayout(tuning)
        layout.addWidget(self.count)
        layout.addWidget(self.find_all)
