"""Choosing, checking and sampling a raster's bands, for methods that work on whole spectra."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Union

import numpy as np

from ...base.errors import InputError
from ...base.progress import Progress
from ...base.window import Block, Source, Window, tiles
from ...io.raster.doubts import doubts_about_selection, doubts_about_spectra
from ...io.raster.reader import Raster, Selection
from ..workspace import Workspace

BandNumbers = Union[Sequence[int], np.ndarray]

# Sums use tiles of one size, so that no setting changes their last digit.
SUM_SIDE = 256
# A sample is chosen from so many times its size; from the next if nodata leaves too few.
_SURPLUSES = (1, 4, 200)
# The copies of a tile in doubles that a method makes at most, as classifying does.
_MOST_COPIES = 6


@dataclass(frozen=True)
class SomeBands:
    """A source with only some of another's bands, by index."""

    source: Source
    indices: np.ndarray

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return self.source.shape

    @property
    def count(self) -> int:
        """The number of bands."""
        return len(self.indices)

    @property
    def dtype(self) -> np.dtype:
        """The type of the values."""
        return self.source.dtype

    def read(self, window: Window) -> Block:
        """Return the window's pixels."""
        return read_reduced(self.source, window, self, lambda block: block.values[self.indices])


def read_reduced(
    source: Source, window: Window, like: Source, reduce: Callable[[Block], np.ndarray]
) -> Block:
    """Return ``reduce`` of a window of `source`, with the band count and the type of `like`.

    The window is read a small tile at a time, so that all its bands are never in memory at once.
    """
    values, valid = np.empty((like.count, *window.shape), like.dtype), np.empty(window.shape, bool)
    for tile in tiles(window.shape, SUM_SIDE):
        block = source.read(tile._replace(row=tile.row + window.row, col=tile.col + window.col))
        values[(..., *tile.slices)], valid[tile.slices] = reduce(block), block.valid
    return Block(values, valid)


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
    foresee_spectra(work, selection)
    selection = without_empty_bands(work, selection, progress)
    progress.warn_of(doubts_about_spectra(selection, bool(chosen)))
    progress.warn_of(doubts_about_selection(selection))
    return selection


def foresee_spectra(work: Workspace, source: Source) -> None:
    """Add the largest tile of any pass to the forecast, so that a refusal names enough memory."""
    pixels = math.prod(min(length, SUM_SIDE) for length in source.shape)
    work.forecast.add_tile(pixels * pixel_bytes_of(source, _MOST_COPIES))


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
    """Return each band's least valid value and the number of valid pixels. Refuse if that is 0."""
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
    pixels, rng = math.prod(source.shape), np.random.default_rng(seed)
    for surplus, part in zip(_SURPLUSES, progress.split(8, 1, 1)):
        drawn = rng.choice(pixels, min(surplus * count, pixels), replace=False)
        places = np.column_stack(np.divmod(drawn, source.shape[1]))
        spectra, kept = _first_valid(work, source, places, count, part)
        if len(kept) == count or len(drawn) == pixels:
            break
    if not len(kept):
        raise no_common_pixel()
    return spectra, places[kept]


def _first_valid(
    work: Workspace, source: Source, places: np.ndarray, count: int, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """Return the spectra and the indices of the first valid pixels among rows and columns."""
    size = pixel_bytes_of(source) * SUM_SIDE**2
    factor = 2 if work.fits_in_tile(4 * size * work.settings.threads) else 1
    windows, cells = tiles(source.shape, factor * SUM_SIDE), places // (factor * SUM_SIDE)
    numbers = cells[:, 0] * math.ceil(source.shape[1] / (factor * SUM_SIDE)) + cells[:, 1]
    order = np.argsort(numbers, kind="stable")
    groups = np.split(order, np.bincount(numbers, minlength=len(windows)).cumsum()[:-1])
    items = [(window, own, places[own]) for window, own in zip(windows, groups) if len(own)]
    parts = [(np.zeros((0, source.count), source.dtype), np.zeros(0, np.int64))]
    for part in work.run(functools.partial(_pick, source), items, factor**2 * size, progress):
        parts.append(part)
        if sum(len(indices) for _, indices in parts) > 3 * count:
            parts = [_first(parts, count)]
    return _first(parts, count)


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
    """Return the bytes that a task needs for each pixel, if it makes `copies` of it in doubles."""
    return 24 + source.count * (2 * source.dtype.itemsize + 8 * copies)


def _minima_of_window(source: Source, window: Window) -> tuple[np.ndarray, int]:
    spectra = source.read(window).spectra()
    if not spectra.size:
        return np.full(source.count, np.inf), 0
    return spectra.min(axis=1).astype(np.float64), spectra.shape[1]


def _first(
    parts: Sequence[tuple[np.ndarray, np.ndarray]], count: int
) -> tuple[np.ndarray, np.ndarray]:
    spectra, indices = (np.concatenate(column) for column in zip(*parts))
    first = np.argsort(indices, kind="stable")[:count]
    return spectra[first], indices[first]


def _pick(
    source: Source, item: tuple[Window, np.ndarray, np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    window, indices, places = item
    (values, valid), (rows, cols) = source.read(window), (places - window[:2]).T
    is_valid = valid[rows, cols]
    return values[:, rows[is_valid], cols[is_valid]].T, indices[is_valid]
