"""Gradients of whole spectra, as reliefs to flood."""

from __future__ import annotations

import functools

import numpy as np

from ..morphology.footprints import disc, square
from ..morphology.metric_gradient import metric_gradient
from ..progress import Progress
from ..raster.window import Block, Source, Window, trim
from ..runner.scratch import Stack
from ..runner.workspace import Workspace
from .factors import chi_squared_coordinates
from .spectra import pixel_bytes_of


def metric_relief(
    work: Workspace, source: Source, metric: str, radius: int, progress: Progress
) -> Stack:
    """Return the metric gradient under the ``"euclidean"`` or ``"chi-squared"`` distance."""
    measuring, comparing = progress.split(metric == "chi-squared", 2)
    if metric == "chi-squared":
        coordinates = chi_squared_coordinates(work, source, measuring)
        if coordinates is None:
            progress.warn("The pixels differ in brightness at most, so the distance is Euclidean.")
        source = coordinates or source
    relief = work.stack(1, source.shape, np.float32)
    task = functools.partial(_metric_window, source, radius)
    for window, block in work.map_tiles(
        task, source.shape, comparing, pixel_bytes_of(source), radius
    ):
        relief.write(window, block)
    return relief


def _metric_window(source: Source, radius: int, window: Window) -> Block:
    block = source.read(window.grown(radius))
    relief = metric_gradient(block, square(1) if radius == 1 else disc(radius))
    return Block(trim(relief, radius)[None], trim(block.valid, radius))
