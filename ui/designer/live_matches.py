"""The matches in view, kept up to date as the template, the layer and the view change."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal
from qgis.PyQt.QtGui import QColor

from ...core.base.window import Window
from ...core.methods.templates.jobs.template_preview import (
    TemplatePreviewer,
    TemplateRequest,
    band_probe,
)
from ..live_preview import OverlayPreview
from ..scene import ChosenScene
from .document import Document
from .look import colour

MOST_PIXELS = 4_000_000
TOO_WIDE = f"No preview: over {MOST_PIXELS // 10**6} million pixels are in view."
MATCH_COLOUR = QColor("#ff17e4")
# How long a newer edit lets the running preview go on, so that a drag shows results on its way.
_PATIENCE_SECONDS = 0.2
_HISTOGRAM_SIDE = 512


class LiveMatches(OverlayPreview):
    """Paints the pixels that match the template, and those that pass the selected element.

    Attributes
    ----------
    sampled
        Carries values of the selected element's band, which are none if it cannot be read.
    """

    sampled = pyqtSignal(object)

    def __init__(self, document: Document, scene: ChosenScene, parent: QObject) -> None:
        super().__init__(scene, 50, parent)
        self._document = document
        self.shows_matches, self.shows_passing = True, False
        self._is_too_wide = False
        self._soon = QTimer(self, singleShot=True, interval=0, timeout=self._start)
        self._slow = QTimer(self, singleShot=True, interval=500, timeout=self._report_delay)
        for signal in (document.changed, scene.changed, scene.view_changed):
            signal.connect(self.refresh)

    @property
    def is_busy(self) -> bool:
        """Whether the canvas lags behind the template."""
        return self._soon.isActive() or super().is_busy

    def refresh(self) -> None:
        """Match again, once for a whole burst of changes."""
        self._soon.start()

    def clear(self) -> None:
        """Also empty the histogram."""
        super().clear()
        self._slow.stop()
        self.sampled.emit(np.empty(0))

    def zoom_in(self) -> None:
        """Show the middle of the view at one screen pixel for each raster pixel, or more."""
        canvas, window = self._scene.canvas, self._scene.visible_window()
        size = canvas.mapSettings().outputSize()
        wanted = max(1.0, 1.5 * math.sqrt(size.width() * size.height() / MOST_PIXELS))
        middle = [[window.col + window.cols / 2, window.row + window.rows / 2]]
        x, y = self._scene.to_canvas(np.array(middle))[0].tolist()
        centre = canvas.getCoordinateTransform().toMapCoordinatesF(x, y)
        canvas.zoomByFactor(self._scene.magnification(window) / wanted, centre)

    def _start(self) -> None:
        scene, template, element = self._scene, self._document.template, self._document.selected
        if scene.raster is None:
            return self._clear_with(scene.problem)
        window = scene.visible_window()
        if 0 in window.shape:
            return self._clear_with(
                "The layer is out of view. Pan or zoom to it to see the matches."
            )
        is_too_wide = math.prod(window.shape) > MOST_PIXELS
        if is_too_wide != self._is_too_wide:
            self._is_too_wide = is_too_wide
            self.clear()
        if is_too_wide:
            # The histogram is still of use, and the middle of the view will do for it.
            template, element = band_probe(template, element), 0
            middle = Window(window.row + window.rows // 2, window.col + window.cols // 2, 0, 0)
            window = middle.grown(_HISTOGRAM_SIDE // 2)
        roles = dict(scene.chosen_roles)
        request = TemplateRequest(window, template, roles, element, self.shows_passing)
        self._ask(TemplatePreviewer, scene.raster, request, _PATIENCE_SECONDS)
        if not self._slow.isActive():
            self._slow.start()

    def _show(self, result: Any, warnings: list[str]) -> None:
        if self.is_busy:  # The sample may be of an element that is no longer selected.
            self._slow.start()
        else:
            self._slow.stop()
            self.sampled.emit(result.sample)
        if self._is_too_wide:
            self._report(TOO_WIDE)
        else:
            super()._show(result, warnings)

    def _fail(self, message: str) -> None:
        self._slow.stop()
        self.sampled.emit(np.empty(0))
        super()._fail(message)

    def _report_delay(self) -> None:
        self._set_result(None)  # It belongs to an earlier template.
        self._report("Matching… The first time takes longer.")

    def _paint(self) -> None:
        window, fit, passing, _ = self.result
        numbers = fit.view(np.uint8) * np.uint8(2 if self.shows_matches else 0)
        if passing is not None:
            numbers = np.maximum(numbers, passing)
        self._overlay.display(window, numbers, [colour(self._document.selected, 130), MATCH_COLOUR])

    def _status(self) -> str:
        fit = self.result.fit
        return f"{np.count_nonzero(fit):,} of {fit.size:,} pixels in view match."
