"""The borders of a label raster as an arc-node topology, and the rings that its arcs form.

Points are the corners of pixels, with x to the right and y down. A *junction* is a corner where
three or four borders meet, and an *arc* is a border from one junction to the next. Both of its
regions use the same arc, so they still meet exactly however it is redrawn. Only the corners where
borders turn or meet are stored, so time and memory follow the borders and not the area.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...base.jit import kernel

# Directions 0 to 3 go clockwise on screen. Direction d is bit d of a corner's links.
EAST, SOUTH, WEST, NORTH, JUNCTION = 1, 2, 4, 8, 16
ALL_DIRECTIONS = EAST | SOUTH | WEST | NORTH
# The offset from a corner to the pixel on the right of a border that leaves it, by direction.
_RIGHT_ROW, _RIGHT_COL = np.array([0, 0, -1, -1]), np.array([0, -1, -1, 0])


class Corners(NamedTuple):
    """The pixel corners where a border turns or meets another, in reading order.

    Attributes
    ----------
    rows, cols
        Of the pixel whose top left corner it is, as int32.
    links
        A bit for each direction in which a border leaves, and `JUNCTION` at a junction, as uint8.
    """

    rows: np.ndarray
    cols: np.ndarray
    links: np.ndarray


class Lines(NamedTuple):
    """Many lines in one array: line n is ``points[starts[n]:starts[n + 1]]``, as ``(x, y)``."""

    points: np.ndarray
    starts: np.ndarray


class Arcs(NamedTuple):
    """The arcs. Half-arc ``2 * n`` is arc n as traced, and ``2 * n + 1`` is the same backwards.

    Attributes
    ----------
    points, starts
        The corners of each arc, with both its ends, as in :class:`Lines`.
    junctions
        The x and y of each. A ring that meets no other counts its top left corner as one.
    origins, headings, labels
        For each half-arc: the junction that it leaves, its first direction, and the label on its
        right.
    """

    points: np.ndarray
    starts: np.ndarray
    junctions: np.ndarray
    origins: np.ndarray
    headings: np.ndarray
    labels: np.ndarray


class Rings(NamedTuple):
    """Closed chains of half-arcs, by label. A region's shell is first, then its holes, small first.

    Attributes
    ----------
    halves, starts
        Ring n is ``halves[starts[n]:starts[n + 1]]``.
    labels
        The region on the right of each ring.
    areas
        In pixels, and negative for a hole.
    """

    halves: np.ndarray
    starts: np.ndarray
    labels: np.ndarray
    areas: np.ndarray


def border_corners(labels: np.ndarray, top: int = 0, wanted: range | None = None) -> Corners:
    """Return the corners of the borders in some whole rows of a raster.

    Parameters
    ----------
    labels
        The rows, with the row above them and a column of zeros on each side.
    top
        The number of the first row.
    wanted
        The labels whose borders are kept, by default all. Their junctions stay junctions.

    >>> corners = border_corners(np.pad([[1, 2]], 1))
    >>> corners.cols.tolist(), (corners.links >= JUNCTION).tolist()
    ([0, 1, 2, 0, 1, 2], [False, True, False, False, True, False])
    """
    links = _links(labels)
    is_corner = (links != 0) & (links != EAST | WEST) & (links != NORTH | SOUTH)
    rows, cols = np.divmod(np.flatnonzero(is_corner), links.shape[1])
    links = links[rows, cols]
    is_junction = sum(links >> direction & 1 for direction in range(4)) > 2
    if wanted is not None:
        is_wanted = (labels >= wanted.start) & (labels < wanted.stop)
        links = _links(labels * is_wanted)[rows, cols]
    kept = links > 0
    links[is_junction] |= JUNCTION
    return Corners(rows[kept].astype(np.int32) + top, cols[kept].astype(np.int32), links[kept])


def trace_arcs(corners: Corners, labels_at: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> Arcs:
    """Follow the borders from junction to junction. This overwrites the corners' links.

    Parameters
    ----------
    labels_at
        Gives the labels at rows and columns, and 0 for those just outside the raster.
    """
    points, starts, ends, headings = _trace(corners)
    junctions, origins = np.unique(ends, return_inverse=True)
    rows, cols = corners.rows[ends], corners.cols[ends]
    labels = labels_at(rows + _RIGHT_ROW[headings], cols + _RIGHT_COL[headings]).astype(np.int64)
    places = np.column_stack([corners.cols[junctions], corners.rows[junctions]]).astype(np.float64)
    return Arcs(points, starts, places, origins.astype(np.int64), headings, labels)


def rings_of(arcs: Arcs) -> Rings:
    """Chain the half-arcs of each label but 0. No ring touches itself, as valid polygons need."""
    halves, starts, areas = _chain(arcs)
    labels = arcs.labels[halves[starts[:-1]]]
    order, sizes = np.lexsort((-areas, labels)), np.diff(starts)
    moved = np.r_[0, np.cumsum(sizes[order])]
    places = np.arange(len(halves)) + np.repeat(starts[order] - moved[:-1], sizes[order])
    return Rings(halves[places], moved, labels[order], areas[order])


@kernel
def ring_points(lines: Lines, halves: np.ndarray, starts: np.ndarray) -> Lines:
    """Return closed rings, given a line for each arc and the half-arcs as in :class:`Rings`."""
    size = len(starts) - 1
    for half in halves[starts[0] : starts[-1]]:
        size += lines.starts[(half >> 1) + 1] - lines.starts[half >> 1] - 1
    points = np.empty((size, 2), lines.points.dtype)
    firsts, size = np.zeros(len(starts), np.int64), 0
    for ring in range(len(starts) - 1):
        for half in halves[starts[ring] : starts[ring + 1]]:
            first, last = lines.starts[half >> 1], lines.starts[(half >> 1) + 1] - 1
            for step in range(last - first):
                index = last - step if half & 1 else first + step
                points[size, 0], points[size, 1] = lines.points[index, 0], lines.points[index, 1]
                size += 1
        points[size, 0], points[size, 1] = points[firsts[ring], 0], points[firsts[ring], 1]
        size += 1
        firsts[ring + 1] = size
    return Lines(points, firsts)


def _links(labels: np.ndarray) -> np.ndarray:
    """Return, for the corner amid each 2x2 pixels, the directions in which a border leaves it."""
    across, down = labels[1:] != labels[:-1], labels[:, 1:] != labels[:, :-1]
    borders = across[:, 1:], down[1:], across[:, :-1], down[:-1]
    east, south, west, north = (border.view(np.uint8) for border in borders)
    return east | south << np.uint8(1) | west << np.uint8(2) | north << np.uint8(3)


@kernel
def _vertical_neighbours(corners: Corners) -> np.ndarray:
    """Return the corner that each is linked to in the south, and that in the north."""
    neighbours = np.zeros((len(corners.cols), 2), np.int32)
    last_in_col = np.zeros(corners.cols.max() + 1 if len(corners.cols) else 0, np.int32)
    for corner in range(len(corners.cols)):
        col = corners.cols[corner]
        if corners.links[corner] & NORTH:
            neighbours[last_in_col[col], 0], neighbours[corner, 1] = corner, last_in_col[col]
        last_in_col[col] = corner
    return neighbours


@kernel
def _trace(corners: Corners) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return the arcs' points and starts, and each half-arc's first corner and direction."""
    rows, cols, links = corners
    vertical = _vertical_neighbours(corners)
    sides = most_arcs = 0
    for link in links:
        sides += int(link & EAST > 0) + int(link & SOUTH > 0)
        # A ring with no junction has a corner that leads only east and south.
        most_arcs += 2 * int(link >= JUNCTION) + int(link == EAST | SOUTH)
    points, starts = np.empty((sides + most_arcs, 2), np.int32), np.zeros(most_arcs + 1, np.int64)
    ends, headings = np.empty(2 * most_arcs, np.int32), np.empty(2 * most_arcs, np.uint8)
    count = size = 0
    for least_link in (JUNCTION, 0):  # First from the junctions, and then the rings that are left.
        for origin in range(len(links)):
            while links[origin] >= least_link and links[origin] & ALL_DIRECTIONS:
                corner = origin
                points[size, 0], points[size, 1] = cols[corner], rows[corner]
                while True:
                    direction = 0
                    while not links[corner] >> direction & 1:
                        direction += 1
                    if size == starts[count]:
                        ends[2 * count], headings[2 * count] = corner, direction
                    links[corner] ^= 1 << direction
                    if direction & 1:
                        corner = int(vertical[corner, direction >> 1])
                    else:  # In reading order, the corner to the east is the next.
                        corner += 1 - direction
                    links[corner] ^= 1 << (direction ^ 2)
                    size += 1
                    points[size, 0], points[size, 1] = cols[corner], rows[corner]
                    if links[corner] >= JUNCTION or corner == origin:
                        break
                ends[2 * count + 1], headings[2 * count + 1] = corner, direction ^ 2
                size, count = size + 1, count + 1
                starts[count] = size
    return points[:size], starts[: count + 1], ends[: 2 * count], headings[: 2 * count]


@kernel
def _chain(arcs: Arcs) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the half-arcs of all rings, the index of each ring's first, and its signed area."""
    points, firsts, junctions, origins, headings, labels = arcs
    leaving = np.full((len(junctions), 4), -1, np.int64)
    for half in range(len(origins)):
        leaving[origins[half], headings[half]] = half
    halves, starts = np.empty(len(origins), np.int64), np.zeros(len(origins) + 1, np.int64)
    areas, is_used, size, count = np.zeros(len(origins)), labels == 0, 0, 0
    for first in range(len(origins)):
        half = first
        if is_used[half]:
            continue
        while not is_used[half]:
            is_used[half], halves[size] = True, half
            size += 1
            sign = 1.0 - 2 * (half & 1)
            for index in range(firsts[half >> 1] + 1, firsts[(half >> 1) + 1]):
                areas[count] += sign * points[index, 0] * (points[index, 1] - points[index - 1, 1])
            back = half ^ 1
            # Where a region touches itself at a corner, the leftmost turn stays with one hole.
            for turn in range(1, 4):
                half = leaving[origins[back], (headings[back] + turn) & 3]
                if half >= 0 and labels[half] == labels[first]:
                    break
        count += 1
        starts[count] = size
    return halves[:size], starts[: count + 1], areas[:count]
