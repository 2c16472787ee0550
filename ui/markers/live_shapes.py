"""The object that the markers give, worked out in the background and drawn on the map."""

from __future__ import annotations

import functools
import os
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsCoordinateReferenceSystem
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core.base.dependencies import require
from ...core.base.progress import Progress
from ...core.io.raster.reader import Raster
from ...core.ops.geometry.feature import Feature
from ..background import Background
from .layers import geometry_of
from .look import AXIS, OUTLINE, rubber_band
from .modes import LINE_MODE, OBJECT_MODE, TOLERANCE_MODE, Mode


class Request(NamedTuple):
    """What to preview: the markers of each of a mode's kinds, and the mode's settings.

    Attributes
    ----------
    with_both
        Whether an object's centreline, or a line's polygon, is wanted too.
    """

    mode: Mode
    clicks: list[list[Feature]]
    scale: float
    with_both: bool


def identity_of(raster: Raster) -> str:
    """Return a text that changes whenever a raster's pixels may have."""
    times = [Path(path).stat().st_mtime_ns for path in raster.files if os.path.exists(path)]
    return repr((raster.path, raster.open_options, raster.grid, raster.bands, times))


class _Scene:
    """A raster, and a previewer for each mode used on it. Only the background task calls those."""

    def __init__(self, raster: Raster) -> None:
        self._raster = raster
        self.previewers: dict[Mode, Any] = {}
        self._doubts: dict[Mode, list[str]] = {}
        self.identity = identity_of(raster)

    def preview(self, request: Request, progress: Progress) -> Any:
        mode, clicks, scale, with_both = request
        if mode not in self.previewers:
            # What is wrong with the image holds for every answer, not only for the first.
            opening, doubts = progress.keeping_warnings(silently=True)
            previewer = _previewer_class(mode)(self._raster, opening)
            self._doubts[mode], self.previewers[mode] = doubts, previewer
        preview = self.previewers[mode].preview
        if mode is TOLERANCE_MODE:
            result = preview(clicks, scale, progress, with_both)
        elif mode is OBJECT_MODE:
            result = preview(clicks, progress, with_both)
        else:
            result = preview(clicks[0], progress, with_both)
        progress.warn_of(self._doubts[mode])
        return result


def _previewer_class(mode: Mode) -> Any:
    """Import it only now: importing numba takes too long for the main thread."""
    require("scipy", "skimage")
    if mode is OBJECT_MODE:
        from ...core.methods.objects.jobs.preview import ObjectPreviewer

        return ObjectPreviewer
    if mode is LINE_MODE:
        from ...core.methods.lines.jobs.preview import LinePreviewer

        return LinePreviewer
    from ...core.methods.fusion.jobs.preview import FusionPreviewer

    return FusionPreviewer


class LivePreview(QObject):
    """Answers the latest request.

    Attributes
    ----------
    result
        The core's preview for that request, or None until there is one.
    answered
        Carries the messages for the user.
    """

    answered = pyqtSignal(list)

    def __init__(self, canvas: QgsMapCanvas, parent: QObject) -> None:
        super().__init__(parent)
        self.result: Any = None
        self._canvas, self._crs = canvas, QgsCoordinateReferenceSystem()
        self._scene: _Scene | None = None
        self._bands: list[QgsRubberBand] = []
        self._background = Background(self)
        self._background.finished.connect(self._finish)
        self._background.failed.connect(self._fail)
        canvas.destinationCrsChanged.connect(self._draw)

    @property
    def is_busy(self) -> bool:
        """Whether any work is under way."""
        return self._background.is_busy

    def request(self, raster: Raster, crs: QgsCoordinateReferenceSystem, request: Request) -> bool:
        """Start on some markers, or with none only get ready. Say whether it was ready already."""
        scene = _Scene(raster)
        if self._scene is None or self._scene.identity != scene.identity:
            self.stop()
            self._scene = scene
        self.result, self._crs = None, crs
        is_ready = request.mode in self._scene.previewers
        self._background.submit(functools.partial(self._scene.preview, request))
        return is_ready

    def clear(self) -> None:
        """Drop the request, and take its object off the map."""
        self._background.cancel()
        self.result = None
        self._draw()

    def stop(self) -> None:
        """Also give back the previewers' memory, and let go of the file."""
        self.clear()
        self._scene = None

    def _finish(self, result: Any, warnings: list[str]) -> None:
        self.result = result
        self._draw()
        messages = (getattr(result, "problem", ""), *warnings)
        self.answered.emit([text for text in dict.fromkeys(messages) if text])

    def _fail(self, message: str) -> None:
        self._draw()
        self.answered.emit([message])

    def _draw(self) -> None:
        while self._bands:
            self._canvas.scene().removeItem(self._bands.pop())
        if self.result is not None:
            polygons, lines = (
                [wkb for wkb, _ in r] for r in (self.result.polygons, self.result.lines)
            )
            for shapes, colour in (
                (getattr(self.result, "sketch", polygons), OUTLINE),
                (lines, AXIS),
            ):
                if shapes:
                    drawn = [geometry_of(shape) for shape in shapes]
                    self._bands.append(rubber_band(self._canvas, drawn, self._crs, colour))
