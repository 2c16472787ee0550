"""Contour probability, from inputs to outputs."""

from __future__ import annotations

import numpy as np

from ....base.jit import explaining_delays
from ....base.options import SEED
from ....base.progress import Progress
from ....io.memory.in_memory import Output
from ....io.raster.reader import RasterLike, as_raster
from ....runner.arguments import checked
from ....runner.steps.class_rasters import open_classes
from ....runner.steps.spectra import BandNumbers, select_spectra
from ....runner.workspace import Workspace
from ..options import BALL_RADIUS, MAX_BANDS, MIN_AREA, REALISATIONS, SIGMA, Simulation
from ._signal_to_noise import INERTIA_KEY
from ._simulation import (
    PROBABILITY_BAND,
    simulate,
)


@checked
def contour_probability(
    raster: RasterLike,
    output: Output,
    *,
    bands: BandNumbers | None = None,
    classification: RasterLike | None = None,
    germs: int | None = None,
    realisations: int = REALISATIONS,
    min_area: int = MIN_AREA,
    max_radius: int = BALL_RADIUS,
    sigma: float = SIGMA,
    max_bands: int = MAX_BANDS,
    seed: int = SEED,
    progress: Progress | None = None,
) -> None:
    """Map how often each pixel lies on a contour, over watersheds from random markers [1]_.

    Each band's morphological gradient is flooded many times. Strong contours come back whatever the
    markers, and those of texture do not. Bands weigh equally, and the axes of
    :func:`factor_analysis` by their inertia.

    Parameters
    ----------
    raster : path, array, Raster or InMemory
        The image. An array is ``(bands, rows, cols)`` or ``(rows, cols)``.
    output : path or InMemory
        The probability. Across a certain contour, its values add up to 1.
    bands : sequence or array of int, optional
        The bands to use, counted from 1. By default all spectral ones that hold data are.
    classification : path, array, Raster or InMemory, optional
        The filtered classes of :func:`cluster`, whose patches get random balls as markers. Without
        them, the markers are points anywhere.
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
    progress : Progress, optional
        Receives progress and messages, and can cancel.

    Returns
    -------
    None
        The result is in `output`.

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
    >>> probability = core.InMemory()
    >>> core.contour_probability(image[0], probability, germs=10)
    >>> int(probability.array.mean(axis=0).argmax()) in (14, 15)  # Where the two fields meet.
    True
    """
    raster, progress = as_raster(raster), progress or Progress()
    simulation = Simulation(germs, realisations, min_area, max_radius, sigma, seed, max_bands)
    classes = None if classification is None else as_raster(classification)
    steps = progress.steps(selecting=0.1, loading=1, opening=0.5, flooding=20, writing=1)
    with (
        Workspace([*raster.files, *(classes.files if classes else ())]) as work,
        explaining_delays(progress),
    ):
        writer = work.raster_output(output, raster.grid, PROBABILITY_BAND)
        selection = select_spectra(work, raster, bands, steps.selecting)
        source = work.load(selection, steps.loading)
        read_classes = (
            open_classes(work, classes, raster.grid, steps.opening).read if classes else None
        )
        inertias = [dict(band.metadata).get(INERTIA_KEY) for band in selection.bands]
        weights = np.array(inertias, float) if all(inertias) else np.ones(source.count)
        if all(inertias):
            progress.info("The bands are factor axes, and weigh by their inertia.")
        probability = simulate(work, source, weights, read_classes, simulation, steps.flooding)
        work.fill(writer, probability.read, steps.writing)
