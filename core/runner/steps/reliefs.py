"""Gradient images of a whole raster, computed tile by tile, for a watershed to flood."""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np

from ...base.progress import Progress
from ...base.window import Block, Source, Window, trim
from ...ops.filters.footprints import disc, square
from ...ops.filters.metric_gradient import metric_gradient, robust_gradient
from ..scratch import Stack
from ..workspace import Workspace
from .factor_axes import chi_squared_coordinates
from .spectra import pixel_bytes_of


def metric_relief(
    work: Workspace, source: Source, metric: str, radius: int, progress: Progress
) -> Stack:
    """Return a metric gradient, or the robust colour morphological gradient.

    `metric` is "euclidean", "chi-squared", "spectral-angle" or "robust". The neighbours lie in a
    disc of `radius` pixels, except that 1 means all eight. The robust gradient ignores `radius`.
    """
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
    """Return ``operate(block)`` as one Float32 band. It may look `halo` pixels beyond a pixel."""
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
