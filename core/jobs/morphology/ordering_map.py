"""The map that ranks a raster's pixels under an ordering."""

from __future__ import annotations

import functools

import numpy as np

from ...errors import InputError
from ...in_memory import Output
from ...jit import explaining_delays
from ...morphology.options import ORDERINGS
from ...morphology.orderings import Ordering
from ...options import SEED
from ...progress import Progress
from ...raster.reader import RasterLike, as_raster
from ...raster.window import Block, Source, Window
from ...raster.writer import float_band
from ...runner.workspace import Workspace
from ...vector.features import Features
from ..spectra import BandNumbers, pixel_bytes_of, select_spectra
from ._ranks import lexicographic_ranks
from .orderings import OrderRequest


def ordering_map(
    raster: RasterLike,
    output: Output,
    *,
    bands: BandNumbers | None = None,
    ordering: str = ORDERINGS[0],
    object_samples: Features | None = None,
    background_samples: Features | None = None,
    seed: int = SEED,
    progress: Progress | None = None,
) -> None:
    """Write the scalar by which an ordering ranks the pixels; dilation grows its high values."""
    raster, progress = as_raster(raster), progress or Progress()
    request = OrderRequest(ordering, object_samples, background_samples, seed)
    if ordering == "marginal":
        raise InputError(
            "The marginal ordering ranks each band on its own, so it has no one map. "
            "Choose another."
        )
    steps = progress.steps(
        selecting=0.1, loading=2, learning=1, ranking=20 * (ordering == "lexicographic"), writing=4
    )
    with Workspace([*raster.files, *request.files]) as work, explaining_delays(progress):
        dtype = np.float64 if ordering == "lexicographic" else np.float32
        writer = work.raster_output(output, raster.grid, float_band(ordering, dtype))
        source = work.load(select_spectra(work, raster, bands, steps.selecting), steps.loading)
        order = request.learn(work, source, raster.grid, steps.learning)
        if ordering == "lexicographic":
            work.fill(writer, lexicographic_ranks(work, source, steps.ranking).read, steps.writing)
            return
        task = functools.partial(_key_window, source, order)
        work.fill(writer, task, steps.writing, pixel_bytes_of(source))


def _key_window(source: Source, order: Ordering, window: Window) -> Block:
    values, valid = source.read(window)
    return Block(order.key(values), valid)
