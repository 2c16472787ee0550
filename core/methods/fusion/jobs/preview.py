"""Fusion for a user who is clicking: the object in memory, and the samples' spectra."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....base.errors import InputError
from ....base.jit import explaining_delays
from ....base.options import MIN_ISLAND, SPUR
from ....base.progress import Progress
from ....io.raster.reader import Raster
from ....io.vector.rows import Row, polygon_rows
from ....ops.geometry.feature import Feature
from ....runner.steps.marked_part import PartTool
from ....runner.steps.object_outputs import centre_rows
from ....runner.workspace import Workspace
from ..tolerance_text import rounded
from ._fuser import Fuser, Grown, PixelsByRole

# More would make the map slow to pan.
_MOST_RUNS_DRAWN = 40_000


class FusionPreview(NamedTuple):
    """What a set of clicks gives.

    Attributes
    ----------
    spectra
        For the markers, the object samples and the background samples: ``(pixels, bands)``.
    polygons
        The rows that the algorithm would write: WKB, and a list that holds the area.
    sketch
        The WKB to draw. It is coarser than the polygons only for a huge object.
    problem
        Why there are no polygons, if the user can mend that.
    lines
        The rows of the centreline, if it was asked for.
    """

    bands: list[int]
    spectra: list[np.ndarray]
    polygons: Sequence[Row] = ()
    sketch: Sequence[bytes] = ()
    pixel_count: int = 0
    tolerance: Sequence[float] = ()
    problem: str = ""
    lines: Sequence[Row] = ()


class FusionPreviewer:
    """Answers one request after another on a raster. Making one compiles the kernels."""

    def __init__(self, raster: Raster, progress: Progress) -> None:
        self._work, self._bands = Workspace(is_local=True), raster.spectral_numbers
        with explaining_delays(progress):
            self._fusers = PartTool(
                raster, lambda part, opening: Fuser(self._work, part, None, opening), progress
            )
        self._derived: tuple[Sequence[Sequence[Feature]], Grown] | None = None

    def preview(
        self,
        clicks: Sequence[Sequence[Feature]],
        scale: float,
        progress: Progress,
        with_centreline: bool = False,
    ) -> FusionPreview:
        """Grow the object, with the derived tolerance times a scale.

        Parameters
        ----------
        clicks
            The markers, the object samples and the background samples.
        """
        if self._fusers.whole is None and not any(clicks):
            return FusionPreview(self._bands, [np.zeros((0, len(self._bands)))] * len(clicks))
        fuser = self._fusers.at(clicks, progress)
        markers, objects, background = (features or None for features in clicks)
        samples = fuser.mark(markers, objects, background, progress)
        bands = [band.number for band in fuser.selection.bands]
        spectra = [fuser.spectra_of(marks) for marks in samples]
        if not len(samples.starts.rows):
            return FusionPreview(bands, spectra)
        try:
            pixels, tolerance = self._grow(fuser, clicks, samples, scale, progress)
        except InputError as error:
            return FusionPreview(bands, spectra, problem=str(error))
        stairs, grid = list(pixels.polygons()), fuser.grid
        polygons = sketch = list(polygon_rows(stairs, grid, progress))
        factor, coarse = 1, pixels
        while len(coarse.rows) > _MOST_RUNS_DRAWN:
            factor, coarse = 2 * factor, coarse.coarsened(2)
        if factor > 1:
            enlarged = [[factor * ring for ring in rings] for rings in coarse.polygons()]
            sketch = list(polygon_rows(enlarged, grid, progress))
        shapes, lines = [shape for shape, _ in sketch], []
        if with_centreline:
            lines = list(centre_rows(self._work, stairs, SPUR, MIN_ISLAND, grid, progress))
        return FusionPreview(
            bands, spectra, polygons, shapes, pixels.area, tolerance.tolist(), lines=lines
        )

    def _grow(
        self,
        fuser: Fuser,
        clicks: Sequence[Sequence[Feature]],
        samples: PixelsByRole,
        scale: float,
        progress: Progress,
    ) -> Grown:
        if self._derived is None or self._derived[0] != clicks:
            self._derived = clicks, fuser.grow(samples, None, progress)
        grown = self._derived[1]
        if scale == 1:
            return grown
        return fuser.grow(samples, rounded(scale * grown.tolerance), progress)
