"""Unsupervised classification, from inputs to outputs."""

from __future__ import annotations

from ....base.options import SEED
from ....base.progress import Progress
from ....io.memory.in_memory import Output
from ....io.raster.reader import RasterLike, as_raster
from ....runner.arguments import checked
from ....runner.steps.spectra import BandNumbers, select_spectra
from ....runner.workspace import Workspace
from ..options import CLASSES, CLUSTERINGS, EROSION_SIZE, HOLE_SIZE
from ._classes import (
    CLASS_BAND,
    ERASED,
    check_clustering,
    classify_pixels,
    filter_plane,
)


@checked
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
    """Group the pixels by spectrum, with no training, and filter the classes into markers [1]_.

    The centres are learnt from a random sample, and every valid pixel joins the nearest.

    Parameters
    ----------
    raster : path, array, Raster or InMemory
        The image. An array is ``(bands, rows, cols)`` or ``(rows, cols)``.
    output : path or InMemory
        The class of each pixel. They are numbered by their size in the sample, largest first.
    bands : sequence or array of int, optional
        The bands to use, counted from 1. By default all spectral ones that hold data are.
    classes : int, optional
        The number of classes to find.
    method : {"clara", "kmeans"}, optional
        Medoids by CLARA, which resist outliers, or k-means, which needs scikit-learn.
    filtered : path or InMemory, optional
        The classes' cores, with small holes filled and rims removed, and 0 between them.
    hole_size : int, optional
        A hole in a class is filled unless a square of this odd side fits in it.
    erosion_size : int, optional
        Each class is then eroded by a square of this odd side.
    seed : int, optional
        The random seed. The same one gives the same result, on any number of threads.
    progress : Progress, optional
        Receives progress and messages, and can cancel.

    Returns
    -------
    int
        The number of classes. It is below `classes` only if the sample has too few spectra.

    Raises
    ------
    InputError
        If the input cannot be used. The message names the cause and the remedy.

    References
    ----------
    .. [1] G. Noyel, J. Angulo and D. Jeulin, "Classification-Driven Stochastic Watershed:
           Application to Multispectral Segmentation", CGIV 2008, pp. 471-476. hal-00830667.

    Examples
    --------
    >>> import numpy as np
    >>> from morphospec import core
    >>> labels = core.InMemory()
    >>> core.cluster(np.array([[9, 1, 2, 1, 8, np.nan]]), labels, classes=2)
    2
    >>> labels.array.tolist()
    [[2, 1, 1, 1, 2, None]]
    """
    raster, progress = as_raster(raster), progress or Progress()
    check_clustering(classes, method, hole_size, erosion_size)
    steps = progress.steps(
        selecting=0.2, loading=2, clustering=3, saving=0.5, filtering=3, saving_cores=0.5
    )
    with Workspace(raster.files) as work:
        writers = [
            work.raster_output(path, raster.grid, CLASS_BAND) if path else None
            for path in (output, filtered)
        ]
        source = work.load(select_spectra(work, raster, bands, steps.selecting), steps.loading)
        plane, count = classify_pixels(work, source, classes, method, seed, steps.clustering)
        work.fill(writers[0], plane.read, steps.saving)
        if filtered:
            cores, is_empty = filter_plane(work, plane, hole_size, erosion_size, steps.filtering)
            work.fill(writers[1], cores.read, steps.saving_cores)
            if is_empty:
                progress.warn(ERASED)
    return count
