"""Sub-pixel outlines of a region, traced tile by tile and joined without seams.

Marching squares, with two differences from the usual libraries: a vertex is identified by the two
pixels that it lies between, so tiles join exactly; and outlines are closed along nodata, so
lines and polygons come from the same vertices.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...base.window import Window

# A *field* has a byte for each pixel, from `encode_field`: 0 is nodata, and from INSIDE up the
# pixel is in the region.
INSIDE = 128
_LEVEL = INSIDE - 0.5
# The corners of a cell of four pixel centres, clockwise on screen, as (row, column).
_CORNERS = np.array([[0, 0], [0, 1], [1, 1], [1, 0]])


class Steps(NamedTuple):
    """Steps across cells, clockwise on screen round the region.

    Attributes
    ----------
    start, end
        The ids of the two vertices.
    point
        The start's pixel coordinates ``(x, y)``.
    is_free
        Whether the start is between two valid pixels, rather than beside nodata.
    bend
        A point on the way that keeps the outline on the edge of nodata, or NaN.
    pixel
        The row and column of the region's pixel beside the start.
    """

    start: np.ndarray
    end: np.ndarray
    point: np.ndarray
    is_free: np.ndarray
    bend: np.ndarray
    pixel: np.ndarray


class Ring(NamedTuple):
    """A closed outline in pixel coordinates, with the region on its right on screen.

    `is_free` says for each edge whether it lies between valid pixels, and not along nodata or the
    raster's edge. `pixel` is the row and column of a pixel of the region.
    """

    points: np.ndarray
    is_free: np.ndarray
    pixel: np.ndarray

    def free_lines(self) -> list[np.ndarray]:
        """Return the stretches that do not run along nodata or the raster's edge."""
        if self.is_free.all():
            return [self.points]
        shift = int(np.argmin(self.is_free))
        points = np.roll(self.points[:-1], -shift, axis=0)
        points = np.vstack([points, points[:1]])
        changes = np.flatnonzero(np.diff(np.r_[np.roll(self.is_free, -shift), False])) + 1
        return [points[first : last + 1] for first, last in changes.reshape(-1, 2)]

    @property
    def is_hole(self) -> bool:
        """Whether the region lies outside this ring."""
        x, y = (self.points - self.points[0]).T
        return bool((x[:-1] * y[1:] - x[1:] * y[:-1]).sum() < 0)


def encode_field(share: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Turn the region's share of each pixel, from 0 to 1, into a field."""
    return (np.rint(share * 253 + 1) * valid).astype(np.uint8)


def trace_window(
    field: np.ndarray, window: Window, shape: tuple[int, int], diagonal: bool = False
) -> Steps:
    """Return the steps in the cells that belong to a window; `field` has a margin of 1.

    With `diagonal`, pixels that meet only at a corner are in one region.
    """
    # A cell belongs to the window of its lower right pixel, or to the last one.
    rows = window.rows + (window.row + window.rows == shape[0])
    cols = window.cols + (window.col + window.cols == shape[1])
    inside = field >= INSIDE
    count = sum(inside[r : r + rows, c : c + cols].view(np.uint8) for r, c in _CORNERS)
    cells = np.column_stack(np.divmod(np.flatnonzero((count & 3) > 0), cols))
    pixels = cells[:, None] + _CORNERS
    values = field[pixels[..., 0], pixels[..., 1]].astype(np.float64)
    pixels += (window.row - 1, window.col - 1)

    # Side k joins corners k and k + 1. A step starts on a side that leaves the region, and ends
    # on the last side before it that enters, which keeps diagonal neighbours apart.
    inside = values >= INSIDE
    cell, first = np.nonzero(inside & ~np.roll(inside, -1, axis=1))
    last = first - 1
    for _ in range(2):
        last = np.where(inside[cell, last % 4], last - 1, last)
    is_saddle = (inside[cell, 0] == inside[cell, 2]) & (inside[cell, 1] == inside[cell, 3])
    last = np.where(is_saddle & diagonal, first + 1, last)

    def vertex(inner: np.ndarray, outer: np.ndarray) -> tuple[np.ndarray, ...]:
        near, far = pixels[cell, inner % 4], pixels[cell, outer % 4]
        high, low = values[cell, inner % 4], values[cell, outer % 4]
        along = np.where(low > 0, (high - _LEVEL) / (high - low), 0.5)
        name = (near + far) @ np.array([2 * shape[1] + 2, 1])
        return name, (near + along[:, None] * (far - near))[:, ::-1] + 0.5, low > 0

    start, point, is_free = vertex(first, first + 1)
    end, end_point, ends_free = vertex(last + 1, last)
    centre = pixels[cell, 0][:, ::-1] + 1.0
    turns = (first - last) % 2 == 1
    # Round a corner, one coordinate comes from each vertex: the one that varies along its side.
    starts_across = (first % 2 == 0)[:, None] == np.array([True, False])
    bend = np.where(turns[:, None], np.where(starts_across, point, end_point), centre)
    bend[(is_free & ends_free) | is_saddle] = np.nan
    return Steps(start, end, point, is_free, bend, pixels[cell, first])


def join_steps(parts: list[Steps]) -> Iterator[Ring]:
    """Link the steps of all windows into rings, in an order that no tiling affects."""
    steps = Steps(*(np.concatenate(column) for column in zip(*parts)))
    order = np.argsort(steps.start)
    steps = Steps(*(column[order] for column in steps))
    following = np.searchsorted(steps.start, steps.end).tolist()
    for first in range(len(following)):
        path, step = [], first
        while following[step] >= 0:
            path.append(step)
            following[step], step = -1, following[step]
        if path:
            yield _ring(Steps(*(column[path] for column in steps)))


def _ring(steps: Steps) -> Ring:
    is_straight = np.isnan(steps.bend[:, 0])
    ends_free = np.roll(steps.is_free, -1)
    points = np.stack([steps.point, steps.bend], axis=1).reshape(-1, 2)
    is_free = np.column_stack([steps.is_free & (ends_free | ~is_straight), ends_free]).ravel()
    exists = ~np.isnan(points[:, 0])
    points, is_free = points[exists], is_free[exists]
    # Collinear vertices along nodata are dropped.
    before, after = points - np.roll(points, 1, axis=0), np.roll(points, -1, axis=0) - points
    is_needed = (
        is_free | np.roll(is_free, 1) | (before[:, 0] * after[:, 1] != before[:, 1] * after[:, 0])
    )
    points, is_free = points[is_needed], is_free[is_needed]
    return Ring(np.vstack([points, points[:1]]), is_free, steps.pixel[0])
