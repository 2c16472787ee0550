"""Douglas-Peucker simplification with least-squares sides, which keeps corners sharp.

Douglas and Peucker's method (1973) finds where the sides end. Each side is then the total
least-squares line through its points, and a vertex is where two such lines cross. So a corner that
the pixels blunted is sharp again, and no side is biased by the noise at its two ends.
"""

from __future__ import annotations

import numpy as np

from ...base.jit import kernel

# Two sides become one if its line stays within this share of the tolerance. Higher gives fewer
# vertices, and flattens gentle bends.
_MERGE_SHARE = 0.9
# A side of at most so many points is a blunted corner, if those beside it are twice as long and
# turn by an angle with at least this sine. Higher for either sharpens more real curves too.
_MOST_BLUNT, _LEAST_TURN = 6, 0.6
# How far a vertex may lie from the traced ring, in tolerances. Higher restores more acute corners.
_REACH = 3.0


def simplify_ring(ring: np.ndarray, tolerances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a closed ring's new vertices, and the index of the old point that each replaces.

    Parameters
    ----------
    tolerances
        How far the result may pass from each point but the last, which repeats the first.

    >>> square = [(1, 0), (2, 0), (3, 0), (3, 1), (3, 2), (3, 3), (0, 3), (0, 0), (1, 0)]
    >>> simplify_ring(np.array(square, float), np.full(8, 0.1))[0].round().astype(int).tolist()
    [[0, 3], [0, 0], [3, 0], [3, 3], [0, 3]]
    """
    count, middle = len(ring) - 1, ring[:-1].mean(axis=0)
    # The point furthest from the middle is a vertex in any case.
    first = int((((ring[:-1] - middle) ** 2).sum(axis=1)).round(6).argmax())
    order = (np.arange(count + 1) + first) % count
    points, limits = ring[order] - middle, tolerances[order].clip(1e-6)
    ends = merge_sides(points, limits, split_sides(points, limits))
    if len(ends) < 4:
        return ring, np.arange(count + 1) % count
    vertices, replaced = _vertices(points, limits, ends)
    return np.vstack([vertices, vertices[:1]]) + middle, order[np.r_[replaced, replaced[0]]]


def line_vertices(line: np.ndarray, tolerances: np.ndarray) -> np.ndarray:
    """Return the points of an open line that Douglas and Peucker's method keeps, by index."""
    return split_sides(np.ascontiguousarray(line, float), np.ascontiguousarray(tolerances, float))


@kernel
def split_sides(points: np.ndarray, limits: np.ndarray) -> np.ndarray:
    """Return the indices at which sides end, by Douglas and Peucker's method.

    A side is split at its furthest point, the first of equals, while any is beyond its own limit.
    """
    is_end, start = np.zeros(len(points), np.bool_), 0
    is_end[0] = is_end[-1] = True
    while start < len(points) - 1:
        stop = start + 1
        while not is_end[stop]:
            stop += 1
        dx, dy = points[stop, 0] - points[start, 0], points[stop, 1] - points[start, 1]
        furthest, most, is_off = start, 0.0, False
        for index in range(start + 1, stop):
            x, y = points[index, 0] - points[start, 0], points[index, 1] - points[start, 1]
            along = min(max((x * dx + y * dy) / (dx * dx + dy * dy + 1e-12), 0.0), 1.0)
            distance = np.hypot(x - along * dx, y - along * dy)
            is_off |= distance > limits[index]
            if distance > most + 1e-9:
                furthest, most = index, distance
        if is_off:
            is_end[furthest] = True
        else:
            start = stop
    return np.flatnonzero(is_end)


@kernel
def side_line(points: np.ndarray, start: int, stop: int) -> tuple[float, float, float, float]:
    """Return x, y, dx and dy of a side's total least-squares line, without a long one's ends."""
    part = points[start + 1 : stop] if stop - start >= 5 else points[start : stop + 1]
    x, y = part[:, 0].mean(), part[:, 1].mean()
    spread = skew = 0.0
    for index in range(len(part)):
        spread += (part[index, 0] - x) ** 2 - (part[index, 1] - y) ** 2
        skew += 2 * (part[index, 0] - x) * (part[index, 1] - y)
    angle = np.arctan2(skew, spread) / 2
    return x, y, np.cos(angle), np.sin(angle)


@kernel
def merge_sides(points: np.ndarray, limits: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Return the ends that are left once adjacent sides that one line fits are merged."""
    kept, size = ends.copy(), 1
    for index in range(1, len(ends) - 1):
        start, middle, stop = kept[size - 1], ends[index], ends[index + 1]
        x, y, dx, dy = side_line(points, start, stop)
        before = (points[middle, 0] - points[start, 0]) * dx + (
            points[middle, 1] - points[start, 1]
        ) * dy
        after = (points[stop, 0] - points[middle, 0]) * dx + (
            points[stop, 1] - points[middle, 1]
        ) * dy
        fits = before * after > 0  # The two banks of a thin arm are no line.
        for other in range(start, stop + 1):
            distance = abs((points[other, 0] - x) * dy - (points[other, 1] - y) * dx)
            fits &= distance <= _MERGE_SHARE * limits[other]
        if not fits:
            kept[size] = middle
            size += 1
    kept[size] = ends[-1]
    return kept[: size + 1]


@kernel
def _crossing(one: np.ndarray, other: np.ndarray) -> tuple[float, float, float]:
    """Return where two lines cross, and the sine of their angle."""
    sine = one[2] * other[3] - one[3] * other[2]
    along = ((other[0] - one[0]) * other[3] - (other[1] - one[1]) * other[2]) / (sine or 1e-12)
    return one[0] + along * one[2], one[1] + along * one[3], abs(sine)


@kernel
def _vertices(
    points: np.ndarray, limits: np.ndarray, ends: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return where the sides' lines cross, without blunted corners, and the end at each."""
    count = len(ends) - 1
    lines, sizes = np.empty((count, 4)), ends[1:] - ends[:-1]
    for side in range(count):
        lines[side, 0], lines[side, 1], lines[side, 2], lines[side, 3] = side_line(
            points, ends[side], ends[side + 1]
        )
    is_kept, kept = np.ones(count, np.bool_), count
    for side in range(count):
        before, after, middle = side - 1, (side + 1) % count, (ends[side] + ends[side + 1]) // 2
        x, y, sine = _crossing(lines[before], lines[after])
        is_short = sizes[side] <= _MOST_BLUNT and 2 * sizes[side] <= min(
            sizes[before], sizes[after]
        )
        reach = _REACH * limits[ends[side] : ends[side + 1] + 1].min()
        is_near = np.hypot(x - points[middle, 0], y - points[middle, 1]) <= reach
        if is_short and is_near and sine >= _LEAST_TURN and kept > 3:
            is_kept[side], kept = False, kept - 1
    sides = np.flatnonzero(is_kept)
    vertices = np.empty((kept, 2))
    for index in range(kept):
        one, other, end = lines[sides[index - 1]], lines[sides[index]], ends[sides[index]]
        x, y, sine = _crossing(one, other)
        reach = (1 + (_REACH - 1) * min(sine / _LEAST_TURN, 1.0)) * limits[end]
        if is_kept[sides[index] - 1] and np.hypot(x - points[end, 0], y - points[end, 1]) > reach:
            x, y = points[end, 0], points[end, 1]
        vertices[index, 0], vertices[index, 1] = x, y
    return vertices, ends[sides]
