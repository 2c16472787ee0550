"""Metres on the ground between map coordinates that are near each other."""

from __future__ import annotations

import numpy as np

from .ellipsoid import Ellipsoid, step_vectors
from .grid import linear_unit, spatial_reference

# The points at which the map's scale error is checked.
_PROBES = 100


class Ruler:
    """Measures in map metres if the scale is nearly true at `points`, and else on the ellipsoid.

    Without points it measures on the ellipsoid, and without a CRS in map units. Off the map it
    gives NaN.
    """

    def __init__(self, crs: str, points: np.ndarray | None) -> None:
        self._unit, ellipsoid = linear_unit(crs), Ellipsoid.of(spatial_reference(crs))
        is_true = ellipsoid is None or (
            points is not None
            and not ellipsoid.is_geographic
            and ellipsoid.is_nearly_true(points[:: len(points) // _PROBES + 1])
        )
        self._ellipsoid = None if is_true else ellipsoid

    def places(self, points: np.ndarray) -> np.ndarray:
        """Return coordinates in metres, in two or three dimensions."""
        return points * self._unit if self._ellipsoid is None else self._ellipsoid.positions(points)

    def steps(self, path: np.ndarray) -> np.ndarray:
        """Return the length of each step of a path."""
        return np.linalg.norm(np.diff(self.places(path), axis=0), axis=1)

    def right_normals(self, points: np.ndarray, headings: np.ndarray) -> np.ndarray:
        """Return the map vector of one ground metre at a right angle clockwise of each heading."""
        across = headings[:, ::-1] * (1, -1)
        if self._ellipsoid is None:
            return across / (self._unit * np.hypot(*across.T))[:, None]
        axes = step_vectors(self.places, points, np.full(2, self._ellipsoid.unit))
        (xx, xy), (_, yy) = np.einsum("nik,njk->ijn", axes, axes)
        x, y = across.T
        normals = np.column_stack([yy * x - xy * y, xx * y - xy * x])
        return normals / np.linalg.norm(np.einsum("ni,nik->nk", normals, axes), axis=1)[:, None]
