"""Contour probability from file to file."""

from __future__ import annotations

import numpy as np

from ...in_memory import Output
from ...jit import explaining_delays
from ...options import SEED
from ...progress import Progress
from ...raster.reader import RasterLike, as_raster
from ...runner.workspace import Workspace
from ...segmentation.options import BALL_RADIUS, MIN_AREA, REALISATIONS, SIGMA, Simulation
from ..class_rasters import open_classes
from ..spectra import BandNumbers, select_spectra
from ._signal import INERTIA_KEY
from ._simulation import (
    PROBABILITY_BAND,
    simulate,
)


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
    seed: int = SEED,
    progress: Progress | None = None,
) -> None:
    """Write how often each pixel lies on a contour, over watersheds from random markers.

    Bands weigh equally, and the axes of :func:`factor_analysis` by their inertia.

    Parameters
    ----------
    classification
        Filtered classes, whose components get random balls. Without it, markers are points.
    germs
        The markers drawn in each realisation; by default 50 for every 365x365 pixels.
    min_area, max_radius
        The smallest component that gets a ball, and the largest ball.
    sigma
        The Gaussian smoothing of the result, in pixels.
    """
    raster, progress = as_raster(raster), progress or Progress()
    simulation = Simulation(germs, realisations, min_area, max_radius, sigma, seed)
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
