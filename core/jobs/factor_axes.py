"""A raster's factor axes, and its coordinates on them."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from ..progress import Progress
from ..raster.window import Block, Source, Window
from ..runner.workspace import Workspace
from ..segmentation import factors
from ..segmentation.factors import Axes
from .spectra import SUM_SIDE, band_minima, pixel_bytes_of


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
        """Return a window's coordinates, a strip at a time so that few doubles are held."""
        values, valid = self.source.read(window)
        step = max(1, SUM_SIDE**2 // window.cols)
        strips = [np.s_[top : top + step] for top in range(0, window.rows, step)]
        parts = [self.axes.project(Block(values[:, rows], valid[rows])).values for rows in strips]
        return Block(np.concatenate(parts, axis=1), valid)


def find_axes(work: Workspace, source: Source, method: str, progress: Progress) -> Axes:
    """Return all axes with any inertia; there may be none."""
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
    task = functools.partial(_moments_of_window, source, shift, origin)
    tiles = work.map_tiles(task, source.shape, summing, pixel_bytes_of(source, 2), side=SUM_SIDE)
    sums = functools.reduce(np.add, (part for _, part in tiles))
    if shift is not None and sums[-1, -1] < pixels:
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
