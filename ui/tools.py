"""The plugin's toolbar and its entries in the Raster menu."""

from __future__ import annotations

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar, Protocol

from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction

from ..algorithms.common.base import ICON
from ..algorithms.common.parameters import IMAGE_OFFERS
from ..core.errors import InputError
from .algorithm_dialog import open_dialog
from .designer.tool import DesignerTool
from .image_offer import offered_image
from .markers.tool import MarkerTool
from .scale.tool import ScaleTool
from .series.tool import SeriesTool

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


TOOLS: tuple[type[Tool], ...] = (MarkerTool, DesignerTool, ScaleTool, SeriesTool)


class Toolbar:
    """One button and one menu entry for each tool."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._bar = iface.addToolBar("MorphoSpec")
        self._bar.setObjectName("MorphoSpecToolbar")
        self._entries: list[QAction] = []
        self._dialog: Any = None
        IMAGE_OFFERS[:] = [functools.partial(offered_image, iface)]
        self.tools = [tool(iface) for tool in TOOLS]
        for tool in self.tools:
            action = self.add_to_menu(tool.TITLE, tool.open)
            action.setIcon(QIcon(str(_ICONS / tool.ICON)))
            self._bar.addAction(action)

    def add_to_menu(self, title: str, call: Callable[[], None]) -> QAction:
        """Add an entry to the plugin's menu."""
        action = QAction(title, self._bar)
        action.triggered.connect(lambda: call())
        self._iface.addPluginToRasterMenu(_MENU, action)
        self._entries.append(action)
        return action

    def add_algorithm(self, title: str, algorithm_id: str) -> None:
        """Add an entry that opens an algorithm's dialog."""

        def show() -> None:
            try:
                self._dialog = open_dialog(algorithm_id, {})
            except InputError as error:
                self._iface.messageBar().pushWarning(title, str(error))

        self.add_to_menu(title, show).setIcon(QIcon(ICON))

    def unload(self) -> None:
        """Remove the tools, the buttons and the menu."""
        IMAGE_OFFERS.clear()
        for tool in self.tools:
            tool.unload()
        for action in self._entries:
            self._iface.removePluginRasterMenu(_MENU, action)
        self._iface.mainWindow().removeToolBar(self._bar)
        self._bar.deleteLater()
