"""Rasters of classes, markers or segments, read as numbers from 1."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..progress import Progress
from ..raster.grid import Grid
from ..raster.reader import Raster
from ..raster.window import Source, Window
from ..runner.regions import compacted, run_values
from ..runner.workspace import Workspace


@dataclass(frozen=True)
class ClassRaster:
    """A band of whole numbers, in which nodata means no class, and usually so does 0.

    Attributes
    ----------
    values
        The file's value for each number, rising from entry 1. Entry 0 is 0.
    """

    source: Source
    values: np.ndarray

    def read(self, window: Window) -> np.ndarray:
        """Return the numbers of a window."""
        (band,), valid = self.source.read(window)
        if band.dtype.kind == "u" and self._table is not None:
            return self._table.take(band, mode="clip") * valid
        present, indices = compacted(band)
        numbers = np.searchsorted(self.values[1:], present) + 1
        numbers *= (present != 0) | (0 in self.values[1:])
        return numbers.astype(np.uint32)[indices].reshape(window.shape) * valid

    @functools.cached_property
    def _table(self) -> np.ndarray | None:
        """The number of every value from 0, unless the values are too sparse for that."""
        if self.values.min() < 0 or self.values[-1] > 2 * len(self.values) + 2**16:
            return None
        table = np.zeros(self.values[-1] + 1, np.uint32)
        table[self.values[1:]] = np.arange(1, len(self.values))
        return table


def open_classes(
    work: Workspace, raster: Raster, grid: Grid, progress: Progress, zero_is_class: bool = False
) -> ClassRaster:
    """Read the first band of a raster, which must lie on `grid`."""
    require_same_grid(raster, grid)
    if raster.is_array and len(raster.bands) > 1:
        raise InputError(
            f"{raster.path} has {len(raster.bands)} bands, where one of class or segment numbers "
            "is needed. Give an array (rows, cols)."
        )
    loading, listing = progress.split(2, 1)
    source = work.load(raster.select([1], classes=True), loading)
    found, has_zeros, has_gaps = [], False, False
    for _, (present, is_whole) in work.map_tiles(
        functools.partial(_distinct, source), grid.shape, listing, 40
    ):
        if (present != np.round(present)).any():
            raise InputError(
                f"{raster.path} holds fractions, such as {present[present % 1 != 0][0]:g}, where "
                "class or segment numbers are needed. Choose a raster of whole numbers."
            )
        found.append(present[(present != 0) | zero_is_class].astype(np.int64))
        has_zeros, has_gaps = has_zeros or 0 in present, has_gaps or not is_whole
    values = np.unique(np.concatenate(found))
    # Arrays come from Python, where -1 often means unknown and classes often count from 0.
    if raster.is_array and values.min(initial=0) < 0:
        raise InputError(
            f"{raster.path} holds {values[0]}, which is no class or segment number. Number them "
            "from 1, and mark what is unknown with 0 or a mask."
        )
    if raster.is_array and has_zeros and has_gaps and not zero_is_class:
        progress.warn(
            f"In {raster.path}, 0 counts as unknown, like its nodata. If 0 is a class, add 1."
        )
    return ClassRaster(source, np.r_[0, values])


def has_class_zero(raster: Raster) -> bool:
    """Say whether 0 is a class of a finished map, as it is where nodata is something else.

    That is a file's declared value, or an array's mask.
    """
    band = raster.bands[0]
    return band.nodata not in (None, 0) or (raster.is_array and band.has_mask)


def require_same_grid(raster: Raster, grid: Grid) -> None:
    """Refuse a raster whose pixels are not those of `grid`. Of an array, only the shape counts."""
    corners = np.array([[0, 0], [grid.shape[1], 0], [0, grid.shape[0]]])
    # With control points, the way back from the map is only roughly the inverse.
    theirs, ours = (grid.to_pixel(each.to_map(corners)) for each in (raster.grid, grid))
    shift = 0 if raster.grid.is_bare or grid.is_bare else np.abs(theirs - ours).max()
    if raster.grid.shape != grid.shape or not shift < 0.1:
        rows, cols = raster.grid.shape
        raise InputError(
            f"{raster.path} ({cols}x{rows} pixels) does not lie on the same pixels as the input "
            f"({grid.shape[1]}x{grid.shape[0]}). Align it first with Raster > Align Rasters."
        )


def _distinct(source: Source, window: Window) -> tuple[np.ndarray, bool]:
    """Return the values that occur in a window, and whether all its pixels are valid."""
    (band,), valid = source.read(window)
    if band.dtype in (np.uint8, np.uint16):
        return np.flatnonzero(np.bincount(band[valid])), bool(valid.all())
    return np.unique(run_values(band[valid])), bool(valid.all())
