"""Each pixel's cluster, and the filter that turns clusters into markers."""

from __future__ import annotations

import functools

import numpy as np

from ....base.errors import InputError, check_choice, check_range
from ....base.progress import Progress
from ....base.window import Source, Window, trim
from ....io.raster.writer import label_band
from ....runner.pool import run_cancellable
from ....runner.scratch import Plane
from ....runner.steps.spectra import pixel_bytes_of, sample_pixels
from ....runner.workspace import Workspace
from ..clustering import filter_classes, find_centres, nearest_class
from ..options import CLUSTERINGS, MAX_CLASSES, MAX_FILTER_SIZE

CLASS_BAND = label_band("class", np.uint8)
ERASED = (
    "The filter erased every class: no class has a patch as large as the erosion. Use fewer "
    "classes, or an 'Erosion size' and a 'Hole size' of 1."
)
_SAMPLE_SIZE = 20_000
# A thin hole that runs further than this past a tile's border is left unfilled.
_FILTER_HALO, _FILTER_SIDE = 64, 768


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
    steps = progress.steps(sampling=1, fitting=1, assigning=2)
    sample, _ = sample_pixels(work, source, _SAMPLE_SIZE, seed, steps.sampling)
    centres = run_cancellable(lambda: find_centres(sample, classes, method, seed), steps.fitting)
    if len(centres) < classes:
        progress.warn(
            f"Only {len(centres)} distinct spectra were found, so there are {len(centres)} "
            f"classes and not {classes}."
        )
    task = functools.partial(_classify_window, source, centres)
    pixel_bytes = pixel_bytes_of(source) + 8 * len(centres)
    return work.compute(task, source.shape, np.uint8, steps.assigning, pixel_bytes), len(centres)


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
