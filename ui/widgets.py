"""Small widgets and layouts that the tools share."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any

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
    """Keep long entries from widening a combo box, and return it."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    return box


def narrow_combo() -> QComboBox:
    """Return a combo box that long entries do not widen."""
    return narrow(QComboBox(minimumContentsLength=4))


def button(text: str, icon: str, tip: str) -> QPushButton:
    """Return a button with one of QGIS's icons."""
    made = QPushButton(QgsApplication.getThemeIcon(f"/{icon}.svg"), text)
    made.setToolTip(tip)
    return made


def toggle(text: str, tip: str) -> QPushButton:
    """Return a button that stays down."""
    made = QPushButton(text)
    made.setToolTip(tip)
    made.setCheckable(True)
    return made


def row(*widgets: QWidget) -> QHBoxLayout:
    """Return widgets side by side."""
    layout = QHBoxLayout()
    for widget in widgets:
        layout.addWidget(widget)
    return layout


def stretched_row(first: QWidget, *others: QWidget) -> QHBoxLayout:
    """Return widgets side by side, of which the first takes the spare width."""
    layout = row(first, *others)
    layout.setStretch(0, 1)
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


@contextlib.contextmanager
def without_custom_widget(parameter: Any) -> Iterator[None]:
    """Hide a Processing parameter's metadata, so that QGIS makes its own widget and not ours."""
    metadata = parameter.metadata()
    parameter.setMetadata({})
    try:
        yield
    finally:
        parameter.setMetadata(metadata)
