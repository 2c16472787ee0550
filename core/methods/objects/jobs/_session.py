"""From features to an object and its outline: what the algorithm and its live preview share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....base.errors import InputError
from ....base.progress import Progress
from ....io.raster.reader import Raster
from ....ops.geometry.feature import Feature, parts_of
from ....ops.graph.runs import Runs
from ....runner.steps.marks import area_of, confined, marks_of
from ....runner.steps.spectra import BandNumbers, select_spectra
from ....runner.workspace import Workspace
from ._extractor import Extractor
from ._outline import ObjectOutline, Outliner, clipped
from ._patch_finder import PatchFinder


class DrawnObject(NamedTuple):
    """An object's pixels, and its outline."""

    pixels: Runs
    outline: ObjectOutline


class Session:
    """Extracts objects from one raster. It caches its work, so a further click is quick."""

    def __init__(
        self, work: Workspace, raster: Raster, bands: BandNumbers | None, progress: Progress
    ) -> None:
        self._work, self.grid = work, raster.grid
        self.selection = select_spectra(work, raster, bands, progress)
        self._finder = PatchFinder(work, self.selection)
        self.source, self._extractor = self._finder.source, Extractor(self._finder)
        self._outliner: Outliner | None = None

    def draw(
        self,
        markers: Sequence[Feature],
        background: Sequence[Feature] | None,
        within: Sequence[Feature] | None,
        progress: Progress,
        view: float | None = None,
    ) -> DrawnObject:
        """Return the object that features mark. Their values are their order, if they have one."""
        if view is not None and not 0 < view < np.inf:
            raise InputError(f"'Size of the view' is {view:g}. Give a number above 0, or none.")
        steps = progress.steps(
            marking_seeds=1, marking_background=1, confining=1, extracting=30, outlining=8
        )
        work, grid, source = self._work, self.grid, self.source
        marks, area = marks_of(work, markers, True, grid, source, steps.marking_seeds), None
        if background:
            marks += marks_of(work, background, False, grid, source, steps.marking_background)
        if within is not None:
            polygons = self._polygons(within)
            area = area_of(work, within, grid, source, steps.confining)
            marks = confined(marks, area, progress)
        extracted = self._extractor.extract(marks, area, steps.extracting, view)
        progress.warn_of(extracted.doubts(grid.shape))
        first = marks[0].pixels
        image = self._finder.image_at(int(first.rows[0]), int(first.starts[0]), steps.outlining)
        if self._outliner is None or self._outliner.image.projection is not image.projection:
            self._outliner = Outliner(image)
        outline = self._outliner.outline(extracted.state, steps.outlining)
        if within is not None:
            outline = clipped(outline, polygons)
        return DrawnObject(extracted.state.pixels, outline)

    def _polygons(self, features: Sequence[Feature]) -> list[list[np.ndarray]]:
        parts = [part for feature in features for part in parts_of(feature)]
        if any(part.dimension < 2 for part in parts):
            raise InputError(
                "Points and lines cannot confine an object. Give polygons as 'Within'."
            )
        return [[self.grid.to_pixel(ring) for ring in part.paths] for part in parts]
