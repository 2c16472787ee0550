"""The designer's toolbar, its map modes and its Run button."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsApplication, QgsProcessing, QgsProcessingOutputLayerDefinition, QgsProject
from qgis.PyQt.QtCore import QObject, QSize, Qt, pyqtSignal
from qgis.PyQt.QtGui import QKeyEvent, QKeySequence
from qgis.PyQt.QtWidgets import QAction, QMenu, QMessageBox, QToolBar, QToolButton, QWidget

from ...core.base.errors import InputError
from ...core.methods.templates.template_file import as_template, shipped_templates
from ..algorithm_dialog import open_dialog
from ..manual.window import open_manual
from ..scene import ChosenScene
from .document import Document
from .files import FileCommands
from .look import action
from .map_actions import INSPECT, PROPOSE, MapActions

_MODES = {
    PROPOSE: ("Propose", "Drag a line across a feature to see its profiles and get a template"),
    INSPECT: ("Inspect", "Lay the template on the map, and click to see why a pixel fails"),
}


class Commands(QObject):
    """Makes the controls, which the window lays out. `ran` follows a run that succeeds."""

    ran = pyqtSignal()

    def __init__(
        self,
        document: Document,
        scene: ChosenScene,
        files: FileCommands,
        actions: MapActions,
        window: QWidget,
    ) -> None:
        super().__init__(window)
        self._document, self._scene, self._files, self._actions = document, scene, files, actions
        self.algorithm_dialog: Any = None
        self._undo = action(window, "Undo", "mActionUndo", partial(document.step, -1), "Ctrl+Z")
        self._redo = action(
            window, "Redo", "mActionRedo", partial(document.step, 1), "Ctrl+Shift+Z"
        )
        self.file_bar = bar = QToolBar(iconSize=QSize(20, 20))
        bar.addAction(action(window, "New", "mActionFileNew", files.new, "Ctrl+N"))
        bar.addAction(action(window, "Open…", "mActionFileOpen", files.open, "Ctrl+O"))
        bar.addAction(action(window, "Save", "mActionFileSave", files.save, "Ctrl+S"))
        bar.addAction(action(window, "Save As…", "mActionFileSaveAs", partial(files.save, True)))
        bar.addSeparator()
        bar.addActions([self._undo, self._redo])
        bar.addSeparator()
        shipped = QToolButton(text="Shipped templates ")
        shipped.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        shipped.setMenu(QMenu(shipped))
        for name in shipped_templates():
            entry = shipped.menu().addAction(as_template(name).name)
            entry.triggered.connect(lambda _, name=name: files.open(name))
        bar.addWidget(shipped)
        manual = partial(open_manual, "designer.md#the-designer")
        bar.addAction(action(window, "Help", "mActionHelpContents", manual, "F1"))

        self.mode_buttons = []
        for mode, (text, tip) in _MODES.items():
            button = QToolButton(text=text, toolTip=tip, checkable=True)
            button.clicked.connect(lambda is_on, mode=mode: actions.set_mode(mode if is_on else ""))
            self.mode_buttons.append(button)
        actions.mode_changed.connect(self._follow_mode)

        self.run_button = run = QToolButton(text="Run…", toolTip="Match on the whole layer")
        run.setIcon(QgsApplication.getThemeIcon("/mActionStart.svg"))
        run.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        run.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        run.setMenu(QMenu(run))
        for text, name in (("Find All Matches…", "hitormiss"), ("Trace a Coastline…", "coastline")):
            run.menu().addAction(text).triggered.connect(lambda _, name=name: self._run(name))
        document.changed.connect(self._enable)
        scene.changed.connect(self._enable)
        self._enable()

    def action_for(self, key: QKeyEvent) -> QAction | None:
        """Return the command that has a key as its shortcut."""
        modifiers = key.modifiers()
        keys = QKeySequence(int(getattr(modifiers, "value", modifiers)) | key.key())
        actions = (a for a in self.file_bar.actions() if a.isEnabled() and a.shortcut() == keys)
        return None if keys.isEmpty() else next(actions, None)

    def _enable(self) -> None:
        self._undo.setEnabled(self._document.can_step(-1))
        self._redo.setEnabled(self._document.can_step(1))
        for button in (self.run_button, *self.mode_buttons):
            button.setEnabled(self._scene.raster is not None)

    def _follow_mode(self, mode: str) -> None:
        for own, button in zip(_MODES, self.mode_buttons):
            button.setChecked(own == mode)

    def _run(self, name: str) -> None:
        """Open an algorithm's dialog with the layer, the template and the roles filled in."""
        template = self._files.snapshot()
        if template is None:
            return
        self._actions.set_mode("")
        roles = {role.upper(): band for role, band in self._scene.chosen_roles.items()}
        parameters = {"INPUT": self._scene.layer, "TEMPLATE": template, **roles}
        if name == "hitormiss":
            # The mask is what the preview shows.
            mask = QgsProcessingOutputLayerDefinition(
                QgsProcessing.TEMPORARY_OUTPUT, QgsProject.instance()
            )
            parameters["FIT"] = mask
        try:
            self.algorithm_dialog = open_dialog(f"morphospec:{name}", parameters)
        except InputError as error:
            QMessageBox.warning(self.parent(), "Template Designer", str(error))
        else:
            self.algorithm_dialog.algorithmFinished.connect(self._finish)

    def _finish(self, succeeded: bool, *_: object) -> None:
        if succeeded:
            self.ran.emit()
