"""Lines through points that were sampled along them, with gaps where the points have gaps."""

from __future__ import annotations

import numpy as np
from osgeo import ogr
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components, depth_first_order, minimum_spanning_tree
from scipy.spatial import cKDTree

from .feature import Feature

# A step is a gap if it is over this many times the 90th percentile of the steps.
# The steps of a contour are at most 1.4 pixels long, and that percentile is 0.7 to 1.2 pixels.
_GAP = 2.5
# A point is joined to some of this many nearest.
_NEIGHBOURS = 8
# Fewer points show no usual step.
_LEAST_POINTS = 3
# An open line runs on by this share of its last step, to cross a transect that its end lies on.
_OVERHANG = 0.01
_POINT = np.dtype([("header", "V5"), ("xy", "<f8", 2)])


def points_of(feature: Feature) -> np.ndarray:
    """Return the ``(n, 2)`` points of a point or a multipoint, and none of any other shape."""
    # The type is read from the WKB's header, so that a long line is not parsed.
    kind = int.from_bytes(feature.wkb[1:5], "little" if feature.wkb[:1] == b"\1" else "big")
    kind = (kind & 0xFFFF) % 1000
    if kind not in (ogr.wkbPoint, ogr.wkbMultiPoint):
        return np.empty((0, 2))
    geometry = ogr.CreateGeometryFromWkb(feature.wkb)
    geometry.FlattenTo2D()
    shape = geometry.ExportToIsoWkb(ogr.wkbNDR)
    points = np.frombuffer(shape, _POINT, offset=0 if kind == ogr.wkbPoint else 9)["xy"]
    return points[np.isfinite(points).all(axis=1)]


def lines_through(points: np.ndarray, places: np.ndarray) -> list[np.ndarray]:
    """Join points in any order along their minimum spanning tree, less the steps that are gaps.

    Parameters
    ----------
    points, places
        Their map coordinates, and their coordinates in metres; NaN off the map.
    """
    placed = np.flatnonzero(np.isfinite(places).all(axis=1))
    # Sorted, so that their order changes nothing.
    placed = placed[np.lexsort(places[placed].T)]
    placed = placed[np.diff(places[placed], axis=0, prepend=np.nan).any(axis=1)]
    points, places, count = points[placed], places[placed], len(placed)
    if count < _LEAST_POINTS:
        return []
    apart, near = cKDTree(places).query(places, range(2, min(_NEIGHBOURS + 1, count) + 1))
    pairs = np.repeat(np.arange(count), near.shape[1]), near.ravel()
    tree = minimum_spanning_tree(coo_matrix((apart.ravel(), pairs), (count, count))).tocoo()
    longest = _longest_step(tree.data)
    is_kept = tree.data <= longest
    lines = []
    for path in _paths(tree.row[is_kept], tree.col[is_kept], count):
        line = points[path]
        # A spanning tree leaves a ring open, so one whose ends are a step apart is closed.
        if (
            len(path) > _NEIGHBOURS
            and np.linalg.norm(places[path[0]] - places[path[-1]]) <= longest
        ):
            line = np.vstack([line, line[:1]])
        else:
            line[[0, -1]] += _OVERHANG * (line[[0, -1]] - line[[1, -2]])
        lines.append(line)
    return lines


def cut_at_gaps(line: np.ndarray, steps: np.ndarray) -> list[np.ndarray]:
    """Return the pieces of a line of evenly spaced points, given the metres of its steps."""
    pieces = np.split(line, np.flatnonzero(steps > _longest_step(steps)) + 1)
    return [piece for piece in pieces if (piece != piece[0]).any()]


def _longest_step(steps: np.ndarray) -> float:
    return _GAP * float(np.sort(steps)[int(0.9 * (len(steps) - 1))])


def _paths(one: np.ndarray, other: np.ndarray, count: int) -> list[np.ndarray]:
    """Return the edges of a forest as paths of nodes. A branch starts at its fork."""
    forest = coo_matrix((np.ones(len(one)), (one, other)), (count, count))
    trees = connected_components(forest, directed=False)[1]
    leaves = np.flatnonzero(np.bincount(np.r_[one, other], minlength=count) == 1)
    leaves = leaves[np.unique(trees[leaves], return_index=True)[1]]
    # A chain of further nodes leads to one leaf of each tree, so that one walk takes them all.
    chain = count + np.arange(len(leaves))
    edges = np.r_[one, chain, chain], np.r_[other, leaves, chain + 1]
    graph = coo_matrix((np.ones(len(edges[0])), edges), (count + len(leaves) + 1,) * 2)
    order, parents = depth_first_order(graph, count, directed=False)
    order = order[order < count]
    runs = np.split(order, np.flatnonzero(parents[order[1:]] != order[:-1]) + 1)
    return [np.r_[parents[run[0]], run] if parents[run[0]] < count else run for run in runs]
