"""The series panel as a docked tool. It opens when one transect with rates is selected."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsMapLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QWidget

from ..dock_tool import DockTool
from .lookup import has_rates


class SeriesTool(DockTool):
    """Docks the panel below the map."""

    TITLE = "Plot a transect over time"
    ICON = "series.svg"
    DOCK_NAME = "MorphoSpecSeries"
    AREA = Qt.DockWidgetArea.BottomDockWidgetArea

    def __init__(self, iface: Any) -> None:
        super().__init__(iface)
        iface.mapCanvas().selectionChanged.connect(self._follow)

    def make_panel(self, canvas: QgsMapCanvas) -> QWidget:
        """Return the panel."""
        from .panel import SeriesPanel

        return SeriesPanel()

    def unload(self) -> None:
        """Stop following the selection, and remove the panel."""
        self._iface.mapCanvas().selectionChanged.disconnect(self._follow)
        super().unload()

    def _follow(self, layer: QgsMapLayer | None) -> None:
        if layer is None or not has_rates(layer):
            return
        # A selection of many is more likely for an export or an edit.
        if layer.selectedFeatureCount() == 1:
            self.show()
        if self.dock is not None:
            self.dock.widget().start(layer)
