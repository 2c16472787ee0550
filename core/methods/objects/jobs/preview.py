"""The live preview of `extract_object`."""

from __future__ import annotations

import functools

import numpy as np

from ....base.jit import explaining_delays
from ....base.options import MIN_ISLAND, SPUR
from ....base.progress import Progress
from ....io.raster.reader import Raster
from ....io.vector.features import features_on
from ....io.vector.rows import polygon_rows
from ....runner.pool import run_cancellable
from ....runner.preview import ShapePreview, ShapeRequest
from ....runner.steps.marked_part import PartTool
from ....runner.workspace import Workspace
from ._session import Session
from ._viewports import SIDE
from .extract_object import centreline_of


class ObjectPreviewer:
    """A :class:`.Previewer` that keeps what earlier clicks on the raster have computed."""

    def __init__(self, raster: Raster, progress: Progress) -> None:
        self._work = Workspace(is_local=True)
        with explaining_delays(progress):
            self._sessions = PartTool(
                raster, lambda part, opening: Session(self._work, part, None, opening), progress
            )
            run_cancellable(_warm_up, progress)

    def preview(self, request: ShapeRequest, progress: Progress) -> ShapePreview:
        """Extract the object, or nothing while there is no seed.

        The markers are the seeds, the background clicks and the polygons that confine the object.
        """
        seeds, background, within = request.markers
        if not seeds:
            return ShapePreview()
        session = self._sessions.at([seeds, background], progress)
        grid = session.grid
        pixels, outline = session.draw(seeds, background, within or None, progress, request.view)
        polygons, lines = list(polygon_rows(outline.polygons, grid, progress)), []
        if request.with_both:
            lines = list(centreline_of(self._work, pixels, SPUR, MIN_ISLAND, grid, progress))
        return ShapePreview(polygons, lines, pixels.area)


@functools.cache
def _warm_up() -> None:
    """Compile every kernel: click on a river that is longer than a frame, add to it and cut it."""
    values = np.random.default_rng(0).normal(size=(3, 24, SIDE + 16)).astype(np.float32)
    values[:, 8:14] += 20
    raster, quiet = Raster(values), Progress(on_warning=lambda message: None)
    grid, work = raster.grid, Workspace(is_local=True)
    seeds, background = (features_on(p, grid) for p in ([(10, 12), (20, 4)], [(12, 40)]))
    pixels, _ = Session(work, raster, None, quiet).draw(seeds, background, None, quiet)
    list(centreline_of(work, pixels, SPUR, MIN_ISLAND, grid, quiet))
