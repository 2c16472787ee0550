"""Where long lines cross any of many straight segments."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...base.jit import kernel

# The steps of a line that search the tree together. More search less often, and test more pairs.
_STRIDE = 8
# A segment reaches this share beyond its ends, so that rounding loses nothing at a joint.
_OVERHANG = 1e-9


class Hits(NamedTuple):
    """Crossings. One at a vertex of the line may be listed twice.

    Attributes
    ----------
    segments, shares
        Which segment is crossed, and how far along it, from 0 to 1.
    lines, steps
        Which line crosses, and the vertex at which that step starts, counted through all the lines.
    goes_left
        Whether the line passes from the segment's right to its left.
    """

    segments: np.ndarray
    shares: np.ndarray
    lines: np.ndarray
    steps: np.ndarray
    goes_left: np.ndarray


class SegmentIndex:
    """A bounding-box hierarchy over segments, given as ``(n, 2)`` starts and ends."""

    def __init__(self, starts: np.ndarray, ends: np.ndarray) -> None:
        self._order = cKDTree(starts + ends, leafsize=4).indices
        self._segments = np.hstack([starts, ends])[self._order]
        leaves = 1 << max(len(starts) - 1, 1).bit_length()
        # The far corner is negated, so that a minimum joins boxes. Node n holds 2n and 2n + 1.
        self._boxes = boxes = np.full((2 * leaves, 4), np.inf)
        corners = np.hstack([np.minimum(starts, ends), -np.maximum(starts, ends)])
        boxes[leaves : leaves + len(starts)] = corners[self._order]
        while leaves > 1:
            boxes[leaves // 2 : leaves] = boxes[leaves : 2 * leaves].reshape(-1, 2, 4).min(axis=1)
            leaves //= 2

    def count(self, lines: Sequence[np.ndarray]) -> int:
        """Return how many crossings :meth:`hits` would list, without the memory for them."""
        none = np.empty((0, 3), np.int32), np.empty(0)
        return _cross(self._boxes, self._segments, *_end_to_end(lines), *none)

    def hits(self, lines: Sequence[np.ndarray]) -> Hits:
        """Return all crossings with some lines. A step that lies along a segment is none."""
        points, stops = _end_to_end(lines)
        owners = np.repeat(np.arange(len(lines), dtype=np.int32), np.diff(stops, prepend=0))
        count = max(len(points), len(self._order))
        while True:
            found, shares = np.empty((count, 3), np.int32), np.empty(count)
            count = _cross(self._boxes, self._segments, points, stops, found, shares)
            if count <= len(shares):
                segments, steps, goes_left = found[:count].T
                along = shares[:count].clip(0, 1)
                return Hits(self._order[segments], along, owners[steps], steps, goes_left > 0)


def _end_to_end(lines: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Return the vertices of all lines, and the index after each line's last."""
    sizes = np.array([len(line) for line in lines], np.int64)
    return np.vstack([np.empty((0, 2)), *lines]), np.cumsum(sizes)


@kernel
def _cross(
    boxes: np.ndarray,
    segments: np.ndarray,
    points: np.ndarray,
    stops: np.ndarray,
    found: np.ndarray,
    shares: np.ndarray,
) -> int:
    """List crossings while there is room, and return how many there are."""
    count, start, leaves = 0, 0, len(boxes) // 2
    stack = np.empty(64, np.int64)
    for stop in stops:
        for first in range(start, stop - 1, _STRIDE):
            last = min(first + _STRIDE, stop - 1)
            left = right = points[first, 0]
            bottom = top = points[first, 1]
            for vertex in range(first + 1, last + 1):
                left, right = min(left, points[vertex, 0]), max(right, points[vertex, 0])
                bottom, top = min(bottom, points[vertex, 1]), max(top, points[vertex, 1])
            # The box round a long, slanting stride is mostly empty, so a strip bounds it too.
            from_x, from_y = points[first, 0], points[first, 1]
            run, rise = points[last, 0] - from_x, points[last, 1] - from_y
            least = most = 0.0
            for vertex in range(first + 1, last):
                aside = run * (points[vertex, 1] - from_y) - rise * (points[vertex, 0] - from_x)
                least, most = min(least, aside), max(most, aside)
            slack = _OVERHANG * (run * run + rise * rise)
            stack[0], depth = 1, 1
            while depth:
                depth -= 1
                node = stack[depth]
                if boxes[node, 0] > right or boxes[node, 1] > top:
                    continue
                if -boxes[node, 2] < left or -boxes[node, 3] < bottom:
                    continue
                below, above = run * (boxes[node, 1] - from_y), run * (-boxes[node, 3] - from_y)
                near, far = rise * (boxes[node, 0] - from_x), rise * (-boxes[node, 2] - from_x)
                if min(below, above) - max(near, far) > most + slack:
                    continue
                if max(below, above) - min(near, far) < least - slack:
                    continue
                if node < leaves:
                    stack[depth], stack[depth + 1] = 2 * node + 1, 2 * node
                    depth += 2
                    continue
                x, y = segments[node - leaves, 0], segments[node - leaves, 1]
                dx, dy = segments[node - leaves, 2] - x, segments[node - leaves, 3] - y
                after = dx * (points[first, 1] - y) - dy * (points[first, 0] - x)
                for step in range(first, last):
                    before = after
                    after = dx * (points[step + 1, 1] - y) - dy * (points[step + 1, 0] - x)
                    if before * after > 0 or before == after:
                        continue
                    part = before / (before - after)
                    at_x = points[step, 0] - x + part * (points[step + 1, 0] - points[step, 0])
                    at_y = points[step, 1] - y + part * (points[step + 1, 1] - points[step, 1])
                    share = (at_x * dx + at_y * dy) / (dx * dx + dy * dy)
                    if -_OVERHANG <= share <= 1 + _OVERHANG:
                        if count < len(shares):
                            found[count, 0], found[count, 1] = node - leaves, step
                            found[count, 2], shares[count] = after > before, share
                        count += 1
        start = stop
    return count
