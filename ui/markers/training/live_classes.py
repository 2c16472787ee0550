"""The map of the view, kept up to date as the examples, the image and the view change."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtGui import QColor

from ....core.base.dependencies import require
from ....core.base.progress import Progress
from ....core.io.bands.class_names import closest
from ....core.io.raster.reader import Raster
from ....core.ops.geometry.feature import Feature
from ...background import Background
from ...raster_overlay import Overlay
from ...scene import Scene
from ..live_shapes import identity_of

if TYPE_CHECKING:
    from ....core.methods.classification.jobs.preview import ClassPreview, ClassPreviewer

MOST_PIXELS = 5_000_000
CLASSES, DOUBT, NOTHING = VIEWS = ("Classes", "Where least sure", "Nothing")
# The shares of the view that count as unsure and as least sure, and their colours.
_DOUBT_SHARES, DOUBT_COLOURS = (0.15, 0.05), ("#ffd92f", "#ff2fa4")


class _Image:
    """A raster and, once it is needed, its previewer. Only the background task calls that."""

    def __init__(self, raster: Raster) -> None:
        self.identity, self._raster = identity_of(raster), raster
        self._previewer: ClassPreviewer | None = None

    def previewer(self, progress: Progress) -> ClassPreviewer:
        require("scipy", "skimage", "sklearn")
        from ....core.methods.classification.jobs.preview import ClassPreviewer  # Needs those.

        self._previewer = self._previewer or ClassPreviewer(self._raster, progress)
        return self._previewer


class LiveMap(QObject):
    """Classifies in the background, and paints on the canvas.

    Attributes
    ----------
    reported
        Carries what stands in the way of a map, and any warnings.
    shown
        The latest result, if any.
    """

    reported = pyqtSignal(list)

    def __init__(self, scene: Scene, parent: QObject) -> None:
        super().__init__(parent)
        self._scene, self._overlay = scene, Overlay(scene, 40)
        self._image: _Image | None = None
        self._request: object = None
        self._colours: dict[str, str] = {}
        self._view = CLASSES
        self.shown: ClassPreview | None = None
        self._background = Background(self)
        self._background.finished.connect(self._finish)
        self._background.failed.connect(self._fail)

    @property
    def is_busy(self) -> bool:
        """Whether the canvas lags behind the examples."""
        return self._background.is_busy

    def follow(self, raster: Raster, features: Sequence[Feature] | None) -> None:
        """Map the view from some examples or, without any, only get ready."""
        image, window = _Image(raster), self._scene.visible_window()
        if self._image is not None and self._image.identity == image.identity:
            image = self._image
        else:
            self.stop()
        self._image = image
        request = features, None if features is None else window
        if request == self._request:
            return
        self._request = request
        if features is None:
            self._clear()
            self._background.submit(lambda progress: image.previewer(progress) and None)
        elif 0 in window.shape:
            self._fail("The image is out of view. Pan or zoom to it to see its map.")
        elif math.prod(window.shape) > MOST_PIXELS:
            self._fail(
                f"Over {MOST_PIXELS // 10**6} million pixels are in view. Zoom in for a map."
            )
        else:
            self._background.submit(
                lambda progress: image.previewer(progress).preview(features, window, progress)
            )

    def set_look(self, view: str, colours: dict[str, str], opacity: float) -> None:
        """Paint the same result in another way."""
        self._overlay.setOpacity(opacity)
        if (view, colours) != (self._view, self._colours):
            self._view, self._colours = view, colours
            self._paint()

    def stop(self) -> None:
        """Take the map off the canvas, and let go of the file."""
        self._image = self._request = None
        self._clear()

    def dispose(self) -> None:
        """Stop for good."""
        self.stop()
        self._overlay.remove()

    def _clear(self) -> None:
        self._background.cancel()
        self.shown = None
        self._paint()

    def _finish(self, result: ClassPreview | None, warnings: list[str]) -> None:
        self.shown = result
        self._paint()
        self.reported.emit(list(dict.fromkeys(warnings)))

    def _fail(self, message: str) -> None:
        self._clear()
        self.reported.emit([message])

    def _paint(self) -> None:
        shown, names = self.shown, list(self._colours)
        if shown is None or self._view == NOTHING or self._scene.raster is None:
            return self._overlay.clear()
        if self._view == DOUBT:
            numbers, colours = doubt_levels(shown), list(DOUBT_COLOURS)
        else:
            found = (closest(name, names) for name in shown.names)
            numbers = shown.classes
            colours = [self._colours[names[place[0]]] if place else "#808080" for place in found]
        self._overlay.display(shown.window, numbers, [*map(QColor, colours)], keeps_thin=False)


def doubt_levels(preview: ClassPreview) -> np.ndarray:
    """Return 2 for the least sure pixels of a preview, 1 for the next, and 0 for the rest."""
    is_mapped = preview.classes > 0
    if not is_mapped.any():
        return preview.classes
    sample = preview.confidence[is_mapped]
    limits = np.quantile(sample[:: len(sample) // 50_000 + 1], _DOUBT_SHARES)
    return sum((preview.confidence < limit).astype(np.uint8) for limit in limits) * is_mapped
