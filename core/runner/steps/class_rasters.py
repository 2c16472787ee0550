"""Rasters of classes, markers or segments, with their values renumbered 1, 2, 3 and so on."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...base.errors import InputError
from ...base.progress import Progress
from ...base.window import Source, Window
from ...io.georeference.grid import Grid
from ...io.raster.reader import Raster
from ..regions import compacted, run_values
from ..workspace import Workspace

# 0 looks like a background once it covers this many times the mean of the other values. A lower
# ratio notices more backgrounds, and questions more true classes and segments.
_BACKGROUND_RATIO = 4


class Census(NamedTuple):
    """The values that occur in a window, and its numbers of zeros and of valid pixels."""

    present: np.ndarray
    zeros: int
    pixels: int


@dataclass(frozen=True)
class ClassRaster:
    """A band of whole numbers, in which nodata means no class, and usually so does 0.

    Attributes
    ----------
    values
        The file's value for each number, rising from entry 1. Entry 0 is 0.
    zeros, pixels
        How many valid pixels hold 0, and how many are valid.
    """

    source: Source
    values: np.ndarray
    zeros: int
    pixels: int

    @property
    def has_zero(self) -> bool:
        """Whether 0 is one of the classes."""
        return 0 in self.values[1:]

    @property
    def has_gaps(self) -> bool:
        """Whether any pixel is nodata."""
        return self.pixels < self.source.shape[0] * self.source.shape[1]

    @property
    def zero_is_background(self) -> bool:
        """Whether 0 covers far more than the other values do on average."""
        others = np.count_nonzero(self.values)
        return bool(self.zeros * others > _BACKGROUND_RATIO * (self.pixels - self.zeros))

    def counting_zero(self, is_class: bool) -> ClassRaster:
        """Return the same raster with 0, if it occurs, as a class or as none."""
        values = self.values[self.values != 0]
        if is_class and self.zeros:
            values = np.insert(values, np.searchsorted(values, 0), 0)
        return replace(self, values=np.r_[0, values])

    def read(self, window: Window) -> np.ndarray:
        """Return each pixel's class number from 1, or 0 for none."""
        (band,), valid = self.source.read(window)
        return self.numbers(band, valid)

    def numbers(self, band: np.ndarray, valid: np.ndarray) -> np.ndarray:
        """Return the class numbers of values from the file, or 0 for none."""
        if band.dtype.kind == "u" and band.itemsize < 8 and self._table is not None:
            return self._table.take(band, mode="clip") * valid
        present, indices = compacted(band)
        numbers = np.searchsorted(self.values[1:], present) + 1
        numbers *= (present != 0) | self.has_zero
        return numbers.astype(np.uint32)[indices].reshape(band.shape) * valid

    @functools.cached_property
    def _table(self) -> np.ndarray | None:
        """The number of every value from 0, unless the values are too sparse for that."""
        if self.values.min() < 0 or self.values[-1] > 2 * len(self.values) + 2**16:
            return None
        table = np.zeros(self.values[-1] + 1, np.uint32)
        table[self.values[1:]] = np.arange(1, len(self.values))
        return table


def open_classes(work: Workspace, raster: Raster, grid: Grid, progress: Progress) -> ClassRaster:
    """Open classes that serve as markers. 0 means no marker, whatever the nodata value is."""
    classes = open_map(work, raster, grid, progress).counting_zero(False)
    if raster.is_array and classes.zeros and classes.has_gaps:
        progress.warn(
            f"In {raster.path}, 0 counts as unknown, like its nodata. If 0 is a class, add 1."
        )
    return classes


def open_map(work: Workspace, raster: Raster, grid: Grid, progress: Progress) -> ClassRaster:
    """Read the first band of a raster on `grid`. 0 is a class if nodata is something else."""
    loading, listing = progress.split(2, 1)
    source = work.load(class_band(raster, grid), loading)
    parts = work.map_tiles(functools.partial(_census, source), grid.shape, listing, 40)
    return class_raster(raster, source, (part for _, part in parts))


def class_band(raster: Raster, grid: Grid) -> Source:
    """Return the band of class or segment numbers of a raster on `grid`."""
    require_same_grid(raster, grid)
    if raster.is_array and len(raster.bands) > 1:
        raise InputError(
            f"{raster.path} has {len(raster.bands)} bands, where one of class or segment numbers "
            "is needed. Give an array (rows, cols)."
        )
    return raster.select([1], classes=True)


def class_raster(raster: Raster, source: Source, parts: Iterable[Census]) -> ClassRaster:
    """Return a raster's band with its values numbered, from the census of each of its tiles."""
    found, zeros, pixels = [], 0, 0
    for present, zeros_here, pixels_here in parts:
        if present.dtype.kind == "f" and (present != np.round(present)).any():
            raise InputError(
                f"{raster.path} holds fractions, such as {present[present % 1 != 0][0]:g}, where "
                "class or segment numbers are needed. Choose a raster of whole numbers."
            )
        found.append(present[present != 0].astype(np.int64))
        zeros, pixels = zeros + zeros_here, pixels + pixels_here
    values = np.unique(np.concatenate(found))
    # Arrays come from Python, where -1 often means unknown and classes often count from 0.
    if raster.is_array and values.min(initial=0) < 0:
        raise InputError(
            f"{raster.path} holds {values[0]}, which is no class or segment number. Number them "
            "from 1, and mark what is unknown with 0 or a mask."
        )
    classes = ClassRaster(source, np.r_[0, values], zeros, pixels)
    return classes.counting_zero(declares_nodata(raster))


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


def declares_nodata(raster: Raster) -> bool:
    """Say whether a raster can mark "no class" by a value, a mask, alpha or the layer's ranges."""
    band = raster.bands[0]
    has_alpha = len(raster.spectral_numbers) < len(raster.bands)
    return band.nodata is not None or band.has_mask or bool(band.nodata_ranges) or has_alpha


def _census(source: Source, window: Window) -> Census:
    (band,), valid = source.read(window)
    values = band[valid]
    if band.dtype in (np.uint8, np.uint16):
        present = np.flatnonzero(np.bincount(values))
    else:
        present = np.unique(run_values(values))
    return Census(present, values.size - int(np.count_nonzero(values)), values.size)
