"""Object extraction for a user who is clicking: the algorithm's rows, in memory."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....base.jit import explaining_delays
from ....base.options import MIN_ISLAND, SPUR
from ....base.progress import Progress
from ....io.raster.reader import Raster
from ....io.vector.features import features_on
from ....io.vector.rows import Row, polygon_rows
from ....ops.geometry.feature import Feature
from ....runner.pool import run_cancellable
from ....runner.steps.marked_part import PartTool
from ....runner.workspace import Workspace
from ._frames import SIDE
from ._session import Session
from .extract_object import centreline_of


class ObjectPreview(NamedTuple):
    """The rows that the algorithm would write: polygons, and the centreline if it was asked for."""

    polygons: Sequence[Row] = ()
    lines: Sequence[Row] = ()
    pixel_count: int = 0


class ObjectPreviewer:
    """Answers one request after another on a raster. Making one compiles the kernels."""

    def __init__(self, raster: Raster, progress: Progress) -> None:
        self._work = Workspace(is_local=True)
        with explaining_delays(progress):
            self._sessions = PartTool(
                raster, lambda part, opening: Session(self._work, part, None, opening), progress
            )
            run_cancellable(_warm_up, progress)

    def preview(
        self, clicks: Sequence[Sequence[Feature]], progress: Progress, with_centreline: bool = False
    ) -> ObjectPreview:
        """Extract the object, or nothing while there is no seed.

        Parameters
        ----------
        clicks
            The seeds, the background clicks and the polygons that confine the object.
        """
        seeds, background, within = clicks
        if not seeds:
            return ObjectPreview()
        session = self._sessions.at([seeds, background], progress)
        grid = session.grid
        pixels, outline = session.draw(seeds, background, within or None, progress)
        polygons, lines = list(polygon_rows(outline.polygons, grid, progress)), []
        if with_centreline:
            lines = list(centreline_of(self._work, pixels, SPUR, MIN_ISLAND, grid, progress))
        return ObjectPreview(polygons, lines, pixels.area)


@functools.cache
def _warm_up() -> None:
    """Click on a river that is longer than a frame, and correct the result both ways."""
    values = np.random.default_rng(0).normal(size=(3, 24, SIDE + 16)).astype(np.float32)
    values[:, 8:14] += 20
    raster, quiet = Raster(values), Progress(on_warning=lambda message: None)
    grid, work = raster.grid, Workspace(is_local=True)
    seeds, background = (features_on(p, grid) for p in ([(10, 12), (20, 4)], [(12, 40)]))
    pixels, _ = Session(work, raster, None, quiet).draw(seeds, background, None, quiet)
    list(centreline_of(work, pixels, SPUR, MIN_ISLAND, grid, quiet))
