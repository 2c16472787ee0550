"""Simplification of a polygon coverage: few straight sides, and still no gap or overlap.

Douglas and Peucker's method divides each arc into sides. Each side is the least-squares line
through the middles of its pixel edges, and each vertex or junction moves to the point with the
least squared distance from its lines. An arc that then meets another, or changes a ring's area too
much, is drawn in a more cautious style: at worst along the pixel edges, which is always valid.
"""

from __future__ import annotations

import numpy as np

from ...base.jit import kernel
from ...base.progress import checkpoint
from .arcs import Arcs, Lines, Rings
from .crossings import clashing_lines
from .simplify import merge_sides, side_line, split_sides

# How an arc is drawn: with fitted sides; through some of its own points; along the pixels.
_FITTED, _THINNED, _EXACT = 0, 1, 2
# How far the first two styles may pass from the middle of a pixel edge, in pixels. Higher gives
# fewer vertices, and cuts more pixels off their segments.
_TOLERANCES = (1.3, 0.6)
# How far a vertex may move to the crossing of its lines. Higher restores more acute corners.
_REACH = 1.5
# The ridge penalty on a vertex's shift, where a line's weight is its number of points. It steadies
# the crossing of lines that are nearly parallel.
_RIDGE = 0.1
# A ring may lose or gain this share of its area. Higher smooths smaller segments too.
_AREA_CHANGE = 0.2
# A fitted side could jump over a hole with less area than this for each pixel edge of its ring.
_THIN = 1.5
# Coordinates are multiples of one over this, so that crossings are found without rounding.
_GRID = 16.0


def smooth_arcs(arcs: Arcs, rings: Rings) -> Lines:
    """Return a line for each arc. Those beside nodata or the raster's edge follow the pixels."""
    count = len(arcs.starts) - 1
    styles = np.full(count, _FITTED, np.int64)
    styles[_beside_thin_holes(arcs, rings)] = _THINNED
    styles[(arcs.labels.reshape(-1, 2) == 0).any(axis=1)] = _EXACT
    fitted, moved = _fit(arcs, styles)
    ring_of = np.repeat(np.arange(len(rings.areas)), np.diff(rings.starts))
    ends, is_new = arcs.origins.reshape(-1, 2), np.ones(count, bool)
    while True:
        checkpoint()
        junctions, pinned = moved.copy(), ends[styles != _FITTED].ravel()
        junctions[pinned] = arcs.junctions[pinned]
        lines = _draw(arcs, styles, fitted, junctions)
        swept = _swept_areas(lines)[rings.halves >> 1] * (1 - 2 * (rings.halves & 1))
        is_distorted = abs(np.bincount(ring_of, swept) / rings.areas - 1) > _AREA_CHANGE
        is_wrong = clashing_lines(*lines, is_new)
        is_wrong[rings.halves[is_distorted[ring_of]] >> 1] = True
        if not is_wrong.any():
            return lines
        styles[is_wrong & (styles < _EXACT)] += 1
        is_touched = np.zeros(len(junctions), bool)
        is_touched[ends[is_wrong]] = True
        is_new = is_touched[ends].any(axis=1)


def _beside_thin_holes(arcs: Arcs, rings: Rings) -> np.ndarray:
    """Say for each arc whether it passes within a few pixels of a thin hole."""
    lengths = np.add.reduceat(_lengths(arcs)[rings.halves >> 1], rings.starts[:-1])
    is_thin = (rings.areas < 0) & (-rings.areas < _THIN * lengths)
    is_hole = np.zeros(len(arcs.starts) - 1, bool)
    is_hole[rings.halves[np.repeat(is_thin, np.diff(rings.starts))] >> 1] = True
    return _near(arcs, is_hole) if is_hole.any() else is_hole


@kernel
def _near(arcs: Arcs, is_chosen: np.ndarray) -> np.ndarray:
    """Say for each arc whether it enters a square of 2x2 pixels that is beside a chosen arc's."""
    rows = cols = 0
    for arc in range(len(is_chosen)):
        for point in _middles(arcs, arc):
            rows, cols = max(rows, int(point[1]) // 2 + 3), max(cols, int(point[0]) // 2 + 3)
    is_marked, is_near = np.zeros((rows, cols), np.bool_), np.zeros(len(is_chosen), np.bool_)
    for arc in np.flatnonzero(is_chosen):
        for point in _middles(arcs, arc):
            row, col = int(point[1]) // 2, int(point[0]) // 2
            is_marked[row : row + 3, col : col + 3] = True
    for arc in range(len(is_chosen)):
        for point in _middles(arcs, arc):
            is_near[arc] |= is_marked[int(point[1]) // 2 + 1, int(point[0]) // 2 + 1]
    return is_near


@kernel
def _lengths(arcs: Arcs) -> np.ndarray:
    """Return the number of pixel edges in each arc."""
    lengths = np.zeros(len(arcs.starts) - 1, np.int64)
    for arc in range(len(lengths)):
        lengths[arc] = _length(arcs, arc)
    return lengths


@kernel
def _length(arcs: Arcs, arc: int) -> int:
    points, length = arcs.points, 0
    for index in range(arcs.starts[arc] + 1, arcs.starts[arc + 1]):
        for axis in range(2):
            length += abs(int(points[index, axis] - points[index - 1, axis]))
    return length


@kernel
def _middles(arcs: Arcs, arc: int) -> np.ndarray:
    """Return an arc's first corner, the middle of each of its pixel edges, and its last corner."""
    corners, first = arcs.points, arcs.starts[arc]
    points, size = np.empty((_length(arcs, arc) + 2, 2)), 1
    x, y = float(corners[first, 0]), float(corners[first, 1])
    points[0, 0], points[0, 1] = x, y
    for index in range(first + 1, arcs.starts[arc + 1]):
        dx, dy = np.sign(corners[index, 0] - x), np.sign(corners[index, 1] - y)
        while x != corners[index, 0] or y != corners[index, 1]:
            points[size, 0], points[size, 1] = x + dx / 2, y + dy / 2
            x, y, size = x + dx, y + dy, size + 1
    points[-1, 0], points[-1, 1] = x, y
    return points


@kernel
def _add_line(sums: np.ndarray, line: tuple[float, ...], weight: float, x: float, y: float) -> None:
    """Add a line to the normal equations for the shift of a point that should lie on it."""
    across, down = -line[3], line[2]
    gap = (line[0] - x) * across + (line[1] - y) * down
    sums[0] += weight * across * across
    sums[1] += weight * across * down
    sums[2] += weight * down * down
    sums[3] += weight * across * gap
    sums[4] += weight * down * gap


@kernel
def _solve_shift(sums: np.ndarray, x: float, y: float) -> tuple[float, float]:
    """Return the point after its least-squares shift, which is cut to `_REACH`."""
    xx, xy, yy = sums[0] + _RIDGE, sums[1], sums[2] + _RIDGE
    dx = (yy * sums[3] - xy * sums[4]) / (xx * yy - xy * xy)
    dy = (xx * sums[4] - xy * sums[3]) / (xx * yy - xy * xy)
    share = _REACH / max(np.hypot(dx, dy), _REACH)
    x, y = max(x + share * dx, 0.0), max(y + share * dy, 0.0)
    return np.rint(x * _GRID) / _GRID, np.rint(y * _GRID) / _GRID


@kernel
def _fit(arcs: Arcs, styles: np.ndarray) -> tuple[Lines, np.ndarray]:
    """Return the inner vertices of the arcs that are to be fitted, and the junctions as moved."""
    vertices, starts = np.empty((_lengths(arcs).sum(), 2)), np.zeros(len(arcs.starts), np.int64)
    equations, sums, size = np.zeros((len(arcs.junctions), 5)), np.zeros(5), 0
    for arc in range(len(styles)):
        if styles[arc] == _FITTED:
            points = _middles(arcs, arc)
            limits = np.full(len(points), _TOLERANCES[_FITTED])
            ends = merge_sides(points, limits, split_sides(points, limits))
            for side in range(len(ends) - 1):
                start, stop = ends[side], ends[side + 1]
                line, weight = side_line(points, start, stop), float(stop - start)
                x, y = points[start, 0], points[start, 1]
                _add_line(sums if side else equations[arcs.origins[2 * arc]], line, weight, x, y)
                if side:
                    vertices[size, 0], vertices[size, 1] = _solve_shift(sums, x, y)
                    size += 1
                sums[:] = 0
                last = equations[arcs.origins[2 * arc + 1]] if stop == ends[-1] else sums
                _add_line(last, line, weight, points[stop, 0], points[stop, 1])
        starts[arc + 1] = size
    moved = np.empty_like(arcs.junctions)
    for index in range(len(moved)):
        x, y = arcs.junctions[index, 0], arcs.junctions[index, 1]
        moved[index, 0], moved[index, 1] = _solve_shift(equations[index], x, y)
    return Lines(vertices[:size].copy(), starts), moved


@kernel
def _draw(arcs: Arcs, styles: np.ndarray, fitted: Lines, junctions: np.ndarray) -> Lines:
    """Return the line of each arc in its style, between the given places of the junctions."""
    size = len(fitted.points) + 2 * len(styles)
    for arc in range(len(styles)):
        if styles[arc] != _FITTED:
            size += _length(arcs, arc)
    points, starts, size = np.empty((size, 2)), np.zeros(len(arcs.starts), np.int64), 0
    for arc in range(len(styles)):
        inner = fitted.points[fitted.starts[arc] : fitted.starts[arc + 1]]
        if styles[arc] == _THINNED:
            inner = _middles(arcs, arc)
            inner = inner[split_sides(inner, np.full(len(inner), _TOLERANCES[_THINNED]))[1:-1]]
        elif styles[arc] == _EXACT:
            inner = arcs.points[arcs.starts[arc] + 1 : arcs.starts[arc + 1] - 1].astype(np.float64)
        for axis in range(2):
            points[size, axis] = junctions[arcs.origins[2 * arc], axis]
            for index in range(len(inner)):
                points[size + 1 + index, axis] = inner[index, axis]
            points[size + 1 + len(inner), axis] = junctions[arcs.origins[2 * arc + 1], axis]
        size += len(inner) + 2
        starts[arc + 1] = size
    return Lines(points[:size], starts)


@kernel
def _swept_areas(lines: Lines) -> np.ndarray:
    """Return the signed area between each line and the left edge of the raster."""
    points, areas = lines.points, np.zeros(len(lines.starts) - 1)
    for line in range(len(areas)):
        for index in range(lines.starts[line], lines.starts[line + 1] - 1):
            rise = points[index + 1, 1] - points[index, 1]
            areas[line] += (points[index, 0] + points[index + 1, 0]) / 2 * rise
    return areas
