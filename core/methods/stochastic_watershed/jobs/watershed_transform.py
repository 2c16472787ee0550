"""The watershed of a relief, from inputs to outputs."""

from __future__ import annotations

import functools

import numpy as np

from ....base.errors import InputError
from ....base.jit import explaining_delays
from ....base.options import BAND
from ....base.progress import Progress
from ....io.memory.in_memory import Output
from ....io.raster.doubts import doubts_about_selection
from ....io.raster.reader import RasterLike, as_raster
from ....io.vector.features import Features, features_on, files_of
from ....runner.arguments import checked
from ....runner.regions import means_bytes
from ....runner.steps.class_rasters import open_classes, require_same_grid
from ....runner.steps.marking import rasterise_features
from ....runner.steps.spectra import foresee_spectra, select_spectra
from ....runner.workspace import Workspace
from ..options import CRITERIA, MIN_SIZE
from . import _segments


@checked
def watershed_transform(
    relief: RasterLike,
    output: Output,
    *,
    band: int = BAND,
    markers: Features | None = None,
    marker_raster: RasterLike | None = None,
    regions: int | None = None,
    criterion: str = CRITERIA[0],
    min_size: int = MIN_SIZE,
    polygons: Output | None = None,
    image: RasterLike | None = None,
    snap: bool = False,
    smooth: bool = False,
    progress: Progress | None = None,
) -> int:
    """Divide a relief along its ridges, labelling every valid pixel.

    The segments are the minimum spanning forest of the 4-connected pixels, rooted in the markers
    [1]_. No line is left between them, and a plateau is split down its middle. Give at most one of
    `markers`, `marker_raster` and `regions`. With none, every minimum gets a segment.

    Parameters
    ----------
    relief : path, array, Raster or InMemory
        An image that is high along the borders to find, such as a :func:`gradient`.
    output : path or InMemory
        The segments, numbered from 1. If each marker is a single patch, with a value from 0 to
        below 2**30, they take the markers' values.
    band : int, optional
        The band that holds the relief, counted from 1.
    markers : path, InMemory or (n, 2) array, optional
        Features, or rows and columns. Each grows into a segment.
    marker_raster : path, array, Raster or InMemory, optional
        On the same pixels. Each connected patch of one non-zero value grows into a segment.
    regions : int, optional
        Keeps this many minima: those of the greatest extinction values.
    criterion : {"volume", "area", "dynamics"}, optional
        The extinction value by which `regions` ranks the minima.
    min_size : int, optional
        A segment of fewer pixels joins the neighbour beyond its lowest pass.
    polygons : path or InMemory, optional
        The segments as polygons, with the fields ``segment``, ``class``, ``pixels``, ``area`` in
        square metres, and each band's mean.
    image : path, array, Raster or InMemory, optional
        The raster that `snap` needs. The polygons carry its band means, or else the relief's.
    snap : bool, optional
        Whether to move the borders a few pixels, to where the spectra of `image` change.
    smooth : bool, optional
        Whether the polygons have few straight sides, or follow the pixels.
    progress : Progress, optional
        Receives progress and messages, and can cancel.

    Returns
    -------
    int
        The number of segments.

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
    >>> relief = np.array([[0, 3, 1, 5, 5, 0]])
    >>> labels = core.InMemory()
    >>> core.watershed_transform(relief, labels, marker_raster=np.array([[7, 0, 0, 0, 0, 9]]))
    2
    >>> labels.array.tolist()
    [[7, 7, 7, 7, 9, 9]]
    """
    relief, progress = as_raster(relief), progress or Progress()
    if sum(choice is not None for choice in (markers, marker_raster, regions)) > 1:
        raise InputError(
            "Markers, a marker raster and a number of regions exclude each other. Give one."
        )
    if isinstance(markers, np.ndarray) and markers.shape == relief.grid.shape:
        raise InputError("An array of the relief's shape is a marker_raster. Give it as that.")
    if snap and image is None:
        raise InputError(
            "Snapping needs the image whose spectra the borders are to follow. Set 'Image'."
        )
    cut, grid = _segments.Cut(regions, criterion, min_size), relief.grid
    marker_raster, image = (
        None if other is None else as_raster(other) for other in (marker_raster, image)
    )
    if image is not None:
        require_same_grid(image, grid)
    inputs = [path for raster in (relief, marker_raster, image) if raster for path in raster.files]
    steps = progress.steps(
        loading=1,
        marking=1,
        flooding=6,
        selecting=0.1 if image else 0,
        reading=1 if image else 0,
        snapping=3 * snap,
        writing=8 if polygons else 1,
    )
    with Workspace([*inputs, *files_of(markers)]) as work, explaining_delays(progress):
        writer = _segments.SegmentWriter(work, grid, output, polygons, smooth)
        if polygons or snap:
            bands = len(image.spectral_numbers) if image else 1
            work.forecast.add_segment_tables(functools.partial(means_bytes, bands))
        if image:
            foresee_spectra(work, image.select(image.spectral_numbers))
        heights = relief.select([band])
        progress.warn_of(doubts_about_selection(heights))
        source = work.load(heights, steps.loading)
        classes = None
        if marker_raster is not None:
            opened = open_classes(work, marker_raster, grid, steps.marking)
            classes = _segments.Classes(opened.read, opened.values)
        elif markers is not None:
            features = features_on(markers, grid)
            strokes = rasterise_features(work, features, grid, source, "markers", steps.marking)
            classes = _segments.Classes(strokes.painted, np.arange(len(features) + 1))
        result = _segments.segment(work, source, classes, cut, steps.flooding)

        band_numbers = [band]
        if image is not None:
            selection = select_spectra(work, image, None, steps.selecting)
            source, band_numbers = (
                work.load(selection, steps.reading),
                [b.number for b in selection.bands],
            )
        if snap:
            result = _segments.snap(work, result, source, min_size, steps.snapping)
        writer.write(result, classes, source, band_numbers, steps.writing)
    return result.numbers.count
