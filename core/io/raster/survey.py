"""What a sample of a raster's pixels shows: undeclared fill, and whether it holds classes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ...base.window import Window
from ..bands.band import Band
from ..bands.roles import detect_roles
from ..georeference.grid import Grid
from .number_fill import NumberFill, judge_numbers
from .sampling import INVERSE_GOLDEN_RATIO, sample_windows
from .zero_fill import (
    MOST_CLASSES,
    SurveyPatch,
    ZeroFill,
    few_values,
    find_zero_fill,
    looks_like_classes,
)

# The pixels that are kept. More give surer shares, and are sent to every worker of a cluster.
_MOST_PIXELS, _MOST_VALUES = 4096, 100_000
# In a map of classes, at least this share of the pixels equal the next. Lower also finds a very
# speckled map, and coarse noise.
_FLAT_SHARE = 0.6
# How far from a corner a collar must be uniform, in pixels. Less takes a white roof for one.
_CORNER_REACH = 7


class Pixels(Protocol):
    """The stored numbers of a file or an array."""

    grid: Grid
    block_shape: list[int]

    def read(self, bands: Sequence[Band], window: Window) -> tuple[list[np.ndarray], np.ndarray]:
        """Return the stored numbers of a window inside the raster, and which are not masked."""


class Survey(NamedTuple):
    """What the sample of some bands shows.

    Attributes
    ----------
    numbers
        The numbers of the bands.
    stored, valid
        Evenly spread pixels ``(bands, n)``, and their validity apart from zero fill.
    fill, number_fill
        The zeros that look like fill, and the other numbers that are.
    has_classes, is_flat
        Whether the values are as few as those of a mask or a legend; and also lie in patches.
    """

    numbers: Sequence[int] = ()
    stored: np.ndarray = np.zeros((0, 0))
    valid: np.ndarray = np.zeros((0, 0), bool)
    fill: ZeroFill = ZeroFill()
    has_classes: bool = False
    is_flat: bool = False
    number_fill: NumberFill = NumberFill()


def survey_bands(pixels: Pixels, bands: Sequence[Band], trusts_corners: bool) -> Survey:
    """Read a sample of some bands. Unless `trusts_corners`, a uniform corner may be fill."""
    shape, numbers = pixels.grid.shape, [band.number for band in bands]
    windows = sample_windows(shape, pixels.block_shape, len(bands))
    patches = [_read_patch(pixels, bands, window) for window in windows]
    wanted = min(_MOST_PIXELS, _MOST_VALUES // len(bands)) // len(patches) + 1
    stored = np.hstack([_spread(patch.stored, wanted) for patch in patches])

    def spread_validity() -> np.ndarray:
        return np.hstack([_spread(patch.valid, wanted) for patch in patches])

    number_fill = _cleared(judge_numbers(stored, spread_validity()), patches)
    valid = spread_validity()
    if len(bands) == 1:
        has_classes = looks_like_classes(patches) or _are_codes(stored[valid])
    else:
        is_imagery = any(band.wavelength_nm for band in bands) or "nir" in detect_roles(bands)
        has_classes = not is_imagery and looks_like_classes(patches)
    if len(bands) > 1 and not (has_classes or trusts_corners):
        corner = _corner_value(patches, stored[valid])
        if corner is not None and _is_textured_without(corner, patches):
            number_fill = _cleared(number_fill._replace(in_corner=(corner,)), patches)
            valid = spread_validity()
    fill = find_zero_fill(patches, numbers, len(windows) == 1) if len(bands) > 1 else ZeroFill()
    is_flat = has_classes and _is_flat(patches)
    return Survey(numbers, stored, valid, fill, has_classes, is_flat, number_fill)


def _cleared(fill: NumberFill, patches: Sequence[SurveyPatch]) -> NumberFill:
    """Make the patches' fill not valid, and return it with the numbers that were seen."""
    seen = set(fill.seen)
    for stored, valid, _ in patches:
        seen |= fill.clear(stored, valid, lambda: ())
    return fill._replace(seen=frozenset(seen))


def _corner_value(patches: Sequence[SurveyPatch], usual: np.ndarray) -> float | None:
    """Return the number that fills a corner in all bands, if it is an extreme other than 0."""
    for stored, valid, corners in patches:
        for row, col in corners:
            rows, cols = (
                slice(max(n - _CORNER_REACH, 0), n + _CORNER_REACH + 1) for n in (row, col)
            )
            square, value = np.s_[:, rows, cols], stored[0, row, col]
            is_uniform = valid[square].all() and (stored[square] == value).all()
            if is_uniform and value != 0 and usual.size and not usual.min() < value < usual.max():
                return float(value)
    return None


def _is_textured_without(value: float, patches: Sequence[SurveyPatch]) -> bool:
    """Say whether the other pixels are imagery. In a drawing, a uniform corner is ordinary."""
    rest = [p._replace(valid=p.valid & (p.stored != value).any(0)) for p in patches]
    return few_values(rest) is None and not _is_flat(rest)


def _read_patch(pixels: Pixels, bands: Sequence[Band], window: Window) -> SurveyPatch:
    stored, unmasked = pixels.read(bands, window)
    valid = np.broadcast_to(unmasked, (len(bands), *window.shape)).copy()
    for band, numbers, own in zip(bands, stored, valid):
        band.decode(numbers, own)
    rows, cols = pixels.grid.shape
    corners = [
        (row - window.row, col - window.col)
        for row in (0, rows - 1)
        for col in (0, cols - 1)
        if window.holds(np.array(row), np.array(col))
    ]
    return SurveyPatch(np.array(stored), valid, corners)


def _spread(image: np.ndarray, count: int) -> np.ndarray:
    """Return up to `count` pixels, in golden-ratio steps, so as not to fall in with stripes."""
    flat = image.reshape(len(image), -1)
    size = flat.shape[1]
    if size <= count:
        return flat
    return flat[:, np.int64(np.arange(count) * INVERSE_GOLDEN_RATIO % 1 * size)]


def _are_codes(values: np.ndarray) -> bool:
    return values.dtype.kind in "ui" and len(np.unique(values)) <= MOST_CLASSES


def _is_flat(patches: Sequence[SurveyPatch]) -> bool:
    same = [(s[..., 1:] == s[..., :-1])[valid[..., 1:]] for s, valid, _ in patches]
    return sum(map(np.count_nonzero, same)) >= _FLAT_SHARE * sum(map(len, same))
