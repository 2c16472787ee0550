"""The centreline of a polygon of pixels: its medial axis, by Delaunay triangulation.

The outline's points are the middles of its pixel edges. They are close enough for every edge of
the outline to be in the triangulation, so the inner triangles form a graph with exactly the
polygon's topology. Their circumcentres lie on the medial axis, between pixel centres, and the
cost follows the length of the outline however wide the object is.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import Delaunay
from skimage.measure import approximate_polygon

from ...base.jit import kernel
from ...base.progress import checkpoint

# The peak memory for each point of the outline.
POINT_BYTES = 900
# The least area of a hole that the centreline goes round, in pixels. Higher makes fewer loops round
# specks, and runs across small islands.
_LEAST_HOLE = 16
# The least length by which a branch sticks out, in pixels. Higher prunes more of a thin object's
# ragged banks, and its short branches.
_LEAST_SPUR = 3.0


class Line(NamedTuple):
    """A stretch between two ends or junctions, and its mean width, in pixel coordinates.

    Attributes
    ----------
    places, areas
        The middle of each step of the unsmoothed axis, and the object's area along that step.
    """

    points: np.ndarray
    width: float
    places: np.ndarray
    areas: np.ndarray


def outline_points(rings: list[np.ndarray], min_island: int = _LEAST_HOLE) -> list[np.ndarray]:
    """Return the middles of the pixel edges round a polygon, less its specks of holes.

    A hole is a speck if it is under `min_island` pixels, or a square of half the mean width.
    """
    areas = np.array([_area(ring) for ring in rings])
    lengths = np.array([np.abs(np.diff(ring, axis=0)).sum() for ring in rings])
    is_large = np.abs(areas) >= min(_LEAST_HOLE, areas[0])
    width = 2 * areas[is_large].sum() / lengths[is_large].sum()
    is_kept = -areas >= max(min_island, width**2 / 4)
    is_kept[0] = True
    # The triangulation depends slightly on the order of its points, so that order is fixed here.
    kept = [_from_top_edge(ring) for ring, keep in zip(rings, is_kept) if keep]
    return [_edge_middles(ring) for ring in sorted(kept, key=lambda ring: tuple(ring[0, ::-1]))]


def centre_lines(outlines: list[np.ndarray], spur: float) -> list[Line]:
    """Return the pruned and smoothed medial axis, as lines that meet at their ends.

    Parameters
    ----------
    spur
        A branch is pruned unless it sticks out by this many widths of what it branches from.
    """
    centres, radii, links, chords = _inner_triangles(outlines)
    lengths = np.linalg.norm(centres[links] - centres[:, None], axis=2)
    _prune(links, lengths, radii, spur)
    lines = []
    for path in _paths(links):
        checkpoint()
        slots = (links[path[:-1]] == path[1:, None]).argmax(axis=1)
        steps = lengths[path[:-1], slots] + 1e-9
        if steps.sum() >= 1 or (links[path[[0, -1]]] >= 0).all():
            axis, widths = centres[path], chords[path[:-1], slots]
            width, places = float(np.average(widths, weights=steps)), (axis[1:] + axis[:-1]) / 2
            lines.append(Line(_smoothed(axis, steps, width), width, places, widths * steps))
    return lines


def _area(ring: np.ndarray) -> int:
    """Return the signed area of a ring of pixel edges, which is negative for a hole."""
    x, y = ring.astype(np.int64).T
    return int(np.dot(x[1:], np.diff(y)))


def _from_top_edge(ring: np.ndarray) -> np.ndarray:
    """Return a closed ring that starts with the leftmost of its topmost edges."""
    first = np.lexsort((ring[1:] + ring[:-1]).T)[0]
    return np.vstack([ring[first:-1], ring[: first + 1]])


def _edge_middles(ring: np.ndarray) -> np.ndarray:
    sides = np.diff(ring, axis=0)
    steps = np.repeat(np.sign(sides), np.abs(sides).sum(axis=1), axis=0)
    return ring[0] + np.cumsum(steps, axis=0) - steps / 2


def _inner_triangles(outlines: list[np.ndarray]) -> tuple[np.ndarray, ...]:
    """Return circumcentres, radii, neighbours or -1, and the sides shared with those."""
    origin = outlines[0][0]
    # Points of a grid are often on one circle, which makes Qhull slow. So they are jittered.
    points = np.vstack(outlines) - origin
    points += np.random.default_rng(0).uniform(-1e-3, 1e-3, points.shape)
    ends = np.cumsum([len(outline) for outline in outlines])
    indices = np.split(np.arange(len(points)), ends[:-1])
    before, after = (np.concatenate([np.roll(i, shift) for i in indices]) for shift in (1, -1))
    # Four far points keep straight edges off the convex hull, where they would make slivers.
    frame = 3 * np.abs(points).max() * np.array([[1, 1.1], [-1.2, 1], [-1, -1.3], [1.4, -1]])
    mesh = Delaunay(np.vstack([points, frame]))
    chosen = np.flatnonzero((mesh.simplices < len(points)).all(axis=1))

    # A triangle is inside if it leaves its first corner between the outline's two edges there.
    first = mesh.simplices[chosen, 0]
    corners = points[mesh.simplices[chosen]] @ np.array([1, 1j])
    onwards, back = (
        (points[i[first]] - points[first]) @ np.array([1, 1j]) for i in (after, before)
    )
    inwards = corners.mean(axis=1) - corners[:, 0]
    is_inside = np.angle(inwards / onwards) % (2 * np.pi) < np.angle(back / onwards) % (2 * np.pi)
    chosen, corners = chosen[is_inside], corners[is_inside]

    names = np.full(len(mesh.simplices) + 1, -1, np.int64)
    names[chosen] = np.arange(len(chosen))
    one, other = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    offsets = (abs(one) ** 2 * other - abs(other) ** 2 * one) / (2j * (one.conj() * other).imag)
    centres = corners[:, 0] + offsets
    # Chords end on the inner corners of the pixel stairs, and would be half a pixel short.
    smooth = np.vstack([gaussian_filter1d(line, 2.0, axis=0, mode="wrap") for line in outlines])
    banks = (smooth @ np.array([1, 1j]))[mesh.simplices[chosen]]
    chords = abs(np.roll(banks, 1, axis=1) - np.roll(banks, -1, axis=1))
    placed = np.column_stack([centres.real, centres.imag]) + origin
    return placed, abs(offsets), names[mesh.neighbors[chosen]], chords


@kernel
def _prune(links: np.ndarray, lengths: np.ndarray, radii: np.ndarray, spur: float) -> None:
    """Unlink the spurs, shortest first, and then the last bends by which ends run into corners.

    A branch's *reach* is its length plus the radius of the inscribed circle at its tip. It sticks
    out by its reach less the radius at its fork.
    """
    degrees = (links >= 0).sum(axis=1)
    # All branches are followed inwards from their tips, the one of least reach first.
    branches = [(radii[tip], tip, tip, tip) for tip in np.flatnonzero(degrees == 1)]
    heapq.heapify(branches)
    while branches:
        reach, tip, last, node = heapq.heappop(branches)
        if degrees[node] == 3:
            if reach - radii[node] < max(_LEAST_SPUR, 2 * spur * radii[node]):
                _cut(links, degrees, tip, node)
            continue
        for slot in range(3):
            other = links[node, slot]
            if other >= 0 and other != last:
                heapq.heappush(branches, (reach + lengths[node, slot], tip, node, other))

    for tip in np.flatnonzero(degrees == 1):
        reach, last, node, end = radii[tip], tip, tip, tip
        while degrees[node] == (1 if node == tip else 2):
            slot = 0
            while links[node, slot] < 0 or links[node, slot] == last:
                slot += 1
            reach, last, node = reach + lengths[node, slot], node, links[node, slot]
            # Into a right-angled corner the reach is 1.41 radii.
            if reach <= 1.6 * radii[node] + 0.5 and degrees[node] < 3:
                end = node
        _cut(links, degrees, tip, end)


@kernel
def _cut(links: np.ndarray, degrees: np.ndarray, tip: int, end: int) -> None:
    """Unlink the chain from a tip up to a node."""
    while tip != end:
        other = links[tip].max()
        for slot in range(3):
            links[tip, slot] = -1
            if links[other, slot] == tip:
                links[other, slot] = -1
        degrees[tip] = 0
        degrees[other] -= 1
        tip = other


def _paths(links: np.ndarray) -> Iterator[np.ndarray]:
    """Yield the chains between ends and junctions, and then the plain loops."""
    degrees = (links >= 0).sum(axis=1)
    kept = np.flatnonzero(degrees)
    unused = {n: [m for m in row if m >= 0] for n, row in zip(kept.tolist(), links[kept].tolist())}
    stops = set(kept[degrees[kept] != 2].tolist())
    for start in (*sorted(stops), *unused):
        while unused[start]:
            path = [start]
            while len(path) == 1 or (path[-1] not in stops and path[-1] != start):
                path.append(unused[path[-1]].pop())
                unused[path[-1]].remove(path[-2])
            yield np.array(path)


def _smoothed(points: np.ndarray, steps: np.ndarray, width: float) -> np.ndarray:
    """Return a path smoothed by a Gaussian that grows with its width. The ends do not move."""
    along = np.r_[0, np.cumsum(steps)]
    spacing = max(0.5, width / 16)
    places = np.linspace(0, along[-1], int(along[-1] / spacing) + 2)
    even = np.column_stack([np.interp(places, along, axis) for axis in points.T])
    sigma = max(1.0, width / 4) / spacing
    margin = int(4 * sigma) + 1
    wide = np.pad(even, ((margin, margin), (0, 0)), "reflect", reflect_type="odd")
    smooth = gaussian_filter1d(wide, sigma, axis=0)[margin:-margin]
    smooth[[0, -1]] = points[[0, -1]]
    return approximate_polygon(smooth, 0.1)
