"""Grey and binary erosion and dilation by any flat footprint.

A footprint is cut into horizontal chords. The extreme over a chord comes from two overlapping
shorter ones, so a disc costs a number of passes linear in its radius (Urbach and Wilkinson's
method). Each pass is one vectorised numpy call on a strip that stays in the cache.
"""

from __future__ import annotations

import functools

import numpy as np

from ...base.progress import checkpoint

_STRIP_BYTES = 1 << 18


def erode(image: np.ndarray, offsets: np.ndarray, valid: np.ndarray | None = None) -> np.ndarray:
    """Return the minimum of ``image[p + y]`` over the offsets y, for every pixel p.

    Pixels outside the image or not `valid` are ignored. Where none is left, the result is the
    greatest value of the type.

    >>> erode(np.array([[3, 1, 4, 5]]), np.array([[0, 0], [1, 0]])).tolist()
    [[1, 1, 4, 5]]
    """
    return _extreme(np.minimum, _limits(image.dtype)[1], image, offsets, valid)


def dilate(image: np.ndarray, offsets: np.ndarray, valid: np.ndarray | None = None) -> np.ndarray:
    """Return the maximum of ``image[p + y]``: as :func:`erode`, and with no reflection."""
    return _extreme(np.maximum, _limits(image.dtype)[0], image, offsets, valid)


def opening(image: np.ndarray, offsets: np.ndarray, valid: np.ndarray | None = None) -> np.ndarray:
    """Return the opening, which removes bright details that the footprint does not fit in."""
    return dilate(erode(image, offsets, valid), -offsets, valid)


def closing(image: np.ndarray, offsets: np.ndarray, valid: np.ndarray | None = None) -> np.ndarray:
    """Return the closing, which fills dark details that the footprint does not fit in."""
    return erode(dilate(image, -offsets, valid), offsets, valid)


def gradient(image: np.ndarray, offsets: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Return the morphological gradient of a float image, dilation minus erosion; 0 on nodata."""
    return np.where(valid, dilate(image, offsets, valid) - erode(image, offsets, valid), 0)


def _limits(dtype: np.dtype) -> tuple[float, float]:
    if dtype.kind in "iu":
        return np.iinfo(dtype).min, np.iinfo(dtype).max
    return (False, True) if dtype.kind == "b" else (-np.inf, np.inf)


def _extreme(
    combine: np.ufunc,
    neutral: float,
    image: np.ndarray,
    offsets: np.ndarray,
    valid: np.ndarray | None,
) -> np.ndarray:
    """Return the minimum or maximum under the footprint, with `neutral` for what is ignored."""
    rows, cols = image.shape
    reach_x, reach_y = np.abs(offsets).max(axis=0).tolist()
    pitch = cols + 2 * reach_x
    chords = [
        (length, (dy + reach_y) * pitch + dx + reach_x) for length, dx, dy in _chords(offsets)
    ]
    height = min(rows, max(_STRIP_BYTES // (pitch * image.itemsize), 4 * reach_y, 1))
    if valid is not None and valid.all():
        valid = None
    result = np.empty(image.shape, image.dtype)
    # A spare row lets every chord read a whole strip's length.
    strip = np.empty((height + 2 * reach_y + 1, pitch), image.dtype)
    for top in range(0, rows, height):
        checkpoint()
        first, last = max(top - reach_y, 0), min(top + height + reach_y, rows)
        strip.fill(neutral)
        inside = strip[first - top + reach_y : last - top + reach_y, reach_x : reach_x + cols]
        np.copyto(inside, image[first:last], where=True if valid is None else valid[first:last])
        extremes = _combine_chords(combine, strip.ravel(), chords, height * pitch)
        result[top : top + height] = extremes.reshape(height, pitch)[: rows - top, :cols]
    return result


def _combine_chords(
    combine: np.ufunc, pixels: np.ndarray, chords: list[tuple[int, int]], size: int
) -> np.ndarray:
    """Return the extreme over chords ``(length, start)``, shortest first, of a flat strip."""
    # numpy vectorises the extremes of bytes, but not of booleans.
    runs = pixels.view(np.uint8) if pixels.dtype == bool else pixels
    run_length = 1
    result = None
    for length, start in chords:
        while run_length < length:
            step = min(run_length, length - run_length)
            runs = combine(runs[:-step], runs[step:])
            run_length += step
        shifted = runs[start : start + size]
        result = shifted.copy() if result is None else combine(result, shifted, out=result)
    return np.asarray(result).view(pixels.dtype)


def _chords(offsets: np.ndarray) -> list[tuple[int, int, int]]:
    """Return the length, dx and dy of each horizontal run, shortest first."""
    return _chords_of(offsets.astype(np.int64).tobytes())


@functools.lru_cache(64)
def _chords_of(packed: bytes) -> list[tuple[int, int, int]]:
    offsets = np.frombuffer(packed, np.int64).reshape(-1, 2)
    dx, dy = offsets[np.lexsort(offsets.T)].T
    starts = np.flatnonzero(np.r_[True, (np.diff(dx) != 1) | (np.diff(dy) != 0)])
    lengths = np.diff(np.r_[starts, len(dx)])
    return sorted(zip(lengths.tolist(), dx[starts].tolist(), dy[starts].tolist()))
