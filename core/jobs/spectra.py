"""The bands of a raster, for methods that use all of them."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from ..progress import Progress
from ..raster.reader import Raster, Selection
from ..raster.window import Window
from ..runner.workspace import Workspace


def select_spectra(
    work: Workspace, raster: Raster, bands: Sequence[int] | None, progress: Progress
) -> Selection:
    """Return the chosen bands, or all but alpha, less those that hold only nodata."""
    selection = raster.select(list(dict.fromkeys(bands or raster.spectral_numbers)))
    alphas = sorted({band.number for band in raster.bands} - {*raster.spectral_numbers})
    if alphas and not bands:
        progress.info(
            f"Band {alphas[0]} is alpha, and serves as a mask. List it in BANDS if it is data."
        )
    has_data = np.zeros(selection.count, bool)
    task = functools.partial(_bands_with_data, selection)
    pixel_bytes = selection.count * (2 * selection.dtype.itemsize + 1)
    for _, found in work.map_tiles(task, selection.shape, progress, pixel_bytes, side=256):
        has_data |= found
        if has_data.all():
            return selection
    if not has_data.any():
        raise InputError(f"{raster.path} has no valid pixel. Check its nodata value and its mask.")
    empty = ", ".join(str(band.number) for band, kept in zip(selection.bands, has_data) if not kept)
    progress.warn(f"These bands hold only nodata, and are left out: {empty}.")
    return raster.select([band.number for band, kept in zip(selection.bands, has_data) if kept])


def no_common_pixel() -> InputError:
    """Return the error for bands whose valid areas do not overlap."""
    return InputError("No pixel is valid in all the bands used. Choose fewer with BANDS.")


def _bands_with_data(selection: Selection, window: Window) -> np.ndarray:
    return selection.read_by_band(window)[1].any(axis=(1, 2))
