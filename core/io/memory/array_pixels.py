"""Arrays in place of raster files, to read from and to write to."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base.errors import InputError
from ...base.window import Window
from ..bands.band import Band
from ..georeference.grid import Grid

# The most bands of a multispectral and of a hyperspectral sensor. An array looks as if its bands
# were last if its first axis is longer than the former, and its last no longer than the latter.
_FEW_BANDS, _MOST_BANDS = 16, 512
_BLOCK_SIDE = 256
_EXACT_IN_DOUBLES = 2**53


class ArrayPixels:
    """Stored numbers ``(bands, rows, cols)``, described as a file's are. They are never changed.

    Parameters
    ----------
    masked
        Where values are nodata, apart from what their bands declare; of the same shape.
    """

    def __init__(
        self, stored: np.ndarray, masked: np.ndarray | None, bands: Sequence[Band], grid: Grid
    ) -> None:
        self._stored, self._masked = stored, masked
        self.bands, self.grid = list(bands), grid
        self.path = f"<array of {'x'.join(map(str, stored.shape))}>"
        self.files: list[str] = []
        self.block_shape = [_BLOCK_SIDE, _BLOCK_SIDE]

    @classmethod
    def of(cls, source: object, channel_axis: int | None) -> ArrayPixels:
        """Wrap a user's array without copying it. What is masked is nodata."""
        array = _bands_first(_as_image(source), channel_axis)
        # With a mask, even an empty one, 0 is a value like any other. So is False.
        has_mask = np.ma.isMaskedArray(source) or np.ma.is_masked(array) or array.dtype == bool
        masked = np.broadcast_to(np.ma.getmask(array), array.shape) if has_mask else None
        dtype = _raster_type(array)
        bands = [Band(n + 1, dtype, has_mask=has_mask) for n in range(len(array))]
        return cls(np.asarray(array), masked, bands, Grid(array.shape[1:], is_bare=True))

    def read(self, bands: Sequence[Band], window: Window) -> tuple[list[np.ndarray], np.ndarray]:
        """Return the stored numbers of a window inside the raster, and which are not masked."""
        places = [(band.number - 1, *window.slices) for band in bands]
        stored = [
            self._stored[place].astype(band.stored_dtype, copy=False)
            for band, place in zip(bands, places)
        ]
        if self._masked is None:
            return stored, np.ones(window.shape, bool)
        return stored, ~np.array([self._masked[place] for place in places])

    def values(self) -> np.ma.MaskedArray:
        """Return a copy with scale and offset applied and nodata masked; 2-D for one band."""
        stored, unmasked = self.read(self.bands, Window(0, 0, *self.grid.shape))
        valid = np.broadcast_to(unmasked, self._stored.shape).copy()
        values = np.array([b.decode(*pair) for b, pair in zip(self.bands, zip(stored, valid))])
        result: np.ma.MaskedArray = np.ma.MaskedArray(values, ~valid)
        return result[0] if len(result) == 1 else result


class ArrayWriter:
    """Takes the windows that a `RasterWriter` would, and keeps them in memory."""

    def __init__(self, grid: Grid, bands: Sequence[Band]) -> None:
        self.shape, self._first = grid.shape, bands[0]
        self._stored = np.zeros((len(bands), *grid.shape), self._first.stored_dtype)
        self._masked = np.zeros(self._stored.shape, bool) if self._first.has_mask else None
        # As in a GeoTIFF, the input's colour tags and extra nodata ranges do not carry over.
        described = [
            replace(band, number=number, colour="undefined", nodata_ranges=())
            for number, band in enumerate(bands, start=1)
        ]
        self.pixels = ArrayPixels(self._stored, self._masked, described, grid)

    def write(self, window: Window, values: np.ndarray, valid: np.ndarray | None = None) -> None:
        """Store ``(rows, cols)`` or ``(bands, rows, cols)`` values, and nodata where not valid."""
        place = (slice(None), *window.slices)
        self._stored[place] = self._first.encode(values.reshape(-1, *window.shape), valid)
        # Undeclared fill may show only in a late tile.
        has_gaps = valid is not None and self._first.nodata is None and not valid.all()
        if has_gaps and self._masked is None:
            self._masked = np.zeros(self._stored.shape, bool)
            bands = [replace(band, has_mask=True) for band in self.pixels.bands]
            self.pixels = ArrayPixels(self._stored, self._masked, bands, self.pixels.grid)
        if self._masked is not None and valid is not None:
            self._masked[place] = ~valid


def _as_image(source: object) -> np.ma.MaskedArray:
    remedy = "Give a path, or an array of numbers (bands, rows, cols) or (rows, cols)."
    try:
        array = np.ma.asanyarray(source)
    except (TypeError, ValueError) as error:
        raise InputError(f"This {type(source).__name__} is no raster. {remedy}") from error
    if array.dtype.kind not in "buifc":
        raise InputError(f"This {type(source).__name__} does not hold numbers. {remedy}")
    if array.ndim not in (2, 3) or not array.size:
        raise InputError(f"An array of shape {array.shape} is no raster. {remedy}")
    return array


def _bands_first(array: np.ma.MaskedArray, channel_axis: int | None) -> np.ma.MaskedArray:
    """Put the bands first. Without `channel_axis`, warn or refuse if they may be last."""
    if array.ndim == 2:
        return array[None]
    if channel_axis is not None:
        if channel_axis not in range(-3, 3):
            raise InputError(f"The channel_axis is {channel_axis}. Give 0, 1, 2 or -1.")
        others = [axis for axis in range(3) if axis != channel_axis % 3]
        return array.transpose(channel_axis, *others)
    bands, rows, cols = array.shape
    if bands > _FEW_BANDS and cols <= _MOST_BANDS and rows != cols:
        doubt = (
            f"An array of shape {array.shape} counts as {bands} bands of {cols}x{rows} pixels. "
            "If its bands are last, give Raster(array, channel_axis=-1); if they are first, "
            "Raster(array, channel_axis=0)."
        )
        if cols <= _FEW_BANDS < rows:
            raise InputError(doubt)
        warnings.warn(doubt, stacklevel=2)
    return array


def _raster_type(array: np.ma.MaskedArray) -> np.dtype:
    """Return a type that every supported GDAL can write, and that holds the array's values."""
    kind, size = array.dtype.kind, array.dtype.itemsize
    if kind == "b":
        return np.dtype(np.uint8)
    if kind == "f":
        return np.dtype(np.float32 if size <= 4 else np.float64)
    if kind == "c" or size < 8:
        return array.dtype.newbyteorder("=")
    filled = array.filled(0)
    extreme = max(-int(filled.min()), int(filled.max()))
    if extreme > _EXACT_IN_DOUBLES:
        raise InputError(
            f"The array holds whole numbers as large as {extreme:.3g}, which cannot be kept exact. "
            "Mask them if they are nodata, and otherwise renumber or rescale them."
        )
    return np.dtype(np.int32 if extreme < 2**31 else np.float64)
