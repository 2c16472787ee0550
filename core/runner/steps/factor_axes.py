"""A raster's factor axes, and its coordinates on them."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np

from ...base.progress import Progress
from ...base.window import Block, Source, Window, tiles
from ...ops.spectral import factors
from ...ops.spectral.factors import Axes
from ..scratch import Stack
from ..workspace import Workspace
from .spectra import SUM_SIDE, band_minima, pixel_bytes_of, read_reduced

# The doubles that are projected at once, which stay in the cache.
_STRIP_VALUES = 1 << 17
# With over so many bands, axes may be learnt on about so many pixels, in squares of this side. The
# work grows as the square of the bands. More pixels show rarer covers, and take longer.
_MANY_BANDS, _SAMPLE_PIXELS, _SAMPLE_SIDE = 32, 65_536, 24


@dataclass(frozen=True)
class Projected:
    """A source's coordinates on some axes, as a source."""

    source: Source
    axes: Axes

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return self.source.shape

    @property
    def count(self) -> int:
        """The number of axes."""
        return len(self.axes.weights)

    @property
    def dtype(self) -> np.dtype:
        """The type of the coordinates."""
        return np.dtype(np.float32)

    def read(self, window: Window) -> Block:
        """Return a window's coordinates."""
        return read_reduced(self.source, window, self, self._project)

    def _project(self, block: Block) -> np.ndarray:
        values, valid = block
        step = max(1, _STRIP_VALUES // values[:, 0].size)
        strips = [np.s_[top : top + step] for top in range(0, len(valid), step)]
        parts = [self.axes.project(Block(values[:, rows], valid[rows])).values for rows in strips]
        return np.concatenate(parts, axis=1)


def spatial_sample(source: Source, progress: Progress) -> Source:
    """Return squares from all over a large source of many bands; any other source as it is."""
    if source.count <= _MANY_BANDS or math.prod(source.shape) <= 2 * _SAMPLE_PIXELS:
        return source
    windows, blocks, pixels = tiles(source.shape, _SAMPLE_SIDE), [], 0
    for index in np.random.default_rng(0).permutation(len(windows)):
        progress.check()
        block = source.read(windows[index]._replace(rows=_SAMPLE_SIDE, cols=_SAMPLE_SIDE))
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


def find_axes(
    work: Workspace, source: Source, method: str, progress: Progress, sample: Source | None = None
) -> Axes:
    """Return all axes with any inertia, of a source or of a sample of it; there may be none."""
    ranging, summing = progress.split(1, 3)
    minima, pixels = band_minima(work, source, ranging)
    shift, origin = None, minima
    if method == "fca":
        shift, origin = np.maximum(-minima, 0), np.full(source.count, 1 / source.count)
        if shift.any():
            progress.info(
                f"Correspondence analysis needs positive values, so {np.count_nonzero(shift)} "
                f"bands are raised by their minimum (at most {shift.max():g})."
            )
    sample = sample or source
    task = functools.partial(_moments_of_window, sample, shift, origin)
    parts = work.map_tiles(task, sample.shape, summing, pixel_bytes_of(source, 2), side=SUM_SIDE)
    sums = functools.reduce(np.add, (part for _, part in parts))
    if shift is not None and sample is source and sums[-1, -1] < pixels:
        progress.info(
            f"{pixels - sums[-1, -1]:.0f} pixels are zero in all bands, and are put at the origin."
        )
    return factors.find_axes(sums, shift, origin)


def chi_squared_coordinates(work: Workspace, source: Source, progress: Progress) -> Source | None:
    """Return coordinates in which distance is chi-squared; None if it is zero everywhere."""
    axes = find_axes(work, source, "fca", progress)
    return Projected(source, axes) if len(axes.inertia) else None


def _moments_of_window(
    source: Source, shift: np.ndarray | None, origin: np.ndarray, window: Window
) -> np.ndarray:
    return factors.moments(source.read(window), shift, origin)
