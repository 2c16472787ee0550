"""The segments in view, kept up to date as the scale, the layer and the view change."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtGui import QColor

from ...core.base.dependencies import require
from ...core.base.errors import InputError
from ...core.base.progress import Progress
from ...core.base.window import Window
from ...core.methods.segments.options import SCALE
from ..background import Background
from ..raster_overlay import Overlay
from ..scene import Scene

if TYPE_CHECKING:
    from ...core.methods.segments.jobs.preview import SegmentPreview, SegmentPreviewer

MOST_PIXELS = 4_000_000
OUTLINE_COLOUR = QColor("#ffd92f")


class LiveSegments(QObject):
    """Segments in the background, and paints the borders on the canvas.

    Attributes
    ----------
    reported
        Carries a line of status.
    shown
        What is on the canvas, if anything.
    """

    reported = pyqtSignal(str)

    def __init__(self, scene: Scene, parent: QObject) -> None:
        super().__init__(parent)
        self._scene, self._overlay = scene, Overlay(scene, 50)
        self._previewer: SegmentPreviewer | None = None
        self._scale, self._is_on = SCALE, False
        # The window of the work under way, and whether the scale has moved on since it began.
        self._working: Window | None = None
        self._is_behind = False
        self.shown: SegmentPreview | None = None
        self._background = Background(self)
        self._background.finished.connect(self._show)
        self._background.failed.connect(self._stop)
        scene.changed.connect(self._restart)
        scene.canvas.extentsChanged.connect(self._refresh)
        scene.canvas.destinationCrsChanged.connect(self._refresh)

    @property
    def is_busy(self) -> bool:
        """Whether the canvas lags behind the scale."""
        return self._background.is_busy

    def set_scale(self, scale: float) -> None:
        """Show another scale."""
        self._scale = scale
        self._refresh()

    def switch(self, is_on: bool) -> None:
        """Start or stop."""
        self._is_on = is_on
        self._refresh()

    def dispose(self) -> None:
        """Stop for good."""
        self._scene.canvas.extentsChanged.disconnect(self._refresh)
        self._scene.canvas.destinationCrsChanged.disconnect(self._refresh)
        self.switch(False)
        self._overlay.remove()

    def _restart(self) -> None:
        self._stop("")
        self._previewer = None
        self._refresh()

    def _refresh(self) -> None:
        scene = self._scene
        if scene.raster is None:
            return self._stop(scene.problem)
        if not self._is_on:
            return self._stop("")
        window = scene.visible_window()
        if 0 in window.shape:
            return self._stop("The image is out of view. Pan or zoom to it to see its segments.")
        if math.prod(window.shape) > MOST_PIXELS:
            return self._stop(f"Over {MOST_PIXELS // 10**6} million pixels are in view. Zoom in.")
        self._is_behind = window == self._working
        if self._is_behind:
            return  # A drag must not throw away the hierarchy that is being built.
        try:
            require("scipy")
        except InputError as error:
            return self._stop(str(error))
        from ...core.methods.segments.jobs.preview import SegmentPreviewer  # Needs it.

        previewer = self._previewer = self._previewer or SegmentPreviewer(scene.raster)
        if not previewer.is_ready_for(window):
            self._stop("Segmenting this view… The first time takes longer.")
        scale, zoom = self._scale, max(1, int(scene.magnification(window)))
        zoom = min(zoom, math.isqrt(MOST_PIXELS // math.prod(window.shape)))

        def work(progress: Progress) -> tuple[SegmentPreview, np.ndarray, int]:
            preview = previewer.preview(window, scale, progress)
            return preview, _borders(preview.labels, zoom), zoom

        self._working = window
        self._background.submit(work)

    def _show(self, result: tuple[SegmentPreview, np.ndarray, int], warnings: list[str]) -> None:
        self._working, (self.shown, borders, zoom) = None, result
        self._overlay.display(self.shown.window, borders, [OUTLINE_COLOUR], zoom)
        self.reported.emit(
            " ".join([f"Segments in view: {self.shown.segment_count:,}.", *warnings])
        )
        if self._is_behind:
            self._refresh()

    def _stop(self, message: str) -> None:
        self._background.cancel()
        self._working = self.shown = None
        self._overlay.clear()
        self.reported.emit(message)


def _borders(labels: np.ndarray, zoom: int) -> np.ndarray:
    """Mark the borders with thin lines, on a grid that is so many times as fine."""
    marks = np.zeros((len(labels) * zoom, labels.shape[1] * zoom), bool)
    marks[zoom::zoom] = (labels[1:] != labels[:-1]).repeat(zoom, axis=1)
    marks[:, zoom::zoom] |= (labels[:, 1:] != labels[:, :-1]).repeat(zoom, axis=0)
    return marks
