"""The segments in view, kept up to date as the scale, the layer and the view change."""

from __future__ import annotations

import math

from qgis.PyQt.QtCore import QObject
from qgis.PyQt.QtGui import QColor

from ...core.base.dependencies import require
from ...core.base.progress import Progress
from ...core.base.window import Window
from ...core.io.raster.reader import Raster
from ...core.methods.segments.options import SCALE
from ...core.runner.preview import Previewer, SegmentRequest
from ..live_preview import OverlayPreview
from ..scene import ChosenScene

MOST_PIXELS = 4_000_000
OUTLINE_COLOUR = QColor("#ffd92f")


class LiveSegments(OverlayPreview):
    """Paints the borders of the segments at a scale."""

    def __init__(self, scene: ChosenScene, parent: QObject) -> None:
        super().__init__(scene, 50, parent)
        self._scale, self._is_on = SCALE, False
        self._asked: Window | None = None
        scene.changed.connect(self._refresh)
        scene.view_changed.connect(self._refresh)

    def set_scale(self, scale: float) -> None:
        """Show another scale."""
        self._scale = scale
        self._refresh()

    def switch(self, is_on: bool) -> None:
        """Show the segments, or hide them."""
        self._is_on = is_on
        self._refresh()

    def _refresh(self) -> None:
        scene = self._scene
        if scene.raster is None:
            return self._clear_with(scene.problem)
        if not self._is_on:
            return self._clear_with("")
        window = scene.visible_window()
        if 0 in window.shape:
            return self._clear_with(
                "The image is out of view. Pan or zoom to it to see its segments."
            )
        pixels = math.prod(window.shape)
        if pixels > MOST_PIXELS:
            return self._clear_with(
                f"Over {MOST_PIXELS // 10**6} million pixels are in view. Zoom in."
            )
        # A drag of the slider must not cancel the hierarchy that is being built for this view.
        is_under_way = self.is_busy and window == self._asked
        if not is_under_way and (self.result is None or not self.result.extent.covers(window)):
            self._clear_with("Segmenting this view… The first time takes longer.")
        zoom = min(max(1, int(scene.magnification(window))), math.isqrt(MOST_PIXELS // pixels))
        self._asked, request = window, SegmentRequest(window, self._scale, zoom)
        self._ask(_previewer, scene.raster, request, patience=math.inf if is_under_way else 0)

    def _paint(self) -> None:
        window, borders = self.result.window, self.result.borders
        self._overlay.display(window, borders, [OUTLINE_COLOUR], len(borders) // window.rows)

    def _status(self) -> str:
        return f"Segments in view: {self.result.segment_count:,}."


def _previewer(raster: Raster, progress: Progress) -> Previewer:
    require("scipy")
    from ...core.methods.segments.jobs.preview import SegmentPreviewer

    return SegmentPreviewer(raster, progress)
