"""The object or the line that the markers give, drawn on the map."""

from __future__ import annotations

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt.QtCore import QObject

from ...core.base.dependencies import require
from ...core.base.progress import Progress
from ...core.io.raster.reader import Raster
from ...core.runner.preview import Previewer, ShapeRequest
from ..live_preview import LivePreview
from .layers import geometry_of
from .look import CENTRELINE, OUTLINE, rubber_band
from .modes import LINE_MODE, OBJECT_MODE, TOLERANCE_MODE, Mode


class LiveShapes(LivePreview):
    """Draws the result, a :class:`.ShapePreview`, as rubber bands."""

    def __init__(self, canvas: QgsMapCanvas, parent: QObject) -> None:
        super().__init__(parent)
        self._canvas, self._crs = canvas, QgsCoordinateReferenceSystem()
        self._bands: list[QgsRubberBand] = []
        canvas.destinationCrsChanged.connect(self._draw)

    @property
    def outline(self) -> QgsGeometry:
        """The result's polygons as one shape, in the image's CRS."""
        return QgsGeometry.collectGeometry([geometry_of(wkb) for wkb, _ in self.result.polygons])

    def request(
        self, mode: Mode, raster: Raster, crs: QgsCoordinateReferenceSystem, request: ShapeRequest
    ) -> bool:
        """Start on some markers, and return whether the mode's previewer has been made already.

        The old shapes stay on the canvas until the answer, but are no result to keep.
        """
        self.result, self._crs = None, crs
        return self._ask(_PREVIEWERS[mode], raster, request)

    def _status(self) -> str:
        return self.result.problem

    def _draw(self) -> None:
        while self._bands:
            self._canvas.scene().removeItem(self._bands.pop())
        if self.result is None:
            return
        polygons = self.result.coarse_polygons or [wkb for wkb, _ in self.result.polygons]
        lines = [wkb for wkb, _ in self.result.lines]
        for shapes, colour in ((polygons, OUTLINE), (lines, CENTRELINE)):
            if shapes:
                drawn = [geometry_of(shape) for shape in shapes]
                self._bands.append(rubber_band(self._canvas, drawn, self._crs, colour))


def _object_previewer(raster: Raster, progress: Progress) -> Previewer:
    require("scipy", "skimage")
    from ...core.methods.objects.jobs.preview import ObjectPreviewer

    return ObjectPreviewer(raster, progress)


def _line_previewer(raster: Raster, progress: Progress) -> Previewer:
    require("scipy")
    from ...core.methods.lines.jobs.preview import LinePreviewer

    return LinePreviewer(raster, progress)


def _fusion_previewer(raster: Raster, progress: Progress) -> Previewer:
    require("scipy", "skimage")
    from ...core.methods.fusion.jobs.preview import FusionPreviewer

    return FusionPreviewer(raster, progress)


_PREVIEWERS = {
    OBJECT_MODE: _object_previewer,
    LINE_MODE: _line_previewer,
    TOLERANCE_MODE: _fusion_previewer,
}
