"""The segments of one window of a scene, at any scale, for those who are choosing it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....base.jit import explaining_delays
from ....base.progress import Progress
from ....base.window import Window
from ....io.raster.reader import Raster, Selection
from ....runner.steps.spectra import select_spectra
from ....runner.workspace import Workspace
from ..calibration import Calibration
from ..hierarchy import Hierarchy
from ..options import MIN_SIZE
from ._pieces import calibrate, scene_hierarchy

# Merged beyond the window, in pixels. More gets the segments on its edge right more often, and
# lets the view move further before the next wait.
_MARGIN = 96


class SegmentPreview(NamedTuple):
    """The segments in a window, which are 0 on nodata, and how many they are."""

    window: Window
    labels: np.ndarray
    segment_count: int


class SegmentPreviewer:
    """Keeps a scene's calibration and the last hierarchy. Use it on one thread at a time."""

    def __init__(self, raster: Raster) -> None:
        self.raster = raster
        self._scene: tuple[Selection, Calibration] | None = None
        self._built: tuple[Window, Hierarchy, np.ndarray] | None = None

    def is_ready_for(self, window: Window) -> bool:
        """Say whether a preview needs only a cut of the hierarchy that is at hand."""
        built = self._built
        return built is not None and window.overlap(built[0]) == window

    def preview(self, window: Window, scale: float, progress: Progress) -> SegmentPreview:
        """Return what `segment` would give. Segments that reach far outside may differ."""
        if self._built is None or not self.is_ready_for(window):
            self._built = self._build(window, progress)
        extent, hierarchy, pieces = self._built
        labels = hierarchy.cut(scale)[pieces[window.within(extent)]]
        return SegmentPreview(window, labels, np.count_nonzero(np.bincount(labels.ravel())[1:]))

    def _build(self, window: Window, progress: Progress) -> tuple[Window, Hierarchy, np.ndarray]:
        extent = window.grown(_MARGIN).clipped(self.raster.grid.shape)
        with Workspace(is_local=True) as work, explaining_delays(progress):
            if self._scene is None:
                image = select_spectra(work, self.raster, None, progress)
                self._scene = image, calibrate(work, image, progress)
            hierarchy, pieces = scene_hierarchy(work, *self._scene, extent, progress)
            numbers = pieces.numbers.read(Window(0, 0, *extent.shape))
        return extent, hierarchy.at_least(MIN_SIZE), numbers
