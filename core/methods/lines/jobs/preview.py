"""Line tracing for a user who is clicking: the algorithm's rows, in memory."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from ....base.jit import explaining_delays
from ....base.progress import Progress
from ....io.raster.reader import Raster
from ....io.vector.features import features_on
from ....ops.geometry.feature import Feature
from ....runner.pool import run_cancellable
from ....runner.steps.marked_part import PartTool
from ....runner.workspace import Workspace
from ._tracer import Traced, Tracer


class LinePreviewer:
    """Answers one request after another on a raster. Making one compiles the kernels."""

    def __init__(self, raster: Raster, progress: Progress) -> None:
        work = Workspace(is_local=True)
        with explaining_delays(progress):
            self._tracers = PartTool(
                raster, lambda part, opening: Tracer(work, part, None, opening), progress
            )
            run_cancellable(_warm_up, progress)

    def preview(
        self, markers: Sequence[Feature], progress: Progress, with_polygons: bool = False
    ) -> Traced:
        """Trace the line through some clicks, or nothing while it has only one end."""
        if len(markers) < 2:
            return Traced([], [])
        return self._tracers.at([markers], progress).trace(markers, with_polygons, progress)


@functools.cache
def _warm_up() -> None:
    """Trace a road across a tiny image."""
    values = np.random.default_rng(0).normal(size=(3, 24, 48)).astype(np.float32)
    values[:, 10:14] += 20
    raster, quiet = Raster(values), Progress(on_warning=lambda message: None)
    ends = features_on([(11, 4), (12, 44)], raster.grid)
    Tracer(Workspace(is_local=True), raster, None, quiet).trace(ends, True, quiet)
