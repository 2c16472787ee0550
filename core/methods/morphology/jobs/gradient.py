"""Gradients of whole spectra, from inputs to outputs."""

from __future__ import annotations

import functools

from ....base.errors import InputError, check_choice, check_range
from ....base.jit import explaining_delays
from ....base.options import SEED
from ....base.progress import Progress
from ....base.window import Source
from ....io.memory.in_memory import Output
from ....io.raster.reader import RasterLike, as_raster
from ....io.raster.writer import float_band
from ....io.vector.features import Features
from ....ops.filters.footprints import disc
from ....runner.arguments import checked
from ....runner.scratch import Stack
from ....runner.steps.reliefs import local_relief, metric_relief
from ....runner.steps.spectra import BandNumbers, select_spectra
from ....runner.workspace import Workspace
from ..options import GRADIENTS, MAX_METRIC_RADIUS, MAX_RADIUS, ORDERINGS, RADIUS
from ..orderings import Ordering
from ..vector import beucher_gradient
from .order_request import OrderRequest


@checked
def gradient(
    raster: RasterLike,
    output: Output,
    *,
    bands: BandNumbers | None = None,
    method: str = GRADIENTS[0],
    ordering: str = ORDERINGS[0],
    radius: int = RADIUS,
    object_samples: Features | None = None,
    background_samples: Features | None = None,
    seed: int = SEED,
    progress: Progress | None = None,
) -> None:
    """Make one band that is high where the spectra change: a relief for the watershed.

    The Beucher gradient is the distance from the erosion to the dilation under an ordering [1]_. A
    metric gradient is the largest less the smallest distance from a pixel to its neighbours [2]_.

    Parameters
    ----------
    raster : path, array, Raster or InMemory
        The image. An array is ``(bands, rows, cols)`` or ``(rows, cols)``.
    output : path or InMemory
        The gradient, which is 0 on flat ground. Angles are in radians.
    bands : sequence or array of int, optional
        The bands to use, counted from 1. By default all spectral ones that hold data are.
    method : {"beucher", "euclidean", "chi-squared", "spectral-angle", "robust"}, optional
        The Beucher gradient, which alone uses `ordering` and samples; a metric one under one of
        three distances; or the largest distance in 3x3 pixels once the furthest pair is removed.
    ordering : str, optional
        Which of two spectra is the greater: ``"norm"``, the brighter; ``"marginal"``, band by band;
        ``"lexicographic"``, by the first band and then the next; or ``"laam-one-sided"``,
        ``"laam-relative"`` and ``"laam-absolute"``, the more like the object samples by the recall
        error of a lattice auto-associative memory (LAAM).
    radius : int, optional
        The radius of the disc of neighbours, in pixels. For a metric gradient, 1 means all eight.
    object_samples : path, InMemory or (n, 2) array, optional
        Features, or rows and columns, that a LAAM ordering puts on top. Without them, an endmember
        stands in.
    background_samples : path, InMemory or (n, 2) array, optional
        Likewise, what the relative and absolute orderings put at the bottom.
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
    .. [1] M. A. Veganzones, "Hyperspectral Morphology", KES 2012.
    .. [2] G. Noyel, J. Angulo and D. Jeulin, "Classification-Driven Stochastic Watershed:
           Application to Multispectral Segmentation", CGIV 2008, pp. 471-476. hal-00830667.

    Examples
    --------
    >>> import numpy as np
    >>> from morphospec import core
    >>> image = np.full((2, 2, 4), 10)
    >>> image[0, :, 2:], image[1, :, 2:] = 13, 14
    >>> edges = core.InMemory()
    >>> core.gradient(image, edges)
    >>> edges.array[0].tolist()  # The length of the step (3, 4).
    [0.0, 5.0, 5.0, 0.0]
    """
    raster, progress = as_raster(raster), progress or Progress()
    request = OrderRequest(ordering, object_samples, background_samples, seed)
    check_choice("method", method, GRADIENTS)
    check_range(
        "radius", radius, 1, {"beucher": MAX_RADIUS, "robust": 1}.get(method, MAX_METRIC_RADIUS)
    )
    if method != "beucher" and (ordering != ORDERINGS[0] or request.has_samples):
        progress.warn("Only the Beucher gradient uses an ordering and samples.")
    steps = progress.steps(selecting=0.1, loading=2, learning=1, computing=5, writing=1)
    with Workspace([*raster.files, *request.files]) as work, explaining_delays(progress):
        writer = work.raster_output(output, raster.grid, float_band(f"{method} gradient"))
        source = work.load(select_spectra(work, raster, bands, steps.selecting), steps.loading)
        if method == "spectral-angle" and source.count < 2:
            raise InputError(
                "One band has no spectral angle. Use the Beucher or the Euclidean gradient."
            )
        if method == "beucher":
            relief = beucher_relief(
                work,
                source,
                request.learn(work, source, raster.grid, steps.learning),
                radius,
                steps.computing,
            )
        else:
            relief = metric_relief(work, source, method, radius, steps.computing)
        work.fill(writer, relief.read, steps.writing)


def beucher_relief(
    work: Workspace, source: Source, order: Ordering, radius: int, progress: Progress
) -> Stack:
    """Return the Beucher gradient of a whole raster, over a disc of `radius` pixels."""
    operate = functools.partial(beucher_gradient, offsets=disc(radius), ordering=order)
    return local_relief(work, source, operate, radius, progress)
