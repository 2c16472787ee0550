"""What the designer does with the mouse on the map: propose, inspect and pick."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsWkbTypes
from qgis.gui import QgsMapMouseEvent, QgsMapTool, QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QKeyEvent

from ...core.base.errors import InputError
from ...core.base.window import Window
from ...core.methods.coast.jobs.proposal import propose_template
from ...core.methods.templates.explanation import Explanation
from ...core.methods.templates.jobs.proposal import Proposal
from ...core.methods.templates.jobs.template_preview import band_probe, band_value, explain_pixel
from ...core.methods.templates.learning.layouts import KINDS
from ...core.methods.templates.placement import place
from ..background import Background, Work
from ..raster_overlay import RasterOverlay
from ..scene import ChosenScene
from .document import Document
from .look import COLOUR_COUNT, colour

PROPOSE, INSPECT, PICK = "propose", "inspect", "pick"


class MapActions(QgsMapTool):
    """One map tool with three modes. The answers are worked out in the background.

    Attributes
    ----------
    mode
        The present mode, or the empty string when another tool has the canvas.
    kind
        The kind of feature that Propose looks for: "auto", "edge" or "line".
    proposing
        Says whether a proposal is being worked out.
    explained
        Carries an explanation, and the template that it is about.
    """

    mode_changed = pyqtSignal(str)
    proposing = pyqtSignal(bool)
    proposed = pyqtSignal(object)
    explained = pyqtSignal(object, object)
    refused = pyqtSignal(str)

    def __init__(self, document: Document, scene: ChosenScene) -> None:
        super().__init__(scene.canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._document, self._scene = document, scene
        self.mode, self.kind = "", KINDS[0]
        self._stroke: tuple[np.ndarray, np.ndarray] | None = None
        self._earlier_tool: Any = None
        self._start: np.ndarray | None = None
        self._pixel: tuple[int, int] | None = None
        self._degrees = 0.0
        self._picture: np.ndarray | None = None
        self._cursor_template = RasterOverlay(scene, 51)
        self._line = QgsRubberBand(scene.canvas, QgsWkbTypes.GeometryType.LineGeometry)
        self._line.setColor(QColor("white"))
        self._line.setSecondaryStrokeColor(QColor("black"))
        self._line.setWidth(2)
        self._on_answer: Callable[[Any], None] = lambda answer: None
        self._background = Background(self)
        for ending in (self._background.finished, self._background.failed):
            ending.connect(lambda *_: self._show_work(False))
        self._background.finished.connect(lambda answer, _: self._on_answer(answer))
        self._background.failed.connect(self.refused)
        document.changed.connect(self._forget)
        scene.changed.connect(self._forget)
        scene.changed.connect(self._drop_stroke)

    def set_mode(self, mode: str) -> None:
        """Become the map tool in a mode. For the empty string, restore the earlier tool."""
        canvas = self.canvas()
        if mode and canvas.mapTool() is not self:
            self._earlier_tool = canvas.mapTool()
            canvas.setMapTool(self)
        elif not mode and canvas.mapTool() is self:
            canvas.unsetMapTool(self)
            if self._earlier_tool is not None and not sip.isdeleted(self._earlier_tool):
                canvas.setMapTool(self._earlier_tool)
        self._enter(mode)

    def look_for(self, kind: str) -> None:
        """Set the kind of feature, and propose again for a stroke that is on the map."""
        self.kind = kind
        self._propose()

    def dispose(self) -> None:
        """Remove the tool and its drawings from the canvas."""
        self.set_mode("")
        self._background.cancel()
        self._cursor_template.remove()
        self.canvas().scene().removeItem(self._line)
        self.deleteLater()

    def deactivate(self) -> None:
        self._enter("")
        super().deactivate()

    def canvasPressEvent(self, event: QgsMapMouseEvent) -> None:
        if self.mode == PROPOSE and event.button() == Qt.MouseButton.LeftButton:
            self._start = self._point(event)
            self._line.reset(QgsWkbTypes.GeometryType.LineGeometry)
            for _ in range(2):
                self._line.addPoint(event.mapPoint())

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        if self._start is not None:
            self._line.movePoint(1, event.mapPoint())
        elif self.mode == INSPECT:
            point = self._point(event)
            self._pixel = None if point is None else (math.floor(point[1]), math.floor(point[0]))
            self._draw_at_cursor()

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        start, self._start = self._start, None
        point, raster = self._point(event), self._scene.raster
        if event.button() == Qt.MouseButton.RightButton and self.mode == INSPECT:
            self._turn_to(self._degrees + 360 / self._document.template.orientations)
        elif event.button() != Qt.MouseButton.LeftButton:
            self.set_mode("")
        elif raster is None:
            self.refused.emit(self._scene.problem)
        elif start is not None and point is not None:
            self._stroke = start, point
            self._propose()
        elif point is None or not Window(0, 0, *raster.grid.shape).holds(point[1], point[0]):
            self.refused.emit("That is outside the layer. Click on the image.")
        elif self.mode != PROPOSE:
            self._pixel = pixel = math.floor(point[1]), math.floor(point[0])
            template, roles = self._document.template, dict(self._scene.chosen_roles)
            if self.mode == PICK:
                probe = band_probe(template, self._document.selected)
                work = functools.partial(band_value, raster, probe, roles, pixel)
                self._ask(work, self._set_threshold)
            else:
                question = functools.partial(explain_pixel, raster, template, roles, pixel)
                self._ask(question, self._explain)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.set_mode("")

    def _enter(self, mode: str) -> None:
        self.mode, self._start, self._pixel = mode, None, None
        if self._stroke is not None:
            self._forget()
        self._drop_stroke()
        self._cursor_template.clear()
        self.mode_changed.emit(mode)

    def _drop_stroke(self) -> None:
        self._stroke = None
        self._line.reset(QgsWkbTypes.GeometryType.LineGeometry)

    def _propose(self) -> None:
        raster, roles = self._scene.raster, dict(self._scene.chosen_roles)
        if raster is not None and self._stroke is not None:
            work = functools.partial(
                propose_template, raster, *self._stroke, kind=self.kind, roles=roles
            )
            self._ask(work, self._adopt)
            self._show_work(True)

    def _show_work(self, is_working: bool) -> None:
        self.setCursor(Qt.CursorShape.BusyCursor if is_working else Qt.CursorShape.CrossCursor)
        self.proposing.emit(is_working)

    def _point(self, event: QgsMapMouseEvent) -> np.ndarray | None:
        if self._scene.raster is None:
            return None
        position = event.pixelPoint()
        point = self._scene.to_pixels(np.array([[position.x(), position.y()]]) + 0.5)[0]
        return point if np.isfinite(point).all() else None

    def _ask(self, work: Work, on_answer: Callable[[Any], None]) -> None:
        self._on_answer = on_answer
        self._background.submit(work)

    def _forget(self) -> None:
        """Drop what was worked out for an earlier template or layer."""
        self._background.cancel()
        self._show_work(False)
        self._turn_to(0.0)

    def _adopt(self, proposal: Proposal) -> None:
        old = self._document.template
        new = replace(proposal.template, name=old.name, description=old.description)
        self._document.edit(lambda: new, 0)
        self.proposed.emit(proposal)

    def _set_threshold(self, value: float) -> None:
        if math.isnan(value):
            self.refused.emit("That pixel has no value in this band. Pick another.")
        else:
            self._document.set_threshold(value)
            self.set_mode("")

    def _explain(self, explanation: Explanation) -> None:
        self._degrees, self._picture = explanation.pose.degrees, _picture(explanation.pose.offsets)
        self._draw_at_cursor()
        self.explained.emit(explanation, self._document.template)

    def _turn_to(self, degrees: float) -> None:
        self._degrees, self._picture = degrees, None
        self._draw_at_cursor()

    def _draw_at_cursor(self) -> None:
        template = self._document.template
        if self.mode != INSPECT or self._pixel is None or self._scene.raster is None:
            return self._cursor_template.clear()
        if self._picture is None:
            pose = self._degrees, template.scales[0], self._scene.pixel_size(template.unit)
            try:
                self._picture = _picture([place(e.shape, *pose)[0] for e in template.elements])
            except InputError:  # The preview gives the reason.
                return self._cursor_template.clear()
        window = Window(*self._pixel, 1, 1).grown(len(self._picture) // 2)
        colours = [colour(index, 190) for index in range(COLOUR_COUNT)]
        self._cursor_template.display(window, self._picture, [*colours, QColor(255, 255, 255, 220)])


def _picture(offsets: list[np.ndarray]) -> np.ndarray:
    """Draw the elements' offsets as colour numbers, with one more colour for the origin."""
    reach = max(int(np.abs(part).max()) for part in offsets)
    picture = np.zeros((2 * reach + 1,) * 2, np.uint8)
    for index, part in reversed(list(enumerate(offsets))):
        picture[part[:, 1] + reach, part[:, 0] + reach] = 1 + index % COLOUR_COUNT
    picture[reach, reach] = 1 + COLOUR_COUNT
    return picture
