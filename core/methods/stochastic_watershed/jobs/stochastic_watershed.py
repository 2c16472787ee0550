"""The whole classification-driven stochastic watershed, from inputs to outputs."""

from __future__ import annotations

import numpy as np

from ....base.errors import InputError, check_choice
from ....base.jit import explaining_delays
from ....base.options import SEED
from ....base.progress import Progress
from ....base.window import Source
from ....io.memory.in_memory import Output
from ....io.raster.reader import RasterLike, as_raster
from ....io.raster.writer import float_band
from ....runner.arguments import checked
from ....runner.steps.factor_axes import Projected, find_axes, spatial_sample
from ....runner.steps.reliefs import metric_relief
from ....runner.steps.spectra import BandNumbers, select_spectra
from ....runner.workspace import Workspace
from .. import options
from . import _segments
from ._classes import CLASS_BAND, ERASED, check_clustering, classify_pixels, filter_plane
from ._signal_to_noise import keep_signal
from ._simulation import PROBABILITY_BAND, simulate


@checked
def stochastic_watershed(
    raster: RasterLike,
    output: Output,
    *,
    bands: BandNumbers | None = None,
    classes: int = options.CLASSES,
    method: str = options.METHODS[0],
    regions: int | None = None,
    criterion: str = options.CRITERIA[0],
    min_size: int = options.MIN_SIZE,
    snap: bool = False,
    analysis: str = options.ANALYSES[0],
    min_snr: float = options.MIN_SNR,
    clustering_method: str = options.CLUSTERINGS[0],
    hole_size: int = options.HOLE_SIZE,
    erosion_size: int = options.EROSION_SIZE,
    marker_kind: str = options.MARKER_KINDS[0],
    space: str = options.SPACES[0],
    germs: int | None = None,
    realisations: int = options.REALISATIONS,
    min_area: int = options.MIN_AREA,
    max_radius: int = options.BALL_RADIUS,
    sigma: float = options.SIGMA,
    max_bands: int = options.MAX_BANDS,
    seed: int = SEED,
    polygons: Output | None = None,
    probability: Output | None = None,
    classification: Output | None = None,
    smooth: bool = False,
    progress: Progress | None = None,
) -> int:
    """Segment an image by the classification-driven stochastic watershed [1]_.

    This is :func:`factor_analysis`, :func:`cluster`, :func:`contour_probability` and
    :func:`watershed_transform` in turn. Each patch of a filtered class grows into a segment, over
    the probability of contours between random markers.

    Parameters
    ----------
    raster : path, array, Raster or InMemory
        The image. An array is ``(bands, rows, cols)`` or ``(rows, cols)``.
    output : path or InMemory
        The segments, numbered from 1.
    bands : sequence or array of int, optional
        The bands to use, counted from 1. By default all spectral ones that hold data are.
    classes : int, optional
        The number of kinds of cover to tell apart. More give finer segments.
    method : {"stochastic", "deterministic"}, optional
        Whether to flood the contour probability or the chi-squared gradient.
    regions : int, optional
        Cuts to this many segments, instead of flooding from the classes.
    criterion : {"volume", "area", "dynamics"}, optional
        The extinction value by which `regions` ranks the minima.
    min_size : int, optional
        A segment of fewer pixels joins the neighbour beyond its lowest pass.
    snap : bool, optional
        Whether to move the borders a few pixels, to where the spectra change.
    analysis : {"fca", "pca"}, optional
        Correspondence analysis, which ignores brightness, or principal components.
    min_snr : float, optional
        The least signal-to-noise ratio of a kept axis. The best axis is always kept.
    clustering_method : {"clara", "kmeans"}, optional
        Medoids by CLARA, or k-means, which needs scikit-learn.
    hole_size : int, optional
        A hole in a class is filled unless a square of this odd side fits in it.
    erosion_size : int, optional
        Each class is then eroded by a square of this odd side.
    marker_kind : {"balls", "points"}, optional
        The random markers: balls inside the classes' patches, or points anywhere.
    space : {"image", "factors"}, optional
        Whether to flood every band, or only the kept axes, which is quicker.
    germs : int, optional
        The markers drawn in each realisation. By default 50, or on a larger image as many for
        each 365 by 365 pixels, as in [1]_.
    realisations : int, optional
        The number of floodings of each band.
    min_area : int, optional
        The smallest patch of a class that gets a ball, in pixels.
    max_radius : int, optional
        Each ball's radius is drawn evenly from 1 to this many pixels.
    sigma : float, optional
        The Gaussian smoothing of the contour probability, in pixels.
    max_bands : int, optional
        The most bands to flood. If there are more, they are sampled evenly by weight.
    seed : int, optional
        The random seed. The same one gives the same result, on any number of threads.
    polygons : path or InMemory, optional
        The segments as polygons, with the fields ``segment``, ``class``, ``pixels``, ``area`` in
        square metres, and each band's mean.
    probability : path or InMemory, optional
        The relief that was flooded.
    classification : path or InMemory, optional
        The classes, before filtering.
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
    >>> image = np.random.default_rng(0).normal(100, 1, (3, 20, 30))
    >>> image[0, :, 15:] += 50
    >>> labels = core.InMemory()
    >>> core.stochastic_watershed(image, labels, classes=2, snap=True)
    2
    >>> np.unique(labels.array, return_counts=True)[1].tolist()
    [300, 300]
    """
    raster, progress = as_raster(raster), progress or Progress()
    check_choice("method", method, options.METHODS)
    check_choice("analysis", analysis, options.ANALYSES)
    check_choice("kind of marker", marker_kind, options.MARKER_KINDS)
    check_choice("space", space, options.SPACES)
    check_clustering(classes, clustering_method, hole_size, erosion_size)
    simulation = options.Simulation(
        germs, realisations, min_area, max_radius, sigma, seed, max_bands
    )
    cut, grid, is_stochastic = (
        _segments.Cut(regions, criterion, min_size),
        raster.grid,
        method == "stochastic",
    )
    steps = progress.steps(
        selecting=0.1,
        loading=1,
        reducing=2,
        clustering=1,
        filtering=1,
        making_relief=10,
        flooding=2,
        snapping=2 * snap,
        writing_classes=0.2,
        writing_relief=0.5,
        writing_segments=6 if polygons else 0.5,
    )
    with Workspace(raster.files) as work, explaining_delays(progress):
        writer = _segments.SegmentWriter(work, grid, output, polygons, smooth)
        relief_band = PROBABILITY_BAND if is_stochastic else float_band("gradient")
        relief_writer = work.raster_output(probability, grid, relief_band) if probability else None
        class_writer = (
            work.raster_output(classification, grid, CLASS_BAND) if classification else None
        )
        selection = select_spectra(work, raster, bands, steps.selecting)
        image = work.load(selection, steps.loading)
        axes, inertia = _reduce(work, image, analysis, min_snr, steps.reducing)
        class_plane, count = classify_pixels(
            work, axes, classes, clustering_method, seed, steps.clustering
        )
        cores, is_empty = filter_plane(work, class_plane, hole_size, erosion_size, steps.filtering)
        uses_balls = is_stochastic and marker_kind == "balls"
        if is_empty and (uses_balls or not regions):
            raise InputError(ERASED)

        if is_stochastic:
            flooded, weights = (
                (axes, inertia) if space == "factors" else (image, np.ones(image.count))
            )
            relief = simulate(
                work,
                flooded,
                weights,
                cores.read if uses_balls else None,
                simulation,
                steps.making_relief,
            )
        else:
            relief = metric_relief(work, image, "chi-squared", 1, steps.making_relief)
        values = np.arange(count + 1)
        markers = None if regions else _segments.Classes(cores.read, values)
        result = _segments.segment(work, relief, markers, cut, steps.flooding)
        if snap:
            result = _segments.snap(work, result, image, min_size, steps.snapping)

        work.fill(class_writer, class_plane.read, steps.writing_classes)
        work.fill(relief_writer, relief.read, steps.writing_relief)
        numbers = [band.number for band in selection.bands]
        writer.write(
            result,
            _segments.Classes(class_plane.read, values),
            image,
            numbers,
            steps.writing_segments,
        )
    return result.numbers.count


def _reduce(
    work: Workspace, image: Source, analysis: str, min_snr: float, progress: Progress
) -> tuple[Source, np.ndarray]:
    """Return the kept axes and their inertia; the bands themselves where there are no axes."""
    steps = progress.steps(finding=1, ranking=2, projecting=1)
    sample = spatial_sample(image, progress)
    axes = find_axes(work, image, analysis, steps.finding, sample)
    if not len(axes.inertia):
        progress.info("The pixels differ in brightness at most, so their own values are clustered.")
        return image, np.ones(image.count)
    kept, _ = keep_signal(work, sample, axes, min_snr, steps.ranking)
    return work.load(Projected(image, kept.projection), steps.projecting), kept.inertia
