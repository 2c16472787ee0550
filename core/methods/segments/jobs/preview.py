"""The live preview of `segment`: the segments of one window, at any scale."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....base.jit import explaining_delays
from ....base.progress import Progress
from ....base.window import Window
from ....io.raster.reader import Raster
from ....ops.graph.merge_tree import MergeTree
from ....runner.preview import SegmentRequest
from ....runner.steps.spectra import select_spectra
from ....runner.workspace import Workspace
from ..agglomerative_clustering import altitude_of
from ..options import MIN_SIZE
from ._scene_graph import calibrate, scene_merge_tree

# Pixels that are segmented beyond the window. More make the segments on its edge right more
# often, and let the view move further before the next wait.
_MARGIN = 96


class SegmentPreview(NamedTuple):
    """The segments in a window.

    Attributes
    ----------
    labels
        Each pixel's segment, and 0 on nodata.
    borders
        True on a line one cell wide between segments, on the request's finer grid.
    extent
        The area of the kept merge tree. A request inside it only cuts that, and so is quick.
    """

    window: Window
    labels: np.ndarray
    segment_count: int
    borders: np.ndarray
    extent: Window


class SegmentPreviewer:
    """A :class:`.Previewer` that keeps the scene's calibration and the last merge tree."""

    def __init__(self, raster: Raster, progress: Progress) -> None:
        with Workspace(is_local=True) as work, explaining_delays(progress):
            self._image = select_spectra(work, raster, None, progress)
            self._calibration = calibrate(work, self._image, progress)
        self._built: tuple[Window, MergeTree, np.ndarray] | None = None

    def preview(self, request: SegmentRequest, progress: Progress) -> SegmentPreview:
        """Return what `segment` would give. Segments that reach far outside may differ."""
        window = request.window
        if self._built is None or not self._built[0].covers(window):
            self._built = self._build(window, progress)
        extent, tree, superpixels = self._built
        labels = tree.cut(altitude_of(request.scale))[superpixels[window.within(extent)]]
        count = np.count_nonzero(np.bincount(labels.ravel())[1:])
        return SegmentPreview(window, labels, count, _borders(labels, request.zoom), extent)

    def _build(self, window: Window, progress: Progress) -> tuple[Window, MergeTree, np.ndarray]:
        image = self._image
        extent = window.grown(_MARGIN).clipped(image.shape)
        with Workspace(is_local=True) as work, explaining_delays(progress):
            tree, superpixels = scene_merge_tree(
                work, image, self._calibration, extent, MIN_SIZE, progress
            )
            numbers = superpixels.numbers.read(Window(0, 0, *extent.shape))
        return extent, tree, numbers


def _borders(labels: np.ndarray, zoom: int) -> np.ndarray:
    """Mark the top or left side of each pixel whose neighbour there is in another segment."""
    marks = np.zeros((len(labels) * zoom, labels.shape[1] * zoom), bool)
    marks[zoom::zoom] = (labels[1:] != labels[:-1]).repeat(zoom, axis=1)
    marks[:, zoom::zoom] |= (labels[:, 1:] != labels[:, :-1]).repeat(zoom, axis=0)
    return marks
