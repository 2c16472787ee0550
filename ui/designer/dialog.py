"""The designer's window."""

from __future__ import annotations

import sys
from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayerProxyModel, QgsRasterLayer
from qgis.PyQt.QtCore import QEvent, QPoint, Qt
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QDialog,
    QLabel,
    QTabWidget,
    QTextBrowser,
    QVBoxLayout,
)

from ...core.methods.templates.jobs.proposal import Proposal
from ...core.methods.templates.template import Template
from ..scene import ChosenScene
from ..widgets import layer_box, stretched_row
from .commands import Commands
from .diagram import Diagram
from .document import BLANK, Document
from .element_form import ElementForm
from .element_list import ElementList
from .explanation_text import PROMPT, explanation_html
from .files import FileCommands
from .live_matches import TOO_WIDE, LiveMatches
from .map_actions import INSPECT, PICK, PROPOSE, MapActions
from .plots import ProfilePlot
from .propose_bar import ProposeBar
from .shape_form import ShapeForm
from .template_form import RoleForm, TemplateForm

_SIZE = (400, 620)
_EDITING = "Select an element to edit it, or to draw it on the grid."
_WORKING = "Working out a template…"
_FOUND = {
    "shore": "This is for the whole shore that you crossed.",
    "edge": "This is for an edge, as it looks at your stroke.",
    "line": "This is for a line, as it looks at your stroke.",
}
_HINTS = {
    "": "To start, choose Propose and drag a line across the feature.",
    PROPOSE: "Drag a line across an edge or a road on the map.",
    INSPECT: "Click a pixel to test it. Right-click turns the template.",
    PICK: "Click a pixel to take its value as the threshold.",
}


class Designer(QDialog):
    """A non-modal window that edits one template against the layer on the canvas."""

    def __init__(self, iface: Any) -> None:
        super().__init__(iface.mainWindow())
        self.setObjectName("MorphoSpecDesigner")
        if sys.platform == "darwin":  # There, a dialog goes behind QGIS at each click on the map.
            self.setWindowFlag(Qt.WindowType.Tool)
        self._iface = iface
        self._deliver: Callable[[str], None] | None = None
        self._is_placed = False
        self._template_run: Template | None = None
        self.document = document = Document(self)
        self.scene = scene = ChosenScene(iface.mapCanvas(), self)
        self.files = FileCommands(document, self)
        self.preview = LiveMatches(document, scene, self)
        self.map_actions = MapActions(document, scene)
        self.commands = Commands(document, scene, self.files, self.map_actions, self)

        self.layers = layer_box(QgsMapLayerProxyModel.Filter.RasterLayer)
        self.layers.setAccessibleName("Layer")
        self.propose_bar = ProposeBar(self.map_actions)
        self.roles = RoleForm(document, scene)
        self.elements = ElementList(document, scene)
        self.diagram = Diagram(document, scene)
        self.element_form = ElementForm(document, scene)
        self.shape_form = ShapeForm(document, scene)
        self.template_form = TemplateForm(document, scene)
        self.profiles = ProfilePlot()
        self.verdicts = QTextBrowser()
        self.tabs = QTabWidget()
        self.show_matches = QCheckBox("Show matches", checked=True)
        self.show_passing = QCheckBox("Tint passing pixels")
        self.show_passing.setToolTip("Pixels that pass the selected element's threshold")
        self.hint = QLabel(wordWrap=True, textFormat=Qt.TextFormat.RichText)
        self.status = QLabel(wordWrap=True, textFormat=Qt.TextFormat.RichText)
        self._lay_out()
        self._connect()
        self._follow_document()

    def present(self) -> None:
        """Come to the front. The first time, take the active layer and keep off the map."""
        if not self._is_placed:
            self._is_placed = True
            self._choose_layer(self._iface.activeLayer())
            main, room = self.parent().geometry(), self.parent().screen().availableGeometry()
            self.resize(_SIZE[0], min(_SIZE[1], room.height() - 60))
            top = min(main.top() + 110, room.bottom() - self.height() - 40)
            self.move(QPoint(max(main.left(), room.left()), max(top, room.top())))
        if not self.isVisible():
            self.show()
            self.scene.set_layer(self.layers.currentLayer())
        self.raise_()
        self.activateWindow()

    def serve(self, source: str, layer: Any, deliver: Callable[[str], None]) -> None:
        """Edit a parameter's template. Until closed, call `deliver` with each saved path."""
        self._choose_layer(layer)
        if source and source != self.document.path:
            self.files.open(source)
        self._deliver = deliver
        self._hint("Saving puts the template into the algorithm's dialog.")

    def reject(self) -> None:
        """Close, unless the user wants to keep the edits."""
        if self.files.may_discard():
            self.document.revert()
            self._deliver = None
            self.map_actions.set_mode("")
            self.scene.set_layer(None)
            super().reject()

    def event(self, event: QEvent) -> bool:
        # On macOS, QGIS's menus get every shortcut that a window does not claim.
        if event.type() == QEvent.Type.ShortcutOverride and self.commands.action_for(event):
            event.accept()
            return True
        if event.type() in (QEvent.Type.LayoutRequest, QEvent.Type.Resize):
            self._make_room()
        return super().event(event)

    def keyPressEvent(self, event: Any) -> None:
        if command := self.commands.action_for(event):
            command.trigger()
        elif event.key() == Qt.Key.Key_Escape and self.map_actions.mode:
            self.map_actions.set_mode("")
        else:
            super().keyPressEvent(event)

    def dispose(self) -> None:
        """Offer to save, and delete the window and all that it added to the canvas."""
        self.files.may_discard(can_cancel=False)
        self.hide()
        self.scene.set_layer(None)
        self.map_actions.dispose()
        self.preview.dispose()
        self.deleteLater()

    def _lay_out(self) -> None:
        for title, page in (
            ("Element", self.element_form),
            ("Shape", self.shape_form),
            ("Template", self.template_form),
            ("Profile", self.profiles),
            ("Pixel", self.verdicts),
        ):
            self.tabs.addTab(page, title)
        self.tabs.setFixedHeight(
            self.element_form.minimumSizeHint().height()
            + self.tabs.tabBar().sizeHint().height()
            + 8
        )
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 2, 6, 6)
        layout.setSpacing(4)
        layout.addWidget(self.commands.file_bar)
        layout.addLayout(stretched_row(self.layers, *self.commands.mode_buttons))
        layout.addWidget(self.roles)
        layout.addWidget(self.propose_bar)
        layout.addWidget(self.hint)
        layout.addWidget(self.diagram, 1)
        layout.addWidget(self.elements, 1)
        layout.addWidget(self.tabs)
        layout.addLayout(stretched_row(self.show_matches, self.show_passing))
        layout.addLayout(stretched_row(self.status, self.commands.run_button))

    def _make_room(self) -> None:
        """Grow with a long message. Qt leaves wrapped lines out of a window's least height."""
        height, room = self.layout().minimumHeightForWidth(self.width()), self.screen()
        is_growing = height > self.height()
        self.setMinimumHeight(height)
        below = self.frameGeometry().bottom() - room.availableGeometry().bottom()
        if is_growing and below > 0:
            self.move(self.x(), max(self.y() - below, room.availableGeometry().top()))

    def _connect(self) -> None:
        actions = self.map_actions
        self.layers.layerChanged.connect(self._follow_layer)
        self.document.changed.connect(self._follow_document)
        self.files.saved.connect(lambda path: self._deliver and self._deliver(path))
        self.files.replaced.connect(lambda: self.profiles.set_proposal(None))
        for source in (self.document, actions):
            source.refused.connect(lambda message: self._hint(message, is_refusal=True))
        self.preview.sampled.connect(self.element_form.show_sample)
        self.preview.reported.connect(self._report)
        self.status.linkActivated.connect(lambda _: self.preview.zoom_in())
        for box in (self.show_matches, self.show_passing):
            box.toggled.connect(self._choose_view)
        self.element_form.pick.clicked.connect(
            lambda is_on: actions.set_mode(PICK if is_on else "")
        )
        self.commands.ran.connect(self._uncover_result)
        actions.mode_changed.connect(self._follow_mode)
        actions.proposing.connect(self._follow_work)
        actions.proposed.connect(self._show_proposal)
        actions.explained.connect(self._show_explanation)

    def _choose_layer(self, layer: Any) -> None:
        if isinstance(layer, QgsRasterLayer):
            self.layers.setLayer(layer)

    def _follow_layer(self, layer: Any) -> None:
        if self.isVisible():
            self.scene.set_layer(layer)

    def _follow_document(self) -> None:
        document = self.document
        name = Path(document.path).name or document.template.name or "Untitled"
        star = "*" if document.is_modified else ""
        self.setWindowTitle(f"{star}{name} - Template Designer")
        self.verdicts.setHtml(PROMPT)
        if self._template_run not in (None, document.template):
            self._template_run = None
            self.show_matches.setChecked(True)
        self._follow_mode(self.map_actions.mode)

    def _follow_mode(self, mode: str) -> None:
        self.element_form.pick.setChecked(mode == PICK)
        self._hint(_HINTS[mode] if mode or self.document.template == BLANK else _EDITING)

    def _uncover_result(self) -> None:
        """Hide the preview, which would cover a run's result, until the next edit."""
        self._template_run = self.document.template
        self.show_matches.setChecked(False)

    def _choose_view(self) -> None:
        self.preview.shows_matches = self.show_matches.isChecked()
        self.preview.shows_passing = self.show_passing.isChecked()
        self.preview.refresh()

    def _follow_work(self, is_working: bool) -> None:
        if is_working:
            self._hint(_WORKING)
        elif self.hint.text() == _WORKING:
            self._follow_mode(self.map_actions.mode)

    def _show_proposal(self, proposal: Proposal) -> None:
        self.profiles.set_proposal(proposal)
        self.tabs.setCurrentWidget(self.profiles)
        self._hint(f"{_FOUND[proposal.kind]} Refine it under Element and Shape, or drag again.")

    def _show_explanation(self, *answer: Any) -> None:
        self.verdicts.setHtml(explanation_html(*answer))
        self.tabs.setCurrentWidget(self.verdicts)
        self._follow_mode(self.map_actions.mode)

    def _hint(self, text: str, is_refusal: bool = False) -> None:
        self.hint.setText(f"<b>⚠ {escape(text)}</b>" if is_refusal else escape(text))

    def _report(self, messages: list[str]) -> None:
        link = ' <a href="zoom">Zoom in</a>' if TOO_WIDE in messages else ""
        self.status.setText(escape(" ".join(messages)) + link)
