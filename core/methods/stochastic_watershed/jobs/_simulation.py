"""The random floodings of a raster, tile by tile and band by band."""

from __future__ import annotations

import functools
import math

import numpy as np

from ....base.errors import InputError
from ....base.progress import Progress
from ....base.window import Block, Reader, Source, Window, tiles, trim
from ....io.raster.writer import float_band
from ....ops.filters.smoothing import smooth, smoothing_halo
from ....runner.scratch import Plane, Stack
from ....runner.steps.spectra import SomeBands, band_minima
from ....runner.workspace import Workspace
from ..germs import RegionalisedBalls, UniformPoints
from ..options import Simulation
from ..probability import band_contour_counts

PROBABILITY_BAND = float_band("contour probability")
# Each tile with its margin is flooded as an image of its own, about as large as the paper's.
_SIDE, _HALO = 512, 48
_PIXEL_BYTES = 260
_BANDS_PER_TASK = 4
# Whole weights add up alike in any order, and so on any number of threads.
_WEIGHT_TOTAL = 1 << 16


def simulate(
    work: Workspace,
    source: Source,
    weights: np.ndarray,
    read_classes: Reader | None,
    simulation: Simulation,
    progress: Progress,
) -> Stack:
    """Return the smoothed contour probability: the mean of the bands', by their `weights`.

    The germs are balls in the classes that `read_classes` gives, or without it uniform points.
    """
    steps = progress.steps(choosing=1, counting=1, flooding=40, smoothing=2)
    if source.count > simulation.max_bands:
        chosen, weights = _even_sample(weights, simulation.max_bands)
        progress.info(
            f"{len(chosen)} of the {source.count} bands are flooded, spread evenly. For more, "
            "raise 'Most bands flooded' (MAX_BANDS)."
        )
        source = work.load(SomeBands(source, chosen), steps.choosing)
    density = simulation.germs_per_pixel(band_minima(work, source, steps.counting)[1])
    shares = np.round(weights / weights.sum() * _WEIGHT_TOTAL).astype(np.uint32)
    side = work.settings.tile_side or (_SIDE if max(source.shape) > 1.25 * _SIDE else 2 * _SIDE)
    windows = tiles(source.shape, side)
    step = 1 if len(windows) * source.count < 16 * _BANDS_PER_TASK else _BANDS_PER_TASK
    pieces = [
        (w, range(first, min(first + step, source.count)))
        for w in windows
        for first in range(0, source.count, step)
    ]
    area = math.prod(min(side + 2 * _HALO, length) for length in source.shape)
    size = area * (_PIXEL_BYTES + source.count * source.dtype.itemsize)

    counts, has_markers = work.plane(source.shape, np.uint32), False
    task = functools.partial(_flood_piece, source, shares, read_classes, simulation, density)
    for index, part in enumerate(work.run(task, pieces, size, steps.flooding)):
        if part is not None:
            counts.write(pieces[index][0], counts.read(pieces[index][0]) + part)
            has_markers = True
    if not has_markers:
        raise InputError(
            f"No patch of a class has the {simulation.min_area} pixels that a marker needs. Use "
            "fewer classes, a weaker filter or a lower 'Smallest marked patch' (MIN_AREA)."
        )

    # A contour counts for the pixels on both its sides, and so for half on each.
    scale = 1 / (2 * simulation.realisations * int(shares.sum()))
    result = work.stack(1, source.shape, np.float32)
    smoother = functools.partial(_smooth_window, source, counts, scale, simulation.sigma)
    pixel_bytes = 40 + source.count * source.dtype.itemsize
    halo = smoothing_halo(simulation.sigma)
    for window, block in work.map_tiles(smoother, source.shape, steps.smoothing, pixel_bytes, halo):
        result.write(window, block)
    return result


def _even_sample(weights: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return a systematic sample of bands in proportion to weight, and how often each is drawn."""
    steps = (np.arange(count) + 0.5) * weights.sum() / count
    return np.unique(np.searchsorted(weights.cumsum(), steps), return_counts=True)


def _flood_piece(
    source: Source,
    shares: np.ndarray,
    read_classes: Reader | None,
    simulation: Simulation,
    density: float,
    piece: tuple[Window, range],
) -> np.ndarray | None:
    """Return the weighted contour counts of some bands in one tile; None if it has no marker."""
    window, bands = piece
    wide = window.grown(_HALO).clipped(source.shape)
    values, valid = source.read(wide)
    if not valid.any():
        return None
    germs = UniformPoints(valid, density * valid.sum())
    if read_classes is not None:
        limits = simulation.min_area, simulation.max_radius
        germs = RegionalisedBalls(valid, density * valid.sum(), read_classes(wide), *limits)
        if not germs.components.any():
            return None
    total = np.zeros(window.shape, np.uint32)
    for band in bands:
        rng = np.random.default_rng([simulation.seed, window.row, window.col, band])
        counts = band_contour_counts(values[band], valid, germs, simulation.realisations, rng)
        total += counts[window.within(wide)].astype(np.uint32) * shares[band]
    return total


def _smooth_window(
    source: Source, counts: Plane, scale: float, sigma: float, window: Window
) -> Block:
    halo = smoothing_halo(sigma)
    valid = source.read(window.grown(halo)).valid
    probability = smooth((counts.read(window.grown(halo)) * scale).astype(np.float32), valid, sigma)
    return Block(trim(np.where(valid, probability, 0), halo)[None], trim(valid, halo))
