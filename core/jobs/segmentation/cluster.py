"""Unsupervised classification from file to file."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from ...errors import InputError, check_choice, check_range
from ...paths import PathLike
from ...progress import Progress
from ...raster.reader import Raster, as_raster
from ...raster.window import Source, Window, trim
from ...raster.writer import label_band
from ...runner.pool import run_cancellable
from ...runner.scratch import Plane
from ...runner.workspace import Workspace
from ...segmentation.clustering import filter_classes, find_centres, nearest_class
from ...segmentation.options import CLUSTERINGS, MAX_CLASSES, MAX_FILTER_SIZE
from ..spectra import pixel_bytes_of, sample_pixels, select_spectra

CLASS_BAND = label_band("class", np.uint8)
ERASED = (
    "The filter erased every class: no class has a patch as large as the erosion. "
    "Use fewer classes, or an EROSION_SIZE and a HOLE_SIZE of 1."
)
_SAMPLE_SIZE = 20_000
# A thin hole that runs further than this past a tile's border is left unfilled.
_FILTER_HALO, _FILTER_SIDE = 64, 768


def cluster(
    raster: Raster | PathLike,
    output: PathLike,
    *,
    bands: Sequence[int] | None = None,
    classes: int = 5,
    method: str = "clara",
    filtered: PathLike | None = None,
    hole_size: int = 5,
    erosion_size: int = 3,
    seed: int = 0,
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
    selecting, loading, classing, saving, filtering, saving_cores = progress.split(
        0.2, 2, 3, 0.5, 3, 0.5
    )
    with Workspace(raster.files) as work:
        writers = [
            work.raster_output(path, raster.grid, CLASS_BAND) if path else None
            for path in (output, filtered)
        ]
        source = work.load(select_spectra(work, raster, bands, selecting), loading)
        plane, count = classify_pixels(work, source, classes, method, seed, classing)
        work.fill(writers[0], plane.read, saving)
        if filtered:
            cores, is_empty = filter_plane(work, plane, hole_size, erosion_size, filtering)
            work.fill(writers[1], cores.read, saving_cores)
            if is_empty:
                progress.warn(ERASED)
    return count


def check_clustering(classes: int, method: str, hole_size: int, erosion_size: int) -> None:
    """Refuse settings outside their limits."""
    check_choice("method", method, CLUSTERINGS)
    check_range("number of classes", classes, 1, MAX_CLASSES)
    for name, size in (("hole size", hole_size), ("erosion size", erosion_size)):
        check_range(name, size, 1, MAX_FILTER_SIZE)
        if size % 2 == 0:
            raise InputError(
                f"The {name} is {size}, and a square needs a centre. Give an odd size."
            )


def classify_pixels(
    work: Workspace, source: Source, classes: int, method: str, seed: int, progress: Progress
) -> tuple[Plane, int]:
    """Return the class of every pixel, and the number of classes."""
    sampling, fitting, assigning = progress.split(1, 1, 2)
    sample, _ = sample_pixels(work, source, _SAMPLE_SIZE, seed, sampling)
    centres = run_cancellable(lambda: find_centres(sample, classes, method, seed), fitting)
    if len(centres) < classes:
        progress.warn(
            f"Only {len(centres)} distinct spectra were found, so there are {len(centres)} "
            f"classes and not {classes}."
        )
    task = functools.partial(_classify_window, source, centres)
    pixel_bytes = pixel_bytes_of(source) + 8 * len(centres)
    return work.compute(task, source.shape, np.uint8, assigning, pixel_bytes), len(centres)


def filter_plane(
    work: Workspace, classes: Plane, hole_size: int, erosion_size: int, progress: Progress
) -> tuple[Plane, bool]:
    """Return the filtered classes, and whether none is left."""
    cores, is_empty = work.plane(classes.shape, np.uint8), True
    task = functools.partial(_filter_window, classes, hole_size, erosion_size)
    for window, tile in work.map_tiles(
        task, classes.shape, progress, 24, _FILTER_HALO, _FILTER_SIDE
    ):
        cores.write(window, tile)
        is_empty &= not tile.any()
    return cores, is_empty


def _classify_window(source: Source, centres: np.ndarray, window: Window) -> np.ndarray:
    return nearest_class(source.read(window), centres)


def _filter_window(classes: Plane, hole_size: int, erosion_size: int, window: Window) -> np.ndarray:
    wide = classes.read(window.grown(_FILTER_HALO))
    return trim(filter_classes(wide, hole_size, erosion_size), _FILTER_HALO)
