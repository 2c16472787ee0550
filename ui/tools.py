"""The plugin's toolbar and its entries in the Raster menu."""

from __future__ import annotations

from pathlib import Path
from typing import Any, ClassVar, Protocol

from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction

from .designer.tool import DesignerTool
from .markers.tool import MarkerTool

_MENU = "&MorphoSpec"
_ICONS = Path(__file__).parents[1] / "resources" / "icons"


class Tool(Protocol):
    """A desktop tool. It makes its windows only when it is first opened."""

    TITLE: ClassVar[str]
    ICON: ClassVar[str]

    def __init__(self, iface: Any) -> None: ...

    def open(self) -> None:
        """Show the tool."""

    def unload(self) -> None:
        """Stop its work, and remove all that it added to QGIS."""


TOOLS: tuple[type[Tool], ...] = (MarkerTool, DesignerTool)


class Toolbar:
    """One button and one menu entry for each tool."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._bar = iface.addToolBar("MorphoSpec")
        self._bar.setObjectName("MorphoSpecToolbar")
        self.tools = [tool(iface) for tool in TOOLS]
        for tool in self.tools:
            action = QAction(QIcon(str(_ICONS / tool.ICON)), tool.TITLE, self._bar)
            action.triggered.connect(lambda _, tool=tool: tool.open())
            self._bar.addAction(action)
            iface.addPluginToRasterMenu(_MENU, action)

    def unload(self) -> None:
        """Remove the tools, the buttons and the menu."""
        for tool, action in zip(self.tools, self._bar.actions()):
            tool.unload()
            self._iface.removePluginRasterMenu(_MENU, action)
        self._iface.mainWindow().removeToolBar(self._bar)
        self._bar.deleteLater()
