"""Reading any raster that GDAL opens, as valid values."""

from __future__ import annotations

import inspect
import os
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from ..errors import InputError
from ..gdal_errors import ensure, gdal_errors
from ..paths import PathLike
from ..settings import current_settings
from .band import Band
from .grid import Grid
from .window import Block, Window, padded

_CACHE_SHARE = 1 / 16
_READS_BAND_LISTS = "band_list" in inspect.signature(gdal.Dataset.ReadAsArray).parameters
_REMEDY = "Check that the file exists, is complete and is a raster."


class Raster:
    """A raster file, with what a QGIS layer's properties can add to it.

    Parameters
    ----------
    path
        Anything that GDAL opens.
    crs
        WKT that replaces the file's CRS.
    nodata_ranges
        For each band number, closed ranges of values that also count as nodata.
    ignore_nodata
        Numbers of the bands whose declared nodata value is to count as data.
    """

    def __init__(
        self,
        path: PathLike,
        *,
        crs: str | None = None,
        nodata_ranges: Mapping[int, Sequence[tuple[float, float]]] | None = None,
        ignore_nodata: Sequence[int] = (),
    ) -> None:
        # Absolute, since threads open it later and a cluster's workers start elsewhere.
        self.path = str(Path(path).absolute()) if os.path.exists(path) else os.fspath(path)
        self._local = threading.local()
        dataset = self._dataset()
        if dataset.RasterCount == 0:
            names = ", ".join(name for name, _ in dataset.GetSubDatasets()[:5]) or "none"
            raise InputError(
                f"{self.path} has no bands of its own. Open one of its subdatasets: {names}."
            )
        self.files: list[str] = dataset.GetFileList() or []
        self.grid = Grid.of(dataset, crs)
        self.block_shape: list[int] = dataset.GetRasterBand(1).GetBlockSize()[::-1]
        bands = [Band.of(dataset.GetRasterBand(index + 1)) for index in range(dataset.RasterCount)]
        self.bands = [
            replace(
                band,
                nodata=None if band.number in ignore_nodata else band.nodata,
                nodata_ranges=tuple((nodata_ranges or {}).get(band.number, ())),
            )
            for band in bands
        ]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_local"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _local=threading.local())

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

    def _dataset(self) -> gdal.Dataset:
        """Return this thread's handle, since GDAL datasets cannot be shared."""
        if not hasattr(self._local, "dataset"):
            with gdal_errors(f"Cannot open {self.path}", _REMEDY):
                dataset = gdal.OpenEx(self.path, gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR)
                ensure(dataset is not None)
                gdal.ErrorReset()  # Drivers may complain about a file that they then open.
            self._local.dataset, self._local.cache_used = dataset, gdal.GetCacheUsed()
        return self._local.dataset

    def _read(self, bands: Sequence[Band], window: Window) -> tuple[list[np.ndarray], np.ndarray]:
        """Return the stored numbers of a window inside the raster, and its masks combined."""
        dataset = self._dataset()
        extent = (window.col, window.row, window.cols, window.rows)
        numbers = [band.number for band in bands]
        # GDAL calls the fourth of four byte bands alpha by default; one asked for is data.
        alphas = [b.number for b in self.bands if b.colour == "alpha" and b.number not in numbers]
        masks = [dataset.GetRasterBand(number) for number in alphas]
        masks += [dataset.GetRasterBand(b.number).GetMaskBand() for b in bands if b.has_mask]
        valid = np.ones(window.shape, bool)
        with gdal_errors(f"Cannot read {self.path}", _REMEDY):
            if _READS_BAND_LISTS and len({band.stored_dtype for band in bands}) == 1:
                stack = dataset.ReadAsArray(*extent, band_list=numbers)
                ensure(stack is not None)
                stored = list(stack.reshape(-1, *window.shape))
            else:
                stored = [dataset.GetRasterBand(number).ReadAsArray(*extent) for number in numbers]
                ensure(all(array is not None for array in stored))
            for mask in masks:
                opacity = mask.ReadAsArray(*extent)
                ensure(opacity is not None)
                valid &= opacity > 0
            self._release_cache(dataset, window)
        return [array.view(band.stored_dtype) for array, band in zip(stored, bands)], valid

    def _release_cache(self, dataset: gdal.Dataset, window: Window) -> None:
        """Keep GDAL's cache, which no setting of ours limits, from filling with used blocks."""
        # Only a striped file's blocks serve the next tile.
        is_striped = self.block_shape[1] == self.grid.shape[1]
        if not is_striped or getattr(self._local, "row", window.row) != window.row:
            dataset.FlushCache()
            # The files behind a VRT give up their blocks only when it is closed.
            growth = gdal.GetCacheUsed() - self._local.cache_used
            if growth > _CACHE_SHARE * current_settings().memory_mb * 2**20:
                del self._local.dataset
        self._local.row = window.row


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
            stored, unmasked = self.raster._read(self.bands, inner)
            valid[:] = unmasked
            for index, band in enumerate(self.bands):
                decoded = band.decode(stored[index], valid[index])
                values[index] = stored[index] if self.is_stored else decoded
        return padded(values, inner, window), padded(valid, inner, window)


def as_raster(source: Raster | PathLike) -> Raster:
    """Accept a path wherever a raster is wanted."""
    return source if isinstance(source, Raster) else Raster(source)
