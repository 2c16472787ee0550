"""Unsupervised classification from file to file."""

from __future__ import annotations

from ...in_memory import Output
from ...options import SEED
from ...progress import Progress
from ...raster.reader import RasterLike, as_raster
from ...runner.workspace import Workspace
from ...segmentation.options import CLASSES, CLUSTERINGS, EROSION_SIZE, HOLE_SIZE
from ..spectra import BandNumbers, select_spectra
from ._classes import (
    CLASS_BAND,
    ERASED,
    check_clustering,
    classify_pixels,
    filter_plane,
)


def cluster(
    raster: RasterLike,
    output: Output,
    *,
    bands: BandNumbers | None = None,
    classes: int = CLASSES,
    method: str = CLUSTERINGS[0],
    filtered: Output | None = None,
    hole_size: int = HOLE_SIZE,
    erosion_size: int = EROSION_SIZE,
    seed: int = SEED,
    progress: Progress | None = None,
) -> int:
    """Group the pixels by spectrum, the largest class first; return the number of classes.

    Parameters
    ----------
    method
        ``"clara"`` or ``"kmeans"``.
    filtered
        A GeoTIFF to write with each class's small holes filled and its rim removed.
    hole_size, erosion_size
        The sides of the filter's two squares.
    """
    raster, progress = as_raster(raster), progress or Progress()
    check_clustering(classes, method, hole_size, erosion_size)
    steps = progress.steps(
        selecting=0.2, loading=2, classing=3, saving=0.5, filtering=3, saving_cores=0.5
    )
    with Workspace(raster.files) as work:
        writers = [
            work.raster_output(path, raster.grid, CLASS_BAND) if path else None
            for path in (output, filtered)
        ]
        source = work.load(select_spectra(work, raster, bands, steps.selecting), steps.loading)
        plane, count = classify_pixels(work, source, classes, method, seed, steps.classing)
        work.fill(writers[0], plane.read, steps.saving)
        if filtered:
            cores, is_empty = filter_plane(work, plane, hole_size, erosion_size, steps.filtering)
            work.fill(writers[1], cores.read, steps.saving_cores)
            if is_empty:
                progress.warn(ERASED)
    return count
