"""Arcs redrawn with few straight sides, so that their polygons still tile the raster.

Each side is the least-squares line through the middles of its pixel sides, and each vertex or
junction goes where its lines come nearest to crossing. An arc that then meets another, or distorts
a ring, is drawn more cautiously: at worst along the pixels, which is always valid.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.jit import kernel
from ...base.progress import checkpoint
from .arcs import DX, DY, Arcs, Rings
from .crossings import clashing_lines
from .simplify import merge_sides, side_line, split_sides

# How an arc is drawn: with fitted sides; through some of its own points; along the pixels.
_FITTED, _THINNED, _EXACT = 0, 1, 2
# How far those two may pass from a pixel side's middle. Higher gives fewer vertices, and cuts more
# pixels off their segments.
_TOLERANCES = (1.3, 0.6)
# How far a vertex may move to the crossing of its lines. Higher restores more acute corners.
_REACH = 1.5
# A vertex's pull back to where it was, against that of a line of one point. It steadies the
# crossing of lines that are nearly parallel.
_INERTIA = 0.1
# A ring may lose or gain this share of its area. Higher smooths smaller segments too.
_AREA_CHANGE = 0.2
# A fitted side could jump over a hole with less area than this for each pixel side of its ring.
_THIN = 1.5
# Coordinates are multiples of one over this, so that crossings are found without rounding.
_GRID = 16.0


class Lines(NamedTuple):
    """Line n is ``points[starts[n]:starts[n + 1]]``."""

    points: np.ndarray
    starts: np.ndarray


def redrawn(arcs: Arcs, rings: Rings, smooth: bool) -> Lines:
    """Return a line for each arc. Those beside nodata or the raster's edge follow the pixels."""
    count = len(arcs.starts) - 1
    styles = np.full(count, _FITTED if smooth else _EXACT, np.int64)
    styles[_beside_thin_holes(arcs, rings) & smooth] = _THINNED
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
        is_wrong = clashing_lines(*lines, is_new) if smooth else np.zeros(count, bool)
        is_wrong[rings.halves[is_distorted[ring_of]] >> 1] = True
        if not is_wrong.any():
            return lines
        styles[is_wrong & (styles < _EXACT)] += 1
        is_touched = np.zeros(len(junctions), bool)
        is_touched[ends[is_wrong]] = True
        is_new = is_touched[ends].any(axis=1)


@kernel
def ring_points(lines: Lines, halves: np.ndarray, starts: np.ndarray) -> Lines:
    """Return closed rings from the lines of their half-arcs."""
    size = len(starts) - 1
    for half in halves[starts[0] : starts[-1]]:
        size += lines.starts[(half >> 1) + 1] - lines.starts[half >> 1] - 1
    points, firsts, size = np.empty((size, 2)), np.zeros(len(starts), np.int64), 0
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


def _beside_thin_holes(arcs: Arcs, rings: Rings) -> np.ndarray:
    """Say for each arc whether it passes within a few pixels of a thin hole."""
    lengths = np.add.reduceat(np.diff(arcs.starts)[rings.halves >> 1], rings.starts[:-1])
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
def _middles(arcs: Arcs, arc: int) -> np.ndarray:
    """Return an arc's first corner, the middle of each step, and its last corner."""
    ways = arcs.ways[arcs.starts[arc] : arcs.starts[arc + 1]]
    points, origin = np.empty((len(ways) + 2, 2)), arcs.origins[2 * arc]
    x, y = arcs.junctions[origin, 0], arcs.junctions[origin, 1]
    points[0, 0], points[0, 1] = x, y
    for step in range(len(ways)):
        dx, dy = DX[ways[step]], DY[ways[step]]
        points[step + 1, 0], points[step + 1, 1] = x + dx / 2, y + dy / 2
        x, y = x + dx, y + dy
    points[-1, 0], points[-1, 1] = x, y
    return points


@kernel
def _pull(sums: np.ndarray, line: tuple[float, ...], weight: float, x: float, y: float) -> None:
    """Add a line to the normal equations for the shift of a point that should lie on it."""
    across, down = -line[3], line[2]
    gap = (line[0] - x) * across + (line[1] - y) * down
    sums[0] += weight * across * across
    sums[1] += weight * across * down
    sums[2] += weight * down * down
    sums[3] += weight * across * gap
    sums[4] += weight * down * gap


@kernel
def _pulled(sums: np.ndarray, x: float, y: float) -> tuple[float, float]:
    """Return the point after the best shift, or as much of that as is within reach."""
    xx, xy, yy = sums[0] + _INERTIA, sums[1], sums[2] + _INERTIA
    dx = (yy * sums[3] - xy * sums[4]) / (xx * yy - xy * xy)
    dy = (xx * sums[4] - xy * sums[3]) / (xx * yy - xy * xy)
    share = _REACH / max(np.hypot(dx, dy), _REACH)
    x, y = max(x + share * dx, 0.0), max(y + share * dy, 0.0)
    return np.rint(x * _GRID) / _GRID, np.rint(y * _GRID) / _GRID


@kernel
def _fit(arcs: Arcs, styles: np.ndarray) -> tuple[Lines, np.ndarray]:
    """Return the inner vertices of the arcs that are to be fitted, and the junctions as moved."""
    vertices, starts = np.empty((len(arcs.ways), 2)), np.zeros(len(arcs.starts), np.int64)
    pulls, sums, size = np.zeros((len(arcs.junctions), 5)), np.zeros(5), 0
    for arc in range(len(styles)):
        if styles[arc] == _FITTED:
            points = _middles(arcs, arc)
            limits = np.full(len(points), _TOLERANCES[_FITTED])
            ends = merge_sides(points, limits, split_sides(points, limits))
            for side in range(len(ends) - 1):
                start, stop = ends[side], ends[side + 1]
                line, weight = side_line(points, start, stop), float(stop - start)
                x, y = points[start, 0], points[start, 1]
                _pull(sums if side else pulls[arcs.origins[2 * arc]], line, weight, x, y)
                if side:
                    vertices[size, 0], vertices[size, 1] = _pulled(sums, x, y)
                    size += 1
                sums[:] = 0
                last = pulls[arcs.origins[2 * arc + 1]] if stop == ends[-1] else sums
                _pull(last, line, weight, points[stop, 0], points[stop, 1])
        starts[arc + 1] = size
    moved = np.empty_like(arcs.junctions)
    for index in range(len(moved)):
        x, y = arcs.junctions[index, 0], arcs.junctions[index, 1]
        moved[index, 0], moved[index, 1] = _pulled(pulls[index], x, y)
    return Lines(vertices[:size].copy(), starts), moved


@kernel
def _draw(arcs: Arcs, styles: np.ndarray, fitted: Lines, junctions: np.ndarray) -> Lines:
    size = len(fitted.points) + 2 * len(styles)
    for arc in range(len(styles)):
        size += (arcs.starts[arc + 1] - arcs.starts[arc]) * int(styles[arc] != _FITTED)
    points, starts, size = np.empty((size, 2)), np.zeros(len(arcs.starts), np.int64), 0
    for arc in range(len(styles)):
        inner = fitted.points[fitted.starts[arc] : fitted.starts[arc + 1]]
        if styles[arc] == _THINNED:
            inner = _middles(arcs, arc)
            inner = inner[split_sides(inner, np.full(len(inner), _TOLERANCES[_THINNED]))[1:-1]]
        elif styles[arc] == _EXACT:
            inner = _bends(arcs, arc)
        for axis in range(2):
            points[size, axis] = junctions[arcs.origins[2 * arc], axis]
            for index in range(len(inner)):
                points[size + 1 + index, axis] = inner[index, axis]
            points[size + 1 + len(inner), axis] = junctions[arcs.origins[2 * arc + 1], axis]
        size += len(inner) + 2
        starts[arc + 1] = size
    return Lines(points[:size], starts)


@kernel
def _bends(arcs: Arcs, arc: int) -> np.ndarray:
    """Return the corners at which an arc turns."""
    ways, middles = arcs.ways[arcs.starts[arc] : arcs.starts[arc + 1]], _middles(arcs, arc)
    corners, count = np.empty((len(ways), 2)), 0
    for step in range(1, len(ways)):
        if ways[step] != ways[step - 1]:
            corners[count, 0] = middles[step + 1, 0] - DX[ways[step]] / 2
            corners[count, 1] = middles[step + 1, 1] - DY[ways[step]] / 2
            count += 1
    return corners[:count]


@kernel
def _swept_areas(lines: Lines) -> np.ndarray:
    """Return the signed area between each line and the left edge of the raster."""
    points, areas = lines.points, np.zeros(len(lines.starts) - 1)
    for line in range(len(areas)):
        for index in range(lines.starts[line], lines.starts[line + 1] - 1):
            rise = points[index + 1, 1] - points[index, 1]
            areas[line] += (points[index, 0] + points[index + 1, 0]) / 2 * rise
    return areas
