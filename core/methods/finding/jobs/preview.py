"""The live preview of `find_objects`."""

from __future__ import annotations

import functools
import math

import numpy as np

from ....base.jit import explaining_delays
from ....base.progress import Progress
from ....base.window import Window
from ....io.raster.reader import Raster
from ....io.vector.features import features_on
from ....io.vector.rows import polygon_rows
from ....ops.geometry import wkb
from ....runner.blas import single_threaded_blas
from ....runner.pool import run_cancellable
from ....runner.preview import FindPreview, FindRequest, FoundObject
from ....runner.workspace import Workspace
from ..model import ObjectModel
from ..options import SENSITIVITY_RANGE
from ..shapes import Poses, as_pairs
from ..threshold import least_match, scores_of
from ._finder import Finder
from ._outliner import FindOutliner

# A view may span so many of the examples' radii squared, which take about a second and a half.
_MOST_SQUARE_RADII = 24_000
# With more finds in view, they are only points.
_MOST_OUTLINES = 400


class FindPreviewer:
    """A :class:`.Previewer` that keeps the model and the view's poses, so the slider is quick."""

    def __init__(self, raster: Raster, progress: Progress) -> None:
        self._work = Workspace(is_local=True)
        self._trained: tuple[object, ObjectModel, FindOutliner, list[str]] | None = None
        self._searched: tuple[Window, Poses] | None = None
        self._rings: dict[bytes, np.ndarray] = {}
        with explaining_delays(progress):
            self._finder = Finder(self._work, raster, None, progress)
            run_cancellable(_warm_up, progress)

    def preview(self, request: FindRequest, progress: Progress) -> FindPreview:
        """Return the objects in a window, or none while there is no example."""
        if not request.examples:
            return FindPreview()
        steps = progress.steps(training=3, searching=5, outlining=2)
        with single_threaded_blas():
            model, outliner = self._model(request, steps.training)
            view, scales = request.window.clipped(self._finder.grid.shape), model.detector.scales
            if math.prod(view.shape) > _MOST_SQUARE_RADII * max(scales.radius, 3) ** 2:
                return FindPreview(
                    problem="Zoom in to see the finds, or find them in the whole image."
                )
            objects = self._objects(model, view, steps.searching)
        threshold, grid = model.detector.threshold, self._finder.grid
        points = objects.points(model.shapes)
        is_shown = objects.matches >= least_match(request.sensitivity, threshold)
        is_shown &= view.holds(points.imag, points.real)
        objects, outlines = objects.where(is_shown), [b""] * int(is_shown.sum())
        if 0 < len(outlines) <= _MOST_OUTLINES:
            rings = outliner.rings(self._work, objects, steps.outlining, self._rings)
            outlines = [row[0] for row in polygon_rows([[r] for r in rings], grid, Progress())]
        places = grid.to_map(as_pairs(points[is_shown])).tolist()
        found = zip(
            places, outlines, scores_of(objects.matches, threshold).tolist(), objects.matches
        )
        return FindPreview(
            [
                FoundObject(wkb.point(*xy), ring, score, math.isinf(m))
                for xy, ring, score, m in found
            ]
        )

    def _model(self, request: FindRequest, progress: Progress) -> tuple[ObjectModel, FindOutliner]:
        key = list(request.examples), list(request.background)
        if self._trained is None or self._trained[0] != key:
            training, doubts = progress.keeping_warnings(silently=True)
            model = self._finder.train(*key, training)
            self._trained = key, model, FindOutliner.of(self._finder.source, model), doubts
            self._searched, self._rings = None, {}
        progress.warn_of(self._trained[3])
        return self._trained[1:3]

    def _objects(self, model: ObjectModel, view: Window, progress: Progress) -> Poses:
        if self._searched is None or self._searched[0] != view:
            scales = model.detector.scales
            cells = Window(*(number // scales.zoom for number in view)).grown(scales.halo)
            least = least_match(SENSITIVITY_RANGE[1], model.detector.threshold)
            self._searched = view, model.objects(self._finder.search(model, least, progress, cells))
        return self._searched[1]


@functools.cache
def _warm_up() -> None:
    """Compile every kernel: find squares from a click on one."""
    rows, cols = np.indices((40, 80))
    values = np.random.default_rng(0).normal(20 * ((rows // 10 == 1) & (cols // 10 % 3 == 1)))
    raster, quiet = Raster(values.astype(np.float32)), Progress(on_warning=lambda message: None)
    work = Workspace(is_local=True)
    finder = Finder(work, raster, None, quiet)
    model = finder.train(features_on([(15, 15)], raster.grid), None, quiet)
    FindOutliner.of(finder.source, model).rings(
        work, model.objects(finder.search(model, 0, quiet)), quiet
    )
