"""Small widgets and layouts that the panel's pages share."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsMapLayerProxyModel
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QPushButton,
    QToolButton,
    QWidget,
)


def layer_box(kind: QgsMapLayerProxyModel.Filter) -> QgsMapLayerComboBox:
    """Return a choice among the project's layers of one kind."""
    box = narrow(QgsMapLayerComboBox())
    box.setFilters(kind)
    return box


def narrow(box: QComboBox) -> QComboBox:
    """Keep a long name from widening the dock."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    return box


def button(text: str, icon: str, tip: str) -> QPushButton:
    """Return a button with one of QGIS's icons."""
    made = QPushButton(QgsApplication.getThemeIcon(f"/{icon}.svg"), text)
    made.setToolTip(tip)
    return made


def row(*widgets: QWidget) -> QHBoxLayout:
    """Return widgets side by side."""
    layout = QHBoxLayout()
    for widget in widgets:
        layout.addWidget(widget)
    return layout


def form_layout() -> QFormLayout:
    """Return a layout of labels and fields."""
    form = QFormLayout()
    # macOS would leave the fields at their least width.
    form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    return form


def tool_button(tip: str, icon: str) -> QToolButton:
    """Return a small button with only an icon."""
    made = QToolButton()
    made.setIcon(QgsApplication.getThemeIcon(f"/{icon}.svg"))
    made.setToolTip(tip)
    made.setAccessibleName(tip)
    return made
