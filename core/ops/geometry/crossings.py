"""Which of many lines cross or touch, other than at the ends that they share."""

from __future__ import annotations

import numpy as np

from ...base.jit import kernel

# The side of the squares in which segments are compared, in pixels. Smaller ones hold fewer pairs,
# and list a long segment more often.
_CELL = 16.0


@kernel
def clashing_lines(points: np.ndarray, starts: np.ndarray, is_new: np.ndarray) -> np.ndarray:
    """Say for each line whether it meets itself, or another anywhere but end to end.

    The answer is exact if coordinates are positive multiples of 1/16.

    Parameters
    ----------
    points, starts
        Line n is ``points[starts[n]:starts[n + 1]]``.
    is_new
        Two lines are compared only if this holds for one of them.
    """
    line_of = np.empty(len(points), np.int32)
    for line in range(len(starts) - 1):
        line_of[starts[line] : starts[line + 1]] = line
    cols, rows = int(points[:, 0].max() / _CELL) + 1, int(points[:, 1].max() / _CELL) + 1
    firsts = np.zeros(rows * cols + 1, np.int64)
    _list_in_cells(points, line_of, cols, firsts, np.empty(0, np.int32))
    firsts = np.cumsum(firsts)
    listed = np.empty(firsts[-1], np.int32)
    _list_in_cells(points, line_of, cols, firsts, listed)
    clashes = np.zeros(len(starts) - 1, np.bool_)
    for cell in range(rows * cols):
        for entry in range(firsts[cell], firsts[cell + 1]):
            one = listed[entry]
            if not is_new[line_of[one]]:
                continue
            for other in listed[firsts[cell] : firsts[cell + 1]]:
                is_due = other > one or not is_new[line_of[other]]
                if is_due and _clash(points, starts, line_of, one, other):
                    clashes[line_of[one]] = clashes[line_of[other]] = True
    return clashes


@kernel
def _list_in_cells(
    points: np.ndarray, line_of: np.ndarray, cols: int, firsts: np.ndarray, listed: np.ndarray
) -> None:
    """Count each cell's segments or, given `listed` and the counts' running sum, list them."""
    for index in range(len(points) - 1):
        if line_of[index] != line_of[index + 1]:
            continue
        x, y = points[index, 0] / _CELL, points[index, 1] / _CELL
        dx, dy = points[index + 1, 0] / _CELL - x, points[index + 1, 1] / _CELL - y
        low, high = min(y, y + dy), max(y, y + dy)
        for row in range(int(low), int(high) + 1):
            one = x + dx * (max(low, row) - y) / dy if dy else x
            other = x + dx * (min(high, row + 1) - y) / dy if dy else x + dx
            left, right = int(min(one, other) - 1e-9), min(int(max(one, other) + 1e-9), cols - 1)
            for cell in range(row * cols + left, row * cols + right + 1):
                firsts[cell] += -1 if len(listed) else 1
                if len(listed):
                    listed[firsts[cell]] = index


@kernel
def _turn(points: np.ndarray, origin: int, one: int, other: int) -> float:
    """Return the cross product of the vectors from one point to two others."""
    x, y = points[origin, 0], points[origin, 1]
    return (points[one, 0] - x) * (points[other, 1] - y) - (points[one, 1] - y) * (
        points[other, 0] - x
    )


@kernel
def _clash(
    points: np.ndarray, starts: np.ndarray, line_of: np.ndarray, one: int, other: int
) -> bool:
    """Say whether the segments that start at two points meet where they may not."""
    for axis in range(2):
        a, b = points[one, axis], points[one + 1, axis]
        c, d = points[other, axis], points[other + 1, axis]
        if max(a, b) < min(c, d) or max(c, d) < min(a, b):
            return False
    for near, far in ((one + 0, one + 1), (one + 1, one + 0)):
        for twin, end in ((other + 0, other + 1), (other + 1, other + 0)):
            if points[near, 0] == points[twin, 0] and points[near, 1] == points[twin, 1]:
                is_end = near == starts[line_of[near]] or near + 1 == starts[line_of[near] + 1]
                is_end &= twin == starts[line_of[twin]] or twin + 1 == starts[line_of[twin] + 1]
                along = (points[far, 0] - points[near, 0]) * (points[end, 0] - points[near, 0])
                along += (points[far, 1] - points[near, 1]) * (points[end, 1] - points[near, 1])
                overlaps = along >= 0 and _turn(points, near, far, end) == 0
                return overlaps or not (is_end or near == twin)
    first, second = one + 0, other + 0
    return (
        _turn(points, first, first + 1, second) * _turn(points, first, first + 1, second + 1) <= 0
        and _turn(points, second, second + 1, first) * _turn(points, second, second + 1, first + 1)
        <= 0
    )
