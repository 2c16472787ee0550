"""The live preview of `trace_line`."""

from __future__ import annotations

import functools

import numpy as np

from ....base.jit import explaining_delays
from ....base.progress import Progress
from ....io.raster.reader import Raster
from ....io.vector.features import features_on
from ....runner.pool import run_cancellable
from ....runner.preview import ShapePreview, ShapeRequest
from ....runner.steps.marked_part import PartTool
from ....runner.workspace import Workspace
from ._tracer import LineTracer


class LinePreviewer:
    """A :class:`.Previewer` that keeps what earlier clicks on the raster have computed."""

    def __init__(self, raster: Raster, progress: Progress) -> None:
        work = Workspace(is_local=True)
        with explaining_delays(progress):
            self._tracers = PartTool(
                raster, lambda part, opening: LineTracer(work, part, None, opening), progress
            )
            run_cancellable(_warm_up, progress)

    def preview(self, request: ShapeRequest, progress: Progress) -> ShapePreview:
        """Trace the line through the one kind of marker, or nothing while it has only one end."""
        (clicks,) = request.markers
        if len(clicks) < 2:
            return ShapePreview()
        traced = self._tracers.at([clicks], progress).trace(clicks, request.with_both, progress)
        return ShapePreview(traced.polygons, traced.lines)


@functools.cache
def _warm_up() -> None:
    """Compile every kernel, by tracing a road across a tiny image."""
    values = np.random.default_rng(0).normal(size=(3, 24, 48)).astype(np.float32)
    values[:, 10:14] += 20
    raster, quiet = Raster(values), Progress(on_warning=lambda message: None)
    ends = features_on([(11, 4), (12, 44)], raster.grid)
    LineTracer(Workspace(is_local=True), raster, None, quiet).trace(ends, True, quiet)
