"""The scale panel as a docked tool."""

from __future__ import annotations

from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtWidgets import QWidget

from ..dock_tool import DockTool


class ScaleTool(DockTool):
    """Docks the panel."""

    TITLE = "Find fields with a slider"
    ICON = "scale.svg"
    DOCK_NAME = "MorphoSpecScale"

    def make_panel(self, canvas: QgsMapCanvas) -> QWidget:
        """Return a panel whose preview stops when the dock closes."""
        from .panel import ScalePanel

        panel = ScalePanel(canvas)
        self.dock.openedStateChanged.connect(panel.shows.setChecked)
        return panel
