"""The moments and factor axes of a whole raster, and its coordinates on any axes."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ...base.progress import Progress
from ...base.window import Block, Source, Window
from ...io.raster.sampling import scattered_tiles
from ...ops.spectral import factors
from ...ops.spectral.factors import FactorAxes, FactorSums
from ...ops.spectral.moments import Moments
from ...ops.spectral.projection import Projection
from ..scratch import Stack
from ..workspace import Workspace
from .spectra import SUM_SIDE, band_minima, no_common_pixel, pixel_bytes_of, read_reduced

Sums = TypeVar("Sums")

# The work grows as the square of the bands, so with many, axes may be learnt on a sample: about
# this many pixels, in squares of this side. More pixels show rarer covers, and take longer.
_MANY_BANDS, _SAMPLE_PIXELS, _SAMPLE_SIDE = 32, 65_536, 24


@dataclass(frozen=True)
class Projected:
    """A source's coordinates on some axes, as a source."""

    source: Source
    projection: Projection

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return self.source.shape

    @property
    def count(self) -> int:
        """The number of axes."""
        return len(self.projection.weights)

    @property
    def dtype(self) -> np.dtype:
        """The type of the coordinates."""
        return np.dtype(np.float32)

    def read(self, window: Window) -> Block:
        """Return a window's coordinates."""
        return read_reduced(self.source, window, self, self.projection.of_block)


def spatial_sample(source: Source, progress: Progress) -> Source:
    """Return squares from all over a large source of many bands; any other source as it is."""
    if source.count <= _MANY_BANDS or math.prod(source.shape) <= 2 * _SAMPLE_PIXELS:
        return source
    blocks, pixels = [], 0
    for tile in scattered_tiles(source.shape, _SAMPLE_SIDE):
        progress.check()
        block = source.read(tile._replace(rows=_SAMPLE_SIDE, cols=_SAMPLE_SIDE))
        if block.valid.any():
            # The gap keeps lags from reaching into the next square.
            gap = [(0, factors.LAG_HALO), (0, 0)]
            blocks.append(Block(np.pad(block.values, [(0, 0), *gap]), np.pad(block.valid, gap)))
            pixels += np.count_nonzero(block.valid)
        if pixels >= _SAMPLE_PIXELS or len(blocks) * _SAMPLE_SIDE**2 >= 2 * _SAMPLE_PIXELS:
            break
    if not blocks:
        return source
    values, valid = (np.concatenate(column, axis=-2) for column in zip(*blocks))
    return Stack.of(values, valid)


def sum_tiles(
    work: Workspace,
    source: Source,
    sums_of: Callable[[Block], Sums],
    copies: int,
    progress: Progress,
) -> Sums:
    """Add up `sums_of` each tile, which makes so many `copies` of a tile in doubles.

    The tiles and their order are fixed, so no setting changes the last digit.
    """
    task = functools.partial(_sums_of_window, source, sums_of)
    size = pixel_bytes_of(source, copies)
    parts = work.map_tiles(task, source.shape, progress, size, side=SUM_SIDE)
    return functools.reduce(operator.add, (part for _, part in parts))


def standardisation(work: Workspace, source: Source, progress: Progress) -> Projection:
    """Return what gives each band a mean of 0 and a variance of 1. A constant band becomes 0."""
    moments = sum_tiles(work, source, _moments_of_block, 2, progress)
    if not moments.weight:
        raise no_common_pixel()
    return Projection(moments.mean, moments.standard_scale)


def find_axes(
    work: Workspace, source: Source, method: str, progress: Progress, sample: Source | None = None
) -> FactorAxes:
    """Return the axes of correspondence analysis ("fca") or of PCA; there may be none.

    They are those of `sample`, if one is given, and hold for all of `source`.
    """
    ranging, summing = progress.split(method == "fca", 3)
    sample, shift, pixels = sample or source, None, 0
    if method == "fca":
        minima, pixels = band_minima(work, source, ranging)
        shift = np.maximum(-minima, 0)
        if shift.any():
            progress.info(
                f"Correspondence analysis needs positive values, so {np.count_nonzero(shift)} "
                f"bands are raised by their minimum (at most {shift.max():g})."
            )
    sums = sum_tiles(work, sample, functools.partial(FactorSums.of, shift=shift), 2, summing)
    if shift is None and not sums.count:
        raise no_common_pixel()
    if sample is source and sums.count < pixels:
        progress.info(
            f"{pixels - sums.count} pixels are zero in all bands, and are put at the origin."
        )
    return factors.factor_axes(sums, shift)


def chi_squared_coordinates(work: Workspace, source: Source, progress: Progress) -> Source | None:
    """Return coordinates whose Euclidean distance is the chi-squared distance between spectra.

    The result is None if that is zero everywhere, as when pixels differ only in brightness.
    """
    axes = find_axes(work, source, "fca", progress)
    return Projected(source, axes.projection) if len(axes.inertia) else None


def _sums_of_window(source: Source, sums_of: Callable[[Block], Sums], window: Window) -> Sums:
    return sums_of(source.read(window))


def _moments_of_block(block: Block) -> Moments:
    return Moments.of(block.spectra())
