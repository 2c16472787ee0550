"""The bands of a raster, for methods that use all of them."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Union

import numpy as np

from ..errors import InputError
from ..progress import Progress
from ..raster.doubts import doubts_about_selection, doubts_about_spectra
from ..raster.reader import Raster, Selection
from ..raster.window import Source, Window
from ..runner.workspace import Workspace

BandNumbers = Union[Sequence[int], np.ndarray]

# Sums use tiles of one size, so that no setting changes their last digit.
SUM_SIDE = 256


def band_numbers(bands: BandNumbers | None) -> list[int]:
    """Return each chosen band once, as a plain number."""
    chosen = [] if bands is None else np.ravel([*bands] if np.iterable(bands) else bands).tolist()
    # An empty list means all bands, but an empty array is a search that found none.
    is_empty_array = isinstance(bands, np.ndarray) and not chosen
    if is_empty_array or not all(type(number) is int for number in chosen):
        raise InputError(
            f"The bands are {bands}. Give whole numbers, counted from 1: np.flatnonzero(mask) + 1 "
            "makes them of a mask."
        )
    return list(dict.fromkeys(chosen))


def select_spectra(
    work: Workspace, raster: Raster, bands: BandNumbers | None, progress: Progress
) -> Selection:
    """Return the chosen bands, or the spectral ones, less those that hold only nodata."""
    chosen = band_numbers(bands)
    selection = raster.select(chosen or raster.spectral_numbers)
    alphas = sorted({band.number for band in raster.bands} - {*raster.data_numbers})
    if alphas and not chosen:
        progress.info(
            f"Band {alphas[0]} is alpha, and serves as a mask. List it under 'Bands' if it is data."
        )
    selection = without_empty_bands(work, selection, progress)
    progress.warn_of(doubts_about_spectra(selection, bool(chosen)))
    progress.warn_of(doubts_about_selection(selection))
    return selection


def without_empty_bands(work: Workspace, selection: Selection, progress: Progress) -> Selection:
    """Drop the bands that hold only nodata, with a warning."""
    raster, has_data = selection.raster, np.zeros(selection.count, bool)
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
    return InputError("No pixel is valid in all the bands used. Choose fewer under 'Bands'.")


def _bands_with_data(selection: Selection, window: Window) -> np.ndarray:
    return selection.read_by_band(window)[1].any(axis=(1, 2))


def band_minima(work: Workspace, source: Source, progress: Progress) -> tuple[np.ndarray, int]:
    """Return each band's least valid value, and the number of valid pixels, which is not zero."""
    task = functools.partial(_minima_of_window, source)
    parts = [
        part for _, part in work.map_tiles(task, source.shape, progress, pixel_bytes_of(source))
    ]
    total = sum(count for _, count in parts)
    if not total:
        raise no_common_pixel()
    return np.min([minima for minima, _ in parts], axis=0), total


def sample_pixels(
    work: Workspace, source: Source, count: int, seed: int, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """Return up to `count` valid pixels in random order: their spectra, and rows and columns."""
    sample = [np.zeros(0), np.zeros((0, source.count), source.dtype), np.zeros((0, 2), int)]
    pending = []
    task = functools.partial(_sample_window, source, count, seed)
    for _, part in work.map_tiles(
        task, source.shape, progress, pixel_bytes_of(source), side=SUM_SIDE
    ):
        is_low = part[0] < (sample[0][-1] if len(sample[0]) == count else 1)
        pending.append([new[is_low] for new in part])
        if sum(len(keys) for keys, _, _ in pending) > count:
            sample, pending = _lowest([sample, *pending], count), []
    sample = _lowest([sample, *pending], count)
    if not len(sample[0]):
        raise no_common_pixel()
    return sample[1], sample[2]


def random_keys(rows: np.ndarray, cols: np.ndarray, seed: int) -> np.ndarray:
    """Return a number from 0 to 1 for each pixel that no tiling affects, by SplitMix64's mixer."""
    offset = np.random.default_rng(seed).integers(2**63, dtype=np.uint64)
    state: np.ndarray = (rows.astype(np.uint64) << np.uint64(32)) + offset + cols.astype(np.uint64)
    for factor, shift in (
        (0x9E3779B97F4A7C15, 30),
        (0xBF58476D1CE4E5B9, 27),
        (0x94D049BB133111EB, 31),
    ):
        state *= np.uint64(factor)
        state ^= state >> np.uint64(shift)
    return (state >> np.uint64(11)).view(np.int64) * 2.0**-53


def pixel_bytes_of(source: Source, copies: int = 1) -> int:
    """Return the memory that a task needs for a pixel, if it makes some copies in doubles."""
    return 24 + source.count * (2 * source.dtype.itemsize + 8 * copies)


def _minima_of_window(source: Source, window: Window) -> tuple[np.ndarray, int]:
    spectra = source.read(window).spectra()
    if not spectra.size:
        return np.full(source.count, np.inf), 0
    return spectra.min(axis=1).astype(np.float64), spectra.shape[1]


def _lowest(tables: Sequence[Sequence[np.ndarray]], count: int) -> list[np.ndarray]:
    columns = [np.concatenate(column) for column in zip(*tables)]
    lowest = np.argsort(columns[0], kind="stable")[:count]
    return [column[lowest] for column in columns]


def _sample_window(source: Source, count: int, seed: int, window: Window) -> tuple[np.ndarray, ...]:
    values, valid = source.read(window)
    rows, cols = np.ogrid[window.slices]
    keys = random_keys(rows, cols, seed)
    # A key this high is among the lowest only if nearly the whole raster is nodata.
    chosen = np.flatnonzero(valid & (keys < 200 * count / (source.shape[0] * source.shape[1])))
    spectra = values.reshape(source.count, -1).take(chosen, axis=1).T
    return keys.take(chosen), spectra, np.column_stack(np.divmod(chosen, window.cols)) + window[:2]
