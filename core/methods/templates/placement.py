"""Turning and scaling a shape on the pixel grid, without breaking lines or opening holes."""

from __future__ import annotations

import functools
import math

import numpy as np

from ...base.sorted_keys import look_up
from ...ops.filters.footprints import box
from .shapes import MAX_REACH, Shape, check_size, to_pixels

_NEIGHBOURS = np.array([[1, 0], [0, 1], [1, 1], [1, -1]])
_CORNERS = box(0, 0, 1, 1)
_MOST_PIXELS_CACHED = 500


def place(
    shape: Shape, degrees: float, scale: float = 1.0, pixel_size: tuple[float, float] = (1.0, 1.0)
) -> tuple[np.ndarray, np.ndarray]:
    """Return the pixels of a shape that is scaled and turned anticlockwise about the origin.

    Each drawn pixel moves to the nearest pixel. Neighbours that come apart are joined by a
    straight line, and the area between three or four neighbours is filled.

    Parameters
    ----------
    pixel_size
        The width and height of a pixel, in the unit of the shape.

    Returns
    -------
    offsets
        ``(n, 2)`` distinct offsets ``(dx, dy)``.
    origins
        For each, the index in ``shape.pixels()`` of the drawn pixel that it stands for.

    Examples
    --------
    >>> from .shapes import Segment
    >>> place(Segment(1, 3), degrees=90)[0].tolist()
    [[0, -1], [0, -2], [0, -3]]
    """
    is_small = len(shape.pixels(min(pixel_size))) * max(scale, 1) ** 2 <= _MOST_PIXELS_CACHED
    offsets, origins = (_cached if is_small else _place)(shape, degrees, scale, pixel_size)
    return offsets.copy(), origins.copy()


def _place(
    shape: Shape, degrees: float, scale: float, pixel_size: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray]:
    drawn = shape.pixels(min(pixel_size))
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    matrix = np.array([[cos, -sin], [sin, cos]]) * scale * min(pixel_size) / np.array(pixel_size)
    exact = drawn @ matrix
    moved = to_pixels(exact)
    # Where several drawn pixels land together, the one that lands nearest stands for them.
    nearest_first = np.argsort(np.abs(exact - moved).sum(axis=1).round(6), kind="stable")
    index = _PixelIndex(drawn)
    parts = [(moved[nearest_first], nearest_first), _joins(index, drawn, exact, moved)]
    if np.ptp(drawn, axis=0).all():
        squares = (index.index_of(drawn[:, None] + _CORNERS) >= 0).all(axis=1).sum()
        check_size(squares * abs(np.linalg.det(matrix)))
        parts.append(_interior(index, moved, matrix))
    offsets, origins = (np.concatenate(column) for column in zip(*parts))
    first = np.unique(_keys(offsets), return_index=True)[1]
    first = first[np.argsort(origins[first], kind="stable")]
    check_size(len(first))
    return offsets[first], origins[first]


# The designer and the learner lay the same shapes out again and again.
_cached = functools.lru_cache(2048)(_place)


class _PixelIndex:
    """Looks up drawn pixels by position."""

    def __init__(self, drawn: np.ndarray) -> None:
        self._order = np.argsort(_keys(drawn), kind="stable")
        self._keys = _keys(drawn)[self._order]

    def index_of(self, points: np.ndarray) -> np.ndarray:
        """Return each point's index among the drawn pixels, or -1."""
        slots, is_found = look_up(self._keys, _keys(points.clip(-3 * MAX_REACH, 3 * MAX_REACH)))
        return np.where(is_found, self._order[slots], -1)


def _keys(points: np.ndarray) -> np.ndarray:
    """Return one integer for each offset, which sorts them in reading order."""
    return points[..., 1] * (8 * MAX_REACH) + points[..., 0]


def _joins(
    index: _PixelIndex, drawn: np.ndarray, exact: np.ndarray, moved: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the pixels on the lines between drawn neighbours that no longer touch."""
    neighbours = index.index_of(drawn[:, None] + _NEIGHBOURS)
    one, other = np.nonzero(neighbours >= 0)[0], neighbours[neighbours >= 0]
    apart = np.abs(moved[one] - moved[other]).max(axis=1) > 1
    one, other = one[apart], other[apart]
    steps = exact[other] - exact[one]
    count = int(np.abs(steps).max(initial=0) + 1e-6) + 1
    check_size(len(one) * (count - 1) / len(_NEIGHBOURS) / 2)
    shares = np.arange(1, count)[:, None] / count
    points = (exact[one] + shares[..., None] * steps).reshape(-1, 2)
    # Unlike a drawn pixel, a join may pass over the origin.
    points[np.abs(points).max(axis=1) < 0.5 - 1e-9] = 0
    return to_pixels(points), np.where(shares <= 0.5, one, other).ravel()


def _interior(
    index: _PixelIndex, moved: np.ndarray, matrix: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the pixels that, moved back, fall between three or four drawn neighbours."""
    candidates = box(*moved.min(axis=0), *moved.max(axis=0))
    back = (candidates @ np.linalg.inv(matrix)).round(9)
    cells = np.floor(back).astype(np.int64)[:, None] + _CORNERS
    corners = index.index_of(cells)
    distances = np.abs(back[:, None] - cells).sum(axis=2)
    absent = corners < 0
    # With one corner absent, the triangle of the others lies at least 1 from it.
    inside = (absent.sum(axis=1) <= 1) & ~(absent & (distances < 1 - 1e-6)).any(axis=1)
    nearest = np.where(absent, np.inf, distances).argmin(axis=1)
    return candidates[inside], corners[np.arange(len(corners)), nearest][inside]
