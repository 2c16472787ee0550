"""How far one set of lines lies from another."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from osgeo import ogr
from scipy.spatial import cKDTree

from ...base.errors import InputError
from ...base.progress import checkpoint
from ...io.georeference.local_plane import LocalPlane
from ...ops.geometry import wkb

# More of each is more exact, and slower.
_PIECES = 50_000  # That a set of lines is cut into, at least.
_CANDIDATES = 8  # Pieces searched for the nearest point.
_PROBES = 9  # Points on a face's rim that vote on whether it lies between the curves.


class LineError(NamedTuple):
    """Distances between lines and a reference, and the shares that agree.

    Attributes
    ----------
    mean, rmse
        The mean and the root mean square of the distance to the other set, taken along each
        set's length and averaged over the two.
    hausdorff
        The greatest such distance.
    area_error
        The area between the sets, over the length of the reference.
    precision, recall, f_score
        The share of the lines within the tolerance of the reference, the share of the reference
        within it of the lines, and their harmonic mean.
    """

    mean: float
    rmse: float
    hausdorff: float
    area_error: float
    precision: float
    recall: float
    f_score: float


def compare_lines(
    lines: Sequence[np.ndarray],
    reference: Sequence[np.ndarray],
    tolerance: float,
    max_distance: float = math.inf,
    plane: LocalPlane | None = None,
) -> LineError:
    """Compare two sets of ``(n, 2)`` lines, leaving out stretches beyond `max_distance`.

    Measures are in the lines' own unit, or on the ground if they lie in a `plane`.

    >>> line = np.array([[0.0, 0.0], [10.0, 0.0]])
    >>> round(compare_lines([line + (0, 2)], [line], tolerance=1).area_error, 6)
    2.0
    """
    found, true = _Curve(lines, plane), _Curve(reference, plane)
    means, squares, greatest, shares, lengths = [], [], [], [], []
    for curve, other in ((found, true), (true, found)):
        distances = other.distance(curve.middles)
        near = distances <= max_distance
        if not near.any():
            raise InputError(
                "The lines nowhere come within the search distance of the reference. "
                "Check both layers' CRS, or raise that distance."
            )
        weights, distances = curve.weights[near], distances[near]
        means.append(np.average(distances, weights=weights))
        squares.append(np.average(distances**2, weights=weights))
        shares.append(float(np.average(distances <= tolerance * (1 + 1e-9), weights=weights)))
        at_vertices = other.distance(np.vstack(curve.lines))
        greatest.append(at_vertices[at_vertices <= max_distance].max(initial=distances.max()))
        lengths.append(weights.sum())
    precision, recall = shares
    return LineError(
        mean=float(np.mean(means)),
        rmse=math.sqrt(np.mean(squares)),
        hausdorff=float(max(greatest)),
        area_error=float(_area_between(found, true, max_distance, plane) / lengths[1]),
        precision=precision,
        recall=recall,
        f_score=2 * precision * recall / (precision + recall) if precision + recall else 0.0,
    )


class _Curve:
    """Lines cut into short pieces, so that a search among their middles finds the nearest."""

    def __init__(self, lines: Sequence[np.ndarray], plane: LocalPlane | None) -> None:
        self.lines, self._plane = lines, plane
        starts = np.vstack([line[:-1] for line in lines])
        steps = np.vstack([np.diff(line, axis=0) for line in lines])
        lengths = _measured(steps, starts + steps / 2, plane)
        counts = np.ceil(lengths / lengths.sum() * _PIECES).astype(int)
        owner = np.repeat(np.arange(len(counts)), counts)
        position = np.arange(len(owner)) - np.repeat(np.cumsum(counts) - counts, counts)
        self._steps = steps[owner] / counts[owner, None]
        self.middles = starts[owner] + (position[:, None] + 0.5) * self._steps
        self.lengths = np.hypot(*self._steps.T)
        self.weights = _measured(self._steps, self.middles, plane)
        # Unlike the default, this tree stays quick for queries far from a thin curve.
        self._tree = cKDTree(self.middles, 64, compact_nodes=False, balanced_tree=False)

    def nearest(self, points: np.ndarray) -> np.ndarray:
        """Return the point of the curve that is nearest to each point."""
        result = np.empty_like(points)
        for first in range(0, len(points), 4096):
            checkpoint()
            batch = points[first : first + 4096]
            pieces = self._tree.query(batch, _CANDIDATES)[1]
            middles, steps = self.middles[pieces], self._steps[pieces]
            along = ((batch[:, None] - middles) * steps).sum(axis=2) / self.lengths[pieces] ** 2
            feet = middles + along.clip(-0.5, 0.5)[..., None] * steps
            best = ((feet - batch[:, None]) ** 2).sum(axis=2).argmin(axis=1)
            result[first : first + 4096] = feet[np.arange(len(batch)), best]
        return result

    def distance(self, points: np.ndarray) -> np.ndarray:
        """Return each point's distance to the curve."""
        return _apart(points, self.nearest(points), self._plane)


def _measured(steps: np.ndarray, middles: np.ndarray, plane: LocalPlane | None) -> np.ndarray:
    return np.hypot(*steps.T) * (plane.scale(middles) if plane else 1)


def _apart(starts: np.ndarray, ends: np.ndarray, plane: LocalPlane | None) -> np.ndarray:
    return plane.distance(starts, ends) if plane else np.hypot(*(ends - starts).T)


def _area_between(
    found: _Curve, true: _Curve, max_distance: float, plane: LocalPlane | None
) -> float:
    """Add up the faces that the curves enclose between them, once their ends are tied across.

    A face is between them if, from most of its rim, the way to the other curve leads through
    it. The inside of an island that both curves surround is not.
    """
    networks = []
    for curve, other in ((found, true), (true, found)):
        ends = np.array([line[[0, -1]] for line in curve.lines]).reshape(-1, 2)
        # Ties overshoot a little, so that rounding cannot leave a gap.
        ties = np.stack([ends, ends + (other.nearest(ends) - ends) * (1 + 1e-6)], axis=1)
        is_open = np.repeat([(line[0] != line[-1]).any() for line in curve.lines], 2)
        spans = _apart(ties[:, 0], ties[:, 1], plane)
        network = ogr.Geometry(ogr.wkbMultiLineString)
        for line in (*curve.lines, *ties[is_open & (spans > 0) & (spans <= max_distance)]):
            network.AddGeometryDirectly(ogr.CreateGeometryFromWkb(wkb.line(line)))
        networks.append(network)
    noded = ogr.ForceToMultiLineString(networks[0].Union(networks[1]))
    faces = noded.Polygonize()
    area = 0.0
    for face in faces or ():
        rim = np.array(face.GetGeometryRef(0).GetPoints())[:, :2]
        run = np.r_[0, np.cumsum(np.hypot(*np.diff(rim, axis=0).T))]
        stops = (np.arange(_PROBES) + 0.5) / _PROBES * run[-1]
        probes = np.column_stack([np.interp(stops, run, axis) for axis in rim.T])
        here, there = found.nearest(probes), true.nearest(probes)
        # Where the curves coincide there is no way between them, only the rim of the face.
        gaps = _apart(here, there, plane)
        halfway = ((here + there) / 2)[(gaps > 1e-9 * run[-1]) & (gaps <= max_distance)]
        votes = sum(face.Intersects(ogr.CreateGeometryFromWkb(wkb.point(*p))) for p in halfway)
        if 2 * votes > _PROBES:
            rings = (np.array(ring.GetPoints())[:, :2] for ring in face)
            area += plane.area(list(rings)) if plane else face.GetArea()
    return area
