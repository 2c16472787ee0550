"""Where map coordinates lie on the ellipsoid of their CRS, and the map's scale there."""

from __future__ import annotations

import contextlib
from collections.abc import Callable

import numpy as np
from osgeo import osr

from ...base.errors import InputError
from ...base.gdal_errors import gdal_errors

# The scale error up to which map metres are used as ground metres, as in UTM and national grids.
# Higher keeps more figures equal to QGIS's planimetric ones. Areas can be off by twice this share.
NEARLY_TRUE = 0.005
# In metres to either side, for derivatives. Shorter gets nearer to a pole or to the edge of the
# map, and suffers more from the rounding of PROJ and of RPCs.
_STEP = 50.0
# A global grid overhangs the poles by part of a pixel. Beyond this, the numbers are no latitudes.
_MOST_LATITUDE = np.radians(100)


class Ellipsoid:
    """The surface that a CRS maps.

    Work on it is in geocentric coordinates, which have no seam at a pole or the antimeridian.

    Attributes
    ----------
    unit
        The nominal metres in a map unit: for degrees, those along the equator.
    """

    def __init__(self, reference: osr.SpatialReference) -> None:
        self.major, self.minor = reference.GetSemiMajor(), reference.GetSemiMinor()
        self.is_geographic = bool(reference.IsGeographic())
        geographic = reference if self.is_geographic else reference.CloneGeogCS()
        self._radians = geographic.GetAngularUnits()
        self.unit = self.major * self._radians if self.is_geographic else reference.GetLinearUnits()
        self._inverse, self._is_latitude_first = None, False
        if not self.is_geographic:
            # GDAL's "x before y" does not cover longitudes that grow westwards, as on Mars.
            geographic.SetAxisMappingStrategy(osr.OAMS_AUTHORITY_COMPLIANT)
            first_axis = geographic.GetAxisOrientation(None, 0)
            self._is_latitude_first = first_axis in (osr.OAO_North, osr.OAO_South)
            self._inverse = osr.CoordinateTransformation(reference, geographic)

    @classmethod
    def of(cls, reference: osr.SpatialReference | None) -> Ellipsoid | None:
        """Return the ellipsoid; None for no CRS, a local one, or one that PROJ cannot use."""
        if reference is not None and (reference.IsGeographic() or reference.IsProjected()):
            with contextlib.suppress(InputError), gdal_errors("Cannot use the CRS", ""):
                return cls(reference)
        return None

    def positions(self, points: np.ndarray) -> np.ndarray:
        """Turn map coordinates ``(n, 2)`` into geocentric metres ``(n, 3)``; NaN off the map."""
        angles = self._angles(points) * self._radians
        angles = angles[:, ::-1] if self._is_latitude_first else angles
        is_placed = np.isfinite(angles[:, 0]) & (abs(angles[:, 1]) <= _MOST_LATITUDE)
        longitude, latitude = np.where(is_placed, angles.T, np.nan)
        cos, sin = self.major * np.cos(latitude), self.minor * np.sin(latitude)
        norm = np.hypot(cos, sin)
        across, up = self.major * cos / norm, self.minor * sin / norm
        return np.column_stack([across * np.cos(longitude), across * np.sin(longitude), up])

    def is_nearly_true(self, points: np.ndarray) -> bool:
        """Say whether the scale error is under `NEARLY_TRUE` at all points that are on the map."""
        axes = step_vectors(self.positions, points, np.full(2, self.unit))
        axes = axes[np.isfinite(axes).all(axis=(1, 2))]
        if self.is_geographic or not len(axes):
            return not len(axes)
        return bool(abs(np.linalg.svd(axes, compute_uv=False) / self.unit - 1).max() < NEARLY_TRUE)

    def _angles(self, points: np.ndarray) -> np.ndarray:
        if self._inverse is None or not len(points):
            return points
        angles = None
        with contextlib.suppress(InputError), gdal_errors("A point is off the map", ""):
            angles = np.array(self._inverse.TransformPoints(points.tolist()))[:, :2]
        if angles is not None:
            return angles
        # In GDAL's exception mode, one point off the map loses the others too.
        if len(points) == 1:
            return np.full((1, 2), np.nan)
        return np.vstack([self._angles(half) for half in np.array_split(points, 2)])


def step_vectors(
    place: Callable[[np.ndarray], np.ndarray], points: np.ndarray, metres: np.ndarray
) -> np.ndarray:
    """Return the Jacobian of `place` at each point, ``(n, 2, dimensions)``, by central differences.

    It is NaN where `place` is undefined or discontinuous. `metres` is the rough ground length of
    one unit of x and of y.
    """
    steps = _STEP / metres
    ahead, behind = (
        np.stack([place(points + sign * step) for step in np.diag(steps)], axis=1)
        for sign in (1, -1)
    )
    spans, sums = ahead - behind, ahead + behind
    # On a smooth surface both spans have the same middle.
    gaps = np.linalg.norm(sums[:, 0] - sums[:, 1], axis=1)
    is_smooth = gaps < 0.01 * np.linalg.norm(spans, axis=2).max(axis=1)
    return np.where(is_smooth[:, None, None], spans / (2 * steps[:, None]), np.nan)


def lattice(xs: np.ndarray, ys: np.ndarray) -> np.ndarray:
    """Return every point ``(x, y)``, row by row."""
    return np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)


def subdivided(path: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Cut step i of a path into ``counts[i]`` equal pieces. Return the path, and each one's i."""
    owners = np.repeat(np.arange(len(counts)), counts)
    shares = (np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]) / counts[owners]
    starts = path[owners] + shares[:, None] * np.diff(path, axis=0)[owners]
    return np.vstack([starts, path[-1:]]), owners
