"""Reading a raster, from a file or an array, as valid values."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Union

import numpy as np

from ..errors import InputError
from ..in_memory import InMemory, content_of
from ..paths import PathLike
from .array import ArrayPixels
from .band import Band
from .dataset import FilePixels
from .window import Block, Window, padded


class Raster:
    """A raster file or an array, with what it does not say of itself.

    Every function takes a plain path or array too, so this is needed only for the options.

    Parameters
    ----------
    path : path, array or InMemory
        Anything that GDAL opens; an array ``(bands, rows, cols)`` or ``(rows, cols)``, in which
        NaN and masked values are nodata; or an earlier result. An array is not copied.
    crs : str, optional
        WKT, or a code such as ``"EPSG:32631"``, that replaces the raster's CRS. An array needs
        a `geotransform` with it.
    nodata_ranges : mapping of int to sequence of (float, float), optional
        For each band number, closed ranges of values that also count as nodata.
    ignore_nodata : sequence of int, optional
        Numbers of the bands whose declared nodata value is to count as data.
    geotransform : sequence of 6 floats, optional
        The raster's position, in GDAL's order: ``(left, pixel width, 0, top, 0, -pixel height)``.
        rasterio's ``transform`` will do as well.
    channel_axis : int, optional
        The axis of an array's bands: -1 for an image as scikit-image has it. By default it is
        the first, and a shape that leaves doubt is refused or warned of.

    Examples
    --------
    >>> import numpy as np
    >>> from morphospec import core
    >>> photo = np.zeros((30, 40, 3), np.uint8)
    >>> raster = core.Raster(
    ...     photo, channel_axis=-1, crs="EPSG:32631", geotransform=(5e5, 10, 0, 6e6, 0, -10)
    ... )
    >>> edges = core.InMemory()
    >>> core.gradient(raster, edges)
    >>> edges.array.shape
    (30, 40)
    """

    def __init__(
        self,
        path: PathLike | np.ndarray | InMemory,
        *,
        crs: str | None = None,
        nodata_ranges: Mapping[int, Sequence[tuple[float, float]]] | None = None,
        ignore_nodata: Sequence[int] = (),
        geotransform: Sequence[float] | None = None,
        channel_axis: int | None = None,
    ) -> None:
        self._pixels = pixels = _pixels_of(path, channel_axis)
        self.path, self.files, self.block_shape = pixels.path, pixels.files, pixels.block_shape
        self.is_array = isinstance(pixels, ArrayPixels)
        self.grid = pixels.grid.placed(crs, geotransform)
        if absent := {*(nodata_ranges or ()), *ignore_nodata} - {b.number for b in pixels.bands}:
            warnings.warn(
                f"{self.path} has no band {min(absent)}, so its nodata setting does nothing. "
                "Bands count from 1.",
                stacklevel=2,
            )
        self.bands = [
            replace(
                band,
                nodata=None if band.number in ignore_nodata else band.nodata,
                nodata_ranges=tuple((nodata_ranges or {}).get(band.number, ())),
            )
            for band in pixels.bands
        ]

    @property
    def spectral_numbers(self) -> list[int]:
        """The numbers of all bands but alpha."""
        numbers = [band.number for band in self.bands if band.colour != "alpha"]
        return numbers or [band.number for band in self.bands]

    def select(self, numbers: Sequence[int], *, classes: bool = False) -> Selection:
        """Return a reader of some bands. A pixel is valid if it is so in all of them.

        Parameters
        ----------
        classes
            Whether the values are class numbers, for which a palette is no obstacle.
        """
        for number in numbers:
            if not 1 <= number <= len(self.bands):
                raise InputError(
                    f"There is no band {number}: {self.path} has {len(self.bands)}. "
                    f"Choose a band from 1 to {len(self.bands)}, or another raster."
                )
            band = self.bands[number - 1]
            if band.stored_dtype.kind == "c":
                raise InputError(
                    f"Band {number} of {self.path} holds complex numbers. Convert it to "
                    "amplitude first, for instance with the GDAL raster calculator."
                )
            if band.colour == "palette" and not classes:
                raise InputError(
                    f"Band {number} of {self.path} holds palette indices, not measurements. "
                    "Convert it first with Raster > Conversion > PCT to RGB."
                )
        return Selection(self, tuple(self.bands[number - 1] for number in numbers))


@dataclass(frozen=True)
class Selection:
    """Some bands of a raster, as a :class:`~.window.Source`; if `is_stored`, left unscaled."""

    raster: Raster
    bands: tuple[Band, ...]
    is_stored: bool = False

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return self.raster.grid.shape

    @property
    def count(self) -> int:
        """The number of bands."""
        return len(self.bands)

    @property
    def dtype(self) -> np.dtype:
        """The type of the values that are read."""
        return np.result_type(*{b.stored_dtype if self.is_stored else b.dtype for b in self.bands})

    def read(self, window: Window) -> Block:
        """Return the window's values, as QGIS's Identify tool shows them."""
        values, valid_by_band = self.read_by_band(window)
        valid = np.logical_and.reduce(valid_by_band)
        if not valid.all():
            np.copyto(values, values.dtype.type(0), where=~valid)
        return Block(values, valid)

    def read_by_band(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        """Return raw values and each band's own validity, both ``(bands, rows, cols)``."""
        inner = window.clipped(self.shape)
        values = np.empty((self.count, *inner.shape), self.dtype)
        valid = np.empty(values.shape, bool)
        if values.size:
            stored, unmasked = self.raster._pixels.read(self.bands, inner)
            valid[:] = unmasked
            for index, band in enumerate(self.bands):
                decoded = band.decode(stored[index], valid[index])
                values[index] = stored[index] if self.is_stored else decoded
        return padded(values, inner, window), padded(valid, inner, window)


RasterLike = Union[Raster, PathLike, np.ndarray, InMemory]


def as_raster(source: RasterLike) -> Raster:
    """Accept a path, an array or an earlier result wherever a raster is wanted."""
    return source if isinstance(source, Raster) else Raster(source)


def _pixels_of(source: object, channel_axis: int | None) -> FilePixels | ArrayPixels:
    if isinstance(source, (str, os.PathLike)):
        return FilePixels(source)
    if isinstance(source, InMemory):
        return content_of(source, ArrayPixels)
    return ArrayPixels.of(source, channel_axis)
