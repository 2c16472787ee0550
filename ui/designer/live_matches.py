"""The matches in view, kept up to date as the template, the layer and the view change."""

from __future__ import annotations

import functools
import math

import numpy as np
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal
from qgis.PyQt.QtGui import QColor

from ...core.base.window import Window
from ...core.methods.templates.jobs.template_preview import (
    Subject,
    TemplatePreview,
    TemplatePreviewer,
)
from ..background import Background
from ..raster_overlay import Overlay
from ..scene import Scene
from .document import Document
from .look import colour

MOST_PIXELS = 4_000_000
MATCH_COLOUR = QColor("#ff17e4")
# How long a newer edit lets the running preview go on, so that a drag shows results on its way.
_PATIENCE_MILLISECONDS = 200
_HISTOGRAM_SIDE = 512


class LivePreview(QObject):
    """Matches in the background, and paints the result on the canvas.

    Attributes
    ----------
    reported
        Carries a line of status, and whether the view is too wide for a preview.
    sampled
        Carries values of the selected element's band, which are none if it cannot be read.
    shown
        What is on the canvas, if anything.
    """

    reported = pyqtSignal(str, bool)
    sampled = pyqtSignal(object)

    def __init__(self, document: Document, scene: Scene, parent: QObject) -> None:
        super().__init__(parent)
        self._document, self._scene = document, scene
        self._previewer, self._overlay = TemplatePreviewer(), Overlay(scene, 50)
        self.shown: TemplatePreview | None = None
        self.shows_matches, self.shows_passing = True, False
        self._is_too_wide = False
        self._background = Background(self)
        self._background.finished.connect(self._show)
        self._background.failed.connect(self._stop)
        self._due = QTimer(self, singleShot=True, timeout=self._start)
        self._slow = QTimer(self, singleShot=True, interval=500, timeout=self._admit_delay)
        document.changed.connect(self.refresh)
        scene.changed.connect(self._restart)
        scene.canvas.extentsChanged.connect(self.refresh)
        scene.canvas.destinationCrsChanged.connect(self.refresh)

    @property
    def is_busy(self) -> bool:
        """Whether the canvas lags behind the template."""
        return self._due.isActive() or self._background.is_busy

    def refresh(self) -> None:
        """Match again soon."""
        if not self._due.isActive():
            self._due.start(_PATIENCE_MILLISECONDS if self._background.is_busy else 0)

    def zoom_in(self) -> None:
        """Show the middle of the view at one screen pixel for each raster pixel, or more."""
        canvas, window = self._scene.canvas, self._scene.visible_window()
        size = canvas.mapSettings().outputSize()
        wanted = max(1.0, 1.5 * math.sqrt(size.width() * size.height() / MOST_PIXELS))
        middle = [[window.col + window.cols / 2, window.row + window.rows / 2]]
        x, y = self._scene.to_canvas(np.array(middle))[0].tolist()
        centre = canvas.getCoordinateTransform().toMapCoordinatesF(x, y)
        canvas.zoomByFactor(self._scene.magnification(window) / wanted, centre)

    def dispose(self) -> None:
        """Stop for good."""
        self._scene.canvas.extentsChanged.disconnect(self.refresh)
        self._scene.canvas.destinationCrsChanged.disconnect(self.refresh)
        self._due.stop()
        self._stop("")
        self._overlay.remove()

    def _restart(self) -> None:
        self._stop("")
        self._previewer = TemplatePreviewer()
        self.refresh()

    def _start(self) -> None:
        scene, document = self._scene, self._document
        if scene.raster is None:
            return self._stop(scene.problem)
        window = scene.visible_window()
        if 0 in window.shape:
            return self._stop("The layer is out of view. Pan or zoom to it to see the matches.")
        subject = Subject(scene.raster, document.template, dict(scene.chosen_roles))
        element = document.selected
        self._is_too_wide = math.prod(window.shape) > MOST_PIXELS
        if self._is_too_wide:
            # The histogram is still of use, and the middle of the view will do for it.
            self._clear()
            subject, element = subject.only_band(element), 0
            middle = Window(window.row + window.rows // 2, window.col + window.cols // 2, 0, 0)
            window = middle.grown(_HISTOGRAM_SIDE // 2)
        work = functools.partial(self._previewer.preview, subject, element, window)
        self._background.submit(functools.partial(work, with_passing=self.shows_passing))
        if not self._slow.isActive():
            self._slow.start()

    def _show(self, preview: TemplatePreview, warnings: list[str]) -> None:
        self._slow.stop()
        if self._due.isActive():
            self._due.start(0)
        else:
            self.sampled.emit(preview.sample)
        if self._is_too_wide:
            millions = MOST_PIXELS // 10**6
            self.reported.emit(f"No preview: over {millions} million pixels are in view.", True)
            return
        numbers = preview.fit.view(np.uint8) * np.uint8(2 * self.shows_matches)
        if preview.passing is not None:
            numbers = np.maximum(numbers, preview.passing)
        self._overlay.display(
            preview.window, numbers, [colour(self._document.selected, 130), MATCH_COLOUR]
        )
        self.shown = preview
        count = np.count_nonzero(preview.fit)
        status = f"{count:,} of {preview.fit.size:,} pixels in view match."
        self.reported.emit(" ".join([status, *warnings]), False)

    def _admit_delay(self) -> None:
        self._clear()  # What is there belongs to an earlier template.
        self.reported.emit("Matching… The first time takes longer.", False)

    def _stop(self, message: str) -> None:
        self._background.cancel()
        self._slow.stop()
        self._clear()
        self.sampled.emit(np.empty(0))
        self.reported.emit(message, False)

    def _clear(self) -> None:
        self.shown = None
        self._overlay.clear()
