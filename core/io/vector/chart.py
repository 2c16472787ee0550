"""A working projection for lines near the antimeridian or a pole, where their own CRS is cut.

A CRS's *seam* is the meridian at which its map is cut, such as 180 degrees.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from osgeo import osr
from scipy.spatial import cKDTree

from ...ops.geometry import wkb
from ...ops.geometry.feature import Feature, lines_of
from ..georeference.ellipsoid import Ellipsoid
from ..georeference.grid import spatial_reference
from ..georeference.ruler import Ruler
from .reprojection import moved_wkb

# In degrees of longitude: a seam within this of the points is near.
_MARGIN = 1.0
# Beyond this latitude, a transect that is straight in degrees is bent on the ground.
_POLAR = 80.0
# The points at which a seam is looked for.
_PROBES = 1000
# In metres: a step across a seam is longer than this on the map.
_LONG = 100_000.0
# In metres: how far apart rounding leaves the two ends of a line that was split at a seam.
_SPLIT = 0.02
# The bisections that find a seam on a step.
_BISECTIONS = 40


class Chart:
    """A layer's CRS or, if its `points` are near a seam or a pole, a stereographic one about them.

    A step of a line goes the short way between its vertices, so none runs round the world.

    Attributes
    ----------
    crs
        That of the chart.
    ruler
        Measures on it.
    """

    def __init__(self, crs: str, points: np.ndarray) -> None:
        own = spatial_reference(crs)
        self.crs, self._ellipsoid = crs, Ellipsoid.of(own)
        self._to_chart = self._from_chart = None
        # For a map in angles: a whole turn, and the middle of the longitudes.
        self._turn = self._middle = 0.0
        if own is not None and self._ellipsoid is not None:
            if self._ellipsoid.is_geographic:
                self._turn = round(2 * np.pi / own.GetAngularUnits(), 6)
                self._middle = (points[:, 0].min() + points[:, 0].max()) / 2
            probes = points[:: len(points) // _PROBES + 1]
            probes = np.vstack(
                [probes, points[points.argmin(axis=0)], points[points.argmax(axis=0)]]
            )
            places = self._ellipsoid.positions(probes)
            is_placed = np.isfinite(places).all(axis=1)
            if is_placed.any() and self._is_near_seam(own, probes[is_placed]):
                plane = _stereographic(own, places[is_placed].mean(axis=0))
                self.crs = plane.ExportToWkt()
                self._to_chart = osr.CoordinateTransformation(own, plane)
                self._from_chart = osr.CoordinateTransformation(plane, own)
                # Longitudes from 0 to 360 come back as such.
                is_eastward = points[:, 0].min() >= 0 and points[:, 0].max() > self._turn / 2
                self._middle = self._turn / 2 if is_eastward else 0.0
        self.ruler = Ruler(self.crs, points if self._to_chart is None else None)

    def drawn(self, lines: Sequence[np.ndarray]) -> list[np.ndarray]:
        """Transform lines from the CRS to the chart. They are cut at any seam that remains."""
        if self._to_chart is not None:
            return [moved for line in lines for moved in _moved(line, self._to_chart)]
        if self._ellipsoid is None:
            return list(lines)
        wrapped = map(self._wrapped, lines)
        pieces = (piece for line in wrapped for piece in np.split(line, self._jumps(line) + 1))
        return [piece for piece in pieces if len(piece) > 1]

    def mended(self, lines: Sequence[np.ndarray]) -> list[np.ndarray]:
        """Transform lines to the chart, and snap together the ends that the seam had parted."""
        if self._to_chart is None:
            return list(lines)
        drawn = self.drawn(lines)
        if drawn:
            tips = np.vstack([line[[0, -1]] for line in drawn])
            firsts = [min(near) for near in cKDTree(tips).query_ball_point(tips, _SPLIT)]
            for line, ends in zip(drawn, tips[firsts].reshape(-1, 2, 2)):
                line[[0, -1]] = ends
        return drawn

    def restored(self, segments: np.ndarray) -> tuple[np.ndarray, dict[int, list[np.ndarray]]]:
        """Return ``(n, 2, 2)`` segments of the chart in the CRS, and those that its seam splits."""
        if self._from_chart is None:
            return segments, {}
        points = self._wrapped(_transformed(segments.reshape(-1, 2), self._from_chart))
        split = {n // 2: self.split(points[n : n + 2]) for n in self._jumps(points) if n % 2 == 0}
        return points.reshape(-1, 2, 2), split

    def restored_line(self, line: np.ndarray) -> list[np.ndarray]:
        """Return a line of the chart in the CRS, in parts that end at its seam."""
        if self._from_chart is None:
            return [line]
        return self.split(self._wrapped(_transformed(line, self._from_chart)))

    def split(self, line: np.ndarray) -> list[np.ndarray]:
        """Split a line of the CRS at the seam, so that no part is drawn right across the map."""
        if self._to_chart is None or self._from_chart is None:
            return [line]
        parts, head, start = [], line[:0], 0
        for step in self._jumps(line):
            ends = line[step : step + 2].copy()
            on_chart = _transformed(ends, self._to_chart)
            for _ in range(_BISECTIONS):
                middle = on_chart.mean(axis=0, keepdims=True)
                on_map = self._wrapped(_transformed(middle, self._from_chart))
                side = np.hypot(*(ends - on_map).T).argmin()
                ends[side], on_chart[side] = on_map[0], middle[0]
            parts.append(np.vstack([head, line[start : step + 1], ends[:1]]))
            head, start = ends[1:], step + 1
        return [*parts, np.vstack([head, line[start:]])]

    def _is_near_seam(self, own: osr.SpatialReference, probes: np.ndarray) -> bool:
        if self._turn:
            degrees = probes * 360 / self._turn
            return bool(np.ptp(degrees[:, 0]) > 180 or abs(degrees[:, 1]).max() > _POLAR)
        angular = own.CloneGeogCS()
        angular.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
        angles = _transformed(probes, osr.CoordinateTransformation(own, angular))
        forward, aside = osr.CoordinateTransformation(angular, own), np.array([_MARGIN, 0])
        west, east = (_transformed(angles + sign * aside, forward) for sign in (-1, 1))
        # Where the map is whole, a point lies half way between those to its west and east.
        return bool(
            (np.hypot(*(west + east - 2 * probes).T) > np.hypot(*(east - west).T) / 2).any()
        )

    def _wrapped(self, line: np.ndarray) -> np.ndarray:
        """Bring longitudes within half a turn of the middle."""
        if not self._turn:
            return line
        return line - np.round((line[:, :1] - self._middle) / self._turn) * (self._turn, 0)

    def _jumps(self, line: np.ndarray) -> np.ndarray:
        """Return the steps of a line of the CRS that cross its seam."""
        if self._turn or self._ellipsoid is None:
            return np.flatnonzero(abs(np.diff(line[:, 0])) > (self._turn / 2 or np.inf))
        long = np.flatnonzero(abs(np.diff(line, axis=0)) > _LONG / self._ellipsoid.unit) // 2
        if not len(long):
            return long
        long = np.unique(long)
        starts, ends = line[long], line[long + 1]
        start, middle, end = map(self._ellipsoid.positions, (starts, (starts + ends) / 2, ends))
        # The middle of such a step is on the far side of the world, or off the map.
        return long[~(np.linalg.norm(middle - start, axis=1) < np.linalg.norm(end - start, axis=1))]


def _stereographic(own: osr.SpatialReference, centre: np.ndarray) -> osr.SpatialReference:
    """Return the stereographic map, on a CRS's own datum, about a geocentric position."""
    x, y, z = centre
    plane = osr.SpatialReference()
    plane.SetStereographic(*np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]), 1, 0, 0)
    plane.CopyGeogCSFrom(own)
    plane.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return plane


def _moved(line: np.ndarray, transform: osr.CoordinateTransformation) -> list[np.ndarray]:
    """Return a line after a transformation, or none if it leaves the map."""
    return lines_of(Feature(moved_wkb(wkb.line(line), transform)))


def _transformed(points: np.ndarray, transform: osr.CoordinateTransformation) -> np.ndarray:
    """Return points after a transformation; all NaN if any leaves the map."""
    shape = moved_wkb(wkb.line(points), transform)
    if not shape:
        return np.full(points.shape, np.nan)
    return np.frombuffer(shape, "<f8", offset=9).reshape(-1, 2).copy()
