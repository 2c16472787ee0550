"""The stored numbers of any raster that GDAL opens."""

from __future__ import annotations

import inspect
import os
import threading
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from ...base.errors import InputError
from ...base.gdal_errors import ensure, gdal_errors
from ...base.paths import PathLike, WatchedPath
from ...base.settings import current_settings
from ...base.window import Window
from ..bands.band import Band
from ..georeference.grid import Grid
from .product_names import import_advice
from .sampling import sample_windows

# The share of the working memory by which GDAL's block cache may grow before a file is reopened.
_CACHE_SHARE = 1 / 16
# In a true alpha band, at least this share of the non-zero pixels have the greatest value. In a
# stretched image up to 4% do, and in the alpha of a drawing with soft shadows half.
_LEAST_OPAQUE = 0.2
_READS_BAND_LISTS = "band_list" in inspect.signature(gdal.Dataset.ReadAsArray).parameters
_REMEDY = "Check that the file exists, is complete and is a raster."


class FilePixels:
    """A raster file, which any thread can read a window at a time."""

    def __init__(self, path: PathLike, open_options: Sequence[str] = ()) -> None:
        # Absolute, since threads open it later and a cluster's workers start elsewhere.
        self.path = str(Path(path).absolute()) if os.path.exists(path) else os.fspath(path)
        self._open_options = list(open_options)
        self._local = threading.local()
        try:
            dataset = self._dataset()
        except InputError as error:
            if os.path.exists(self.path) and (advice := import_advice(self.path)):
                raise InputError(advice) from error
            raise
        if dataset.RasterCount == 0:
            if dataset.GetDriver().ShortName == "SENTINEL2" and (
                advice := import_advice(self.path)
            ):
                raise InputError(advice)
            names = ", ".join(name for name, _ in dataset.GetSubDatasets()[:5]) or "none"
            raise InputError(
                f"{self.path} has no bands of its own. Open one of its subdatasets: {names}."
            )
        self.files: list[str] = list(map(WatchedPath, dataset.GetFileList() or ()))
        self.is_plain_vrt = dataset.GetDriver().ShortName == "VRT" and not open_options
        self.grid = Grid.of(dataset)
        self.metadata: dict[str, str] = {**dataset.GetMetadata("IMAGERY"), **dataset.GetMetadata()}
        if time := dataset.GetMetadataItem("acquisition_time", "ENVI"):
            self.metadata.setdefault("ACQUISITION_TIME", time)
        self.block_shape: list[int] = dataset.GetRasterBand(1).GetBlockSize()[::-1]
        self.bands = [
            Band.of(dataset.GetRasterBand(number), listed)
            for number, listed in enumerate(_header_items(dataset), start=1)
        ]
        # GDAL calls the fourth of four byte bands alpha by default, whatever it holds.
        self.bands = [
            replace(band, colour="undefined") if self._is_false_alpha(band) else band
            for band in self.bands
        ]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_local"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _local=threading.local())

    def _dataset(self) -> gdal.Dataset:
        """Return this thread's handle, since GDAL datasets cannot be shared."""
        if not hasattr(self._local, "dataset"):
            with gdal_errors(f"Cannot open {self.path}", _REMEDY):
                flags = gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR
                dataset = gdal.OpenEx(self.path, flags, open_options=self._open_options)
                ensure(dataset is not None)
                gdal.ErrorReset()  # Drivers may complain about a file that they then open.
            self._local.dataset, self._local.cache_used = dataset, gdal.GetCacheUsed()
        return self._local.dataset

    def read(self, bands: Sequence[Band], window: Window) -> tuple[list[np.ndarray], np.ndarray]:
        """Return the stored numbers of a window inside the raster, and its masks combined."""
        dataset = self._dataset()
        extent = (window.col, window.row, window.cols, window.rows)
        numbers = [band.number for band in bands]
        # An alpha band that is asked for is data.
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
        return [a.astype(band.stored_dtype, copy=False) for a, band in zip(stored, bands)], valid

    def _is_false_alpha(self, band: Band) -> bool:
        """Say whether a band tagged as alpha holds an image: few pixels have its maximum."""
        if band.colour != "alpha":
            return False
        opaque = []
        for window in sample_windows(self.grid.shape, self.block_shape, len(self.bands)):
            (values,), _ = self.read([band], window)
            shown = values[values > 0]
            opaque.append(shown == shown.max(initial=0))
        return sum(map(np.count_nonzero, opaque)) < _LEAST_OPAQUE * sum(map(len, opaque))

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


def _header_items(dataset: gdal.Dataset) -> list[dict[str, str]]:
    """Return each band's wavelength and bad-band flag from an ENVI header, if the file has one."""
    header = {key.lower(): text for key, text in (dataset.GetMetadata("ENVI") or {}).items()}
    items: list[dict[str, str]] = [{} for _ in range(dataset.RasterCount)]
    for key in ("bbl", "wavelength"):
        entries = header.get(key, "").strip("{} ,").split(",")
        # A subset of the bands may keep the whole file's list, which then has another length.
        if key in header and len(entries) == len(items):
            for own, entry in zip(items, entries):
                own[key] = entry.strip()
                if key == "wavelength" and "wavelength_units" in header:
                    own["wavelength_units"] = header["wavelength_units"]
    return items
