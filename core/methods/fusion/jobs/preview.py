"""The live preview of `fuse`: the object, its tolerance, and the spectra of the markers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....base.errors import InputError
from ....base.jit import explaining_delays
from ....base.options import MIN_ISLAND, SPUR
from ....base.progress import Progress
from ....io.georeference.grid import Grid
from ....io.raster.reader import Raster
from ....io.vector.rows import polygon_rows
from ....ops.geometry.feature import Feature
from ....ops.geometry.pixel_polygons import pixel_polygons
from ....ops.graph.runs import Runs
from ....runner.preview import ShapePreview, ShapeRequest
from ....runner.steps.marked_part import PartTool
from ....runner.steps.object_outputs import centre_rows
from ....runner.workspace import Workspace
from ..tolerance_text import rounded
from ._fuser import Fuser, Grown, PixelsByRole

# An object of more runs of pixels is drawn at a coarser resolution, or the map would pan slowly.
_MOST_RUNS_DRAWN = 40_000


@dataclass(frozen=True)
class FusionPreview(ShapePreview):
    """The object that some markers give, and what explains it.

    Attributes
    ----------
    bands
        The numbers of the bands that are used.
    spectra
        For the seeds, the object samples and the background samples: ``(pixels, bands)``.
    tolerance
        The tolerance in each band, once there is an object.
    """

    bands: Sequence[int] = ()
    spectra: Sequence[np.ndarray] = ()
    tolerance: Sequence[float] = ()


class FusionPreviewer:
    """A :class:`.Previewer` that keeps the last markers' derived tolerance and its object."""

    def __init__(self, raster: Raster, progress: Progress) -> None:
        self._work, self._bands = Workspace(is_local=True), raster.spectral_numbers
        with explaining_delays(progress):
            self._fusers = PartTool(
                raster, lambda part, opening: Fuser(self._work, part, None, opening), progress
            )
        self._derived: tuple[Sequence[Sequence[Feature]], Grown] | None = None

    def preview(self, request: ShapeRequest, progress: Progress) -> FusionPreview:
        """Grow the object, with the derived tolerance times the request's factor.

        The markers are the seeds, the object samples and the background samples.
        """
        clicks = request.markers
        if self._fusers.whole is None and not any(clicks):
            spectra = [np.zeros((0, len(self._bands)))] * len(clicks)
            return FusionPreview(bands=self._bands, spectra=spectra)
        fuser = self._fusers.at(clicks, progress)
        markers, objects, background = (features or None for features in clicks)
        samples = fuser.mark(markers, objects, background, progress)
        bands = [band.number for band in fuser.selection.bands]
        spectra = [fuser.spectra_of(marks) for marks in samples]
        if not len(samples.starts.rows):
            return FusionPreview(bands=bands, spectra=spectra)
        try:
            pixels, tolerance = self._grow(
                fuser, clicks, samples, request.tolerance_factor, progress
            )
        except InputError as error:
            return FusionPreview(bands=bands, spectra=spectra, problem=str(error))
        outlines, grid, lines = pixel_polygons(pixels), fuser.grid, []
        if request.with_both:
            lines = list(centre_rows(self._work, outlines, SPUR, MIN_ISLAND, grid, progress))
        return FusionPreview(
            polygons=list(polygon_rows(outlines, grid, progress)),
            lines=lines,
            pixel_count=pixels.area,
            coarse_polygons=_coarse_polygons(pixels, grid, progress),
            bands=bands,
            spectra=spectra,
            tolerance=tolerance.tolist(),
        )

    def _grow(
        self,
        fuser: Fuser,
        clicks: Sequence[Sequence[Feature]],
        samples: PixelsByRole,
        factor: float,
        progress: Progress,
    ) -> Grown:
        if self._derived is None or self._derived[0] != clicks:
            self._derived = clicks, fuser.grow(samples, None, progress)
        grown = self._derived[1]
        if factor == 1:
            return grown
        return fuser.grow(samples, rounded(factor * grown.tolerance), progress)


def _coarse_polygons(pixels: Runs, grid: Grid, progress: Progress) -> list[bytes]:
    """Return the WKB of a huge object at a coarser resolution, and nothing for any other."""
    factor = 1
    while len(pixels.rows) > _MOST_RUNS_DRAWN:
        factor, pixels = 2 * factor, pixels.coarsened(2)
    if factor == 1:
        return []
    enlarged = [[factor * ring for ring in rings] for rings in pixel_polygons(pixels)]
    return [shape for shape, _ in polygon_rows(enlarged, grid, progress)]
