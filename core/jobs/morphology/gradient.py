"""Gradients of whole spectra, as files or as reliefs to flood."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence

import numpy as np

from ...errors import InputError, check_choice, check_range
from ...jit import explaining_delays
from ...morphology.footprints import disc, square
from ...morphology.metric_gradient import metric_gradient, robust_gradient
from ...morphology.options import GRADIENTS, MAX_METRIC_RADIUS, MAX_RADIUS
from ...morphology.orderings import Ordering
from ...morphology.vector import beucher_gradient
from ...paths import PathLike
from ...progress import Progress
from ...raster.reader import Raster, as_raster
from ...raster.window import Block, Source, Window, trim
from ...raster.writer import float_band
from ...runner.scratch import Stack
from ...runner.workspace import Workspace
from ...vector.features import Features
from ..segmentation.factor_analysis import chi_squared_coordinates
from ..spectra import pixel_bytes_of, select_spectra
from .ordering_map import OrderRequest


def gradient(
    raster: Raster | PathLike,
    output: PathLike,
    *,
    bands: Sequence[int] | None = None,
    method: str = "beucher",
    ordering: str = "norm",
    radius: int = 1,
    object_samples: Features | None = None,
    background_samples: Features | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> None:
    """Write one band that is high where the spectra change.

    Parameters
    ----------
    method
        ``"beucher"``, under `ordering`; ``"euclidean"``, ``"chi-squared"`` or
        ``"spectral-angle"``; or ``"robust"``, which ignores lone outliers and is always 3x3.
    """
    raster, progress = as_raster(raster), progress or Progress()
    request = OrderRequest(ordering, object_samples, background_samples, seed)
    check_choice("method", method, GRADIENTS)
    check_range(
        "radius", radius, 1, {"beucher": MAX_RADIUS, "robust": 1}.get(method, MAX_METRIC_RADIUS)
    )
    if method != "beucher" and request != OrderRequest(seed=seed):
        progress.warn("Only the beucher gradient uses an ordering and samples.")
    selecting, loading, learning, computing, writing = progress.split(0.1, 2, 1, 5, 1)
    with Workspace([*raster.files, *request.files]) as work, explaining_delays(progress):
        writer = work.raster_output(output, raster.grid, float_band(f"{method} gradient"))
        source = work.load(select_spectra(work, raster, bands, selecting), loading)
        if method == "spectral-angle" and source.count < 2:
            raise InputError(
                "One band has no spectral angle. Use the beucher or euclidean gradient."
            )
        if method == "beucher":
            relief = beucher_relief(
                work, source, request.learn(work, source, raster.grid, learning), radius, computing
            )
        else:
            relief = metric_relief(work, source, method, radius, computing)
        work.fill(writer, relief.read, writing)


def beucher_relief(
    work: Workspace, source: Source, order: Ordering, radius: int, progress: Progress
) -> Stack:
    """Return the Beucher gradient over a disc."""
    operate = functools.partial(beucher_gradient, offsets=disc(radius), ordering=order)
    return local_relief(work, source, operate, radius, progress)


def metric_relief(
    work: Workspace, source: Source, metric: str, radius: int, progress: Progress
) -> Stack:
    """Return any gradient but Beucher's. A radius of 1 means all eight neighbours."""
    if metric == "robust":
        return local_relief(work, source, robust_gradient, 1, progress)
    measuring, comparing = progress.split(metric == "chi-squared", 2)
    if metric == "chi-squared":
        coordinates = chi_squared_coordinates(work, source, measuring)
        if coordinates is None:
            progress.warn("The pixels differ in brightness at most, so the distance is Euclidean.")
        source = coordinates or source
    offsets = square(1) if radius == 1 else disc(radius)
    operate = functools.partial(
        metric_gradient, offsets=offsets, by_angle=metric == "spectral-angle"
    )
    return local_relief(work, source, operate, radius, comparing)


def local_relief(
    work: Workspace,
    source: Source,
    operate: Callable[[Block], np.ndarray],
    halo: int,
    progress: Progress,
) -> Stack:
    """Return the one band that a local operator makes of a source."""
    relief = work.stack(1, source.shape, np.float32)
    task = functools.partial(_relief_window, source, operate, halo)
    for window, block in work.map_tiles(
        task, source.shape, progress, 80 + pixel_bytes_of(source), halo
    ):
        relief.write(window, block)
    return relief


def _relief_window(
    source: Source, operate: Callable[[Block], np.ndarray], halo: int, window: Window
) -> Block:
    block = source.read(window.grown(halo))
    return Block(trim(operate(block), halo)[None], trim(block.valid, halo))
