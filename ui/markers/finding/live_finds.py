"""The finds of the view, kept up to date as the examples, the slider and the view change."""

from __future__ import annotations

import math
from collections.abc import Sequence

from qgis.gui import QgsRubberBand
from qgis.PyQt.QtCore import QObject

from ....core.base.dependencies import require
from ....core.base.progress import Progress
from ....core.io.raster.reader import Raster
from ....core.runner.preview import FindRequest, FoundObject, Previewer
from ...live_preview import LivePreview
from ...scene import ChosenScene
from ..kinds import EXAMPLE
from ..layers import geometry_of
from ..look import OUTLINE, rubber_band
from .marks import FindInputs


class LiveFinds(LivePreview):
    """Draws the result, a :class:`.FindPreview`, as rubber bands.

    Attributes
    ----------
    is_hidden
        Whether the search is ahead of the user, who has not asked for it yet.
    """

    def __init__(self, scene: ChosenScene, parent: QObject) -> None:
        super().__init__(parent)
        self._scene = scene
        self._asked: FindRequest | None = None
        self.is_hidden = False
        self._bands: list[QgsRubberBand] = []
        scene.changed.connect(self._follow_scene)
        scene.canvas.destinationCrsChanged.connect(self._draw)

    @property
    def objects(self) -> Sequence[FoundObject]:
        """What is on the canvas, with the examples."""
        return () if self.result is None or self.is_hidden else self.result.objects

    @property
    def is_ready(self) -> bool:
        """Whether the previewer has been made."""
        return any(previewer.is_ready for previewer in self._previewers.values())

    def prepare(self, raster: Raster) -> None:
        """Show nothing, but make the previewer, so that the first finds come sooner."""
        self._stop_unless_on(raster)
        if self._asked is not None:
            self.clear()
        if not self._previewers:  # Only once, since a failure would repeat at every refresh.
            self._ask(_previewer, raster, None)

    def follow(self, raster: Raster, inputs: FindInputs, is_hidden: bool = False) -> None:
        """Search the view. The earlier finds stay until the answer, unless they were hidden."""
        self._stop_unless_on(raster)
        earlier, request = self._asked, FindRequest(self._scene.visible_window(), *inputs)
        if is_hidden != self.is_hidden:
            self.is_hidden = is_hidden
            self._set_result(self.result if request == earlier else None)
        if request == earlier:
            return
        if 0 in request.window.shape:
            self._clear_with("The image is out of view. Pan or zoom to it to see the finds.")
        else:
            # Do not cancel work that this request would only have to do again.
            is_slid = earlier and earlier._replace(sensitivity=request.sensitivity) == request
            self._ask(_previewer, raster, request, math.inf if is_slid or not self.is_ready else 0)
        self._asked = request

    def clear(self) -> None:
        """Also forget the request, so that the same one is answered again."""
        super().clear()
        self._asked = None

    def clear_hidden(self) -> None:
        """Drop a search that was ahead of the user, since the outline has changed."""
        if self.is_hidden and self._asked is not None:
            self.clear()

    def _status(self) -> str:
        return "" if self.result is None else self.result.problem

    def _follow_scene(self) -> None:
        self._stop_unless_on(self._scene.raster)

    def _draw(self) -> None:
        canvas, image = self._scene.canvas, self._scene.layer
        while self._bands:
            canvas.scene().removeItem(self._bands.pop())
        for is_example, colour in ((False, OUTLINE), (True, EXAMPLE.colour)):
            drawn = [o.outline or o.point for o in self.objects if o.is_example == is_example]
            if drawn and image is not None:
                shapes = [geometry_of(shape) for shape in drawn]
                self._bands.append(rubber_band(canvas, shapes, image.crs(), colour))


def _previewer(raster: Raster, progress: Progress) -> Previewer:
    require("scipy", "skimage")
    from ....core.methods.finding.jobs.preview import FindPreviewer

    return FindPreviewer(raster, progress)
