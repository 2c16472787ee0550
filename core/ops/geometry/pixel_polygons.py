"""A set of pixels as polygons along the pixel edges, at a cost that follows its outline."""

from __future__ import annotations

import numpy as np

from ..graph.runs import Runs
from . import arcs


def pixel_polygons(pixels: Runs) -> list[list[np.ndarray]]:
    """Return each 4-connected part, in reading order, as closed rings of corners ``(x, y)``.

    The shell is first, and the set is on the right of each ring on screen. No ring touches itself,
    so the polygons are valid.

    >>> [[ring]] = pixel_polygons(Runs.of_pixels(np.array([0, 0]), np.array([3, 4])))
    >>> ring.tolist()
    [[3, 0], [5, 0], [5, 1], [3, 1], [3, 0]]
    """
    if not pixels.area:
        return []
    parts = pixels.parts()

    def labels_at(rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        return np.where(pixels.holds(rows, cols), parts[pixels.index_of(rows, cols)] + 1, 0)

    borders = arcs.trace_arcs(_corners(pixels), labels_at)
    rings = arcs.rings_of(borders)
    lines = arcs.Lines(borders.points, borders.starts)
    points, starts = arcs.ring_points(lines, rings.halves, rings.starts)
    polygons: list[list[np.ndarray]] = []
    for start, stop, area in zip(starts[:-1].tolist(), starts[1:].tolist(), rings.areas.tolist()):
        if area > 0:
            polygons.append([])
        polygons[-1].append(points[start:stop])
    return polygons


def _corners(pixels: Runs) -> arcs.Corners:
    """Return the corners of the set's border, from the two ends of each run."""
    # The last bit tells the top of an end, which leads south, from its foot on the next grid line.
    tops = 2 * (pixels.rows[:, None] << 32 | np.column_stack([pixels.starts, pixels.stops])).ravel()
    tips = np.sort(np.r_[tops, tops + 2**33 + 1], kind="stable")
    places = tips >> 1
    links = np.where(tips & 1, np.uint8(arcs.NORTH), np.uint8(arcs.SOUTH))
    # Along a grid line, horizontal borders join the tips in pairs.
    links[::2] |= arcs.EAST
    links[1::2] |= arcs.WEST
    # Two tips in one place are a straight border if they pair off, and else a diagonal contact.
    twins = np.flatnonzero(places[1:] == places[:-1])
    links[twins], links[twins + 1] = np.where(twins & 1, arcs.ALL_DIRECTIONS | arcs.JUNCTION, 0), 0
    kept = np.flatnonzero(links)
    rows, cols = places[kept] >> 32, places[kept] & (2**32 - 1)
    return arcs.Corners(rows.astype(np.int32), cols.astype(np.int32), links[kept])
