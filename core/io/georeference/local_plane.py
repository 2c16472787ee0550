"""A stereographic plane in which to measure between lines of any extent, in ground metres.

OSR's own stereographic projection gives the same distances to 5 parts in a million. It makes a
comparison of lines over three times as slow, since each length then needs inverse transformations.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from ...base.progress import checkpoint
from .ellipsoid import Ellipsoid, subdivided

# In metres. Shorter pieces follow more closely what is straight on the map and curved on the
# ground, and make more vertices. These stray by about a centimetre.
_PIECE = 500.0
_MOST_PIECES = 100_000  # Of one step, for coordinates that make no sense.


def on_ellipsoid(paths: Sequence[np.ndarray], ellipsoid: Ellipsoid) -> list[np.ndarray]:
    """Densify paths of map coordinates, and return them in geocentric metres; NaN off the map."""
    points = np.vstack(paths)
    ends = np.cumsum([len(path) for path in paths])
    positions = _positions(points, ellipsoid)
    counts = np.ceil(np.hypot(*np.diff(points, axis=0).T) * ellipsoid.unit / _PIECE)
    counts = counts.clip(1, _MOST_PIECES).astype(np.int64)
    counts[ends[:-1] - 1] = 1
    # A step across the antimeridian has its middle on the far side of the map. It stays whole.
    long = np.flatnonzero(counts > 1)
    middles = _positions((points[long] + points[long + 1]) / 2, ellipsoid)
    to_middle, to_end = (
        np.linalg.norm(other - positions[long], axis=1) for other in (middles, positions[long + 1])
    )
    counts[long[~(to_middle < to_end)]] = 1
    dense, places = subdivided(points, counts)[0], np.r_[0, np.cumsum(counts)]
    result, is_new = np.empty((len(dense), 3)), np.ones(len(dense), bool)
    is_new[places] = False
    result[places], result[is_new] = positions, _positions(dense[is_new], ellipsoid)
    return np.split(result, places[ends[:-1]])


def _positions(points: np.ndarray, ellipsoid: Ellipsoid) -> np.ndarray:
    parts = []
    for batch in np.array_split(points, len(points) // 2**16 + 1):
        checkpoint()
        parts.append(ellipsoid.positions(batch))
    return np.vstack(parts)


class LocalPlane:
    """The stereographic projection of geocentric directions, about the middle of some positions.

    It is conformal to 1 part in 100,000. So the nearest point of a line is the nearest on the
    ground too, and one scale factor at each place turns lengths into metres.
    """

    def __init__(self, positions: np.ndarray, ellipsoid: Ellipsoid) -> None:
        self._major, self._minor = ellipsoid.major, ellipsoid.minor
        directions = _unit(positions)
        # The projection fails opposite its centre, where lines round the world may pass.
        others = [way for way in itertools.product((-1, 0, 1), repeat=3) if any(way)]
        centres = _unit(np.array([directions.mean(axis=0) + 1e-12, *others]))
        up = max(centres, key=lambda centre: (directions @ centre).min())
        across = _unit(np.cross(np.eye(3)[abs(up).argmin()], up))
        self._frame = np.column_stack([across, np.cross(up, across), up])

    def project(self, positions: np.ndarray) -> np.ndarray:
        """Turn geocentric positions ``(n, 3)`` into points of the plane."""
        # Not a matrix product, whose rounding can differ between the two ends of a ring.
        local = (_unit(positions)[:, :, None] * self._frame).sum(axis=1)
        return 2 * self._major * local[:, :2] / (1 + local[:, 2:])

    def scale(self, points: np.ndarray) -> np.ndarray:
        """Return the ground length of one unit of the plane, at each point."""
        return self._sphere_scale(points) * self._radius(points)

    def distance(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Return the metres along the ground between pairs of points."""
        scale = np.sqrt(self._sphere_scale(starts) * self._sphere_scale(ends))
        chords = np.hypot(*(ends - starts).T) * scale / self._major
        radii = self._major * (self._radius(starts) + self._radius(ends)) / 2
        return 2 * np.arcsin(np.minimum(chords / 2, 1)) * radii

    def area(self, rings: Sequence[np.ndarray]) -> float:
        """Return the square metres in a closed shell less its holes.

        One radius serves the whole shape, which costs about 0.2% if it spans a hemisphere.
        """
        areas = []
        for ring in rings:
            # This takes it to Lambert's equal-area projection.
            equal = ring * np.sqrt(self._sphere_scale(ring))[:, None]
            x, y = (equal - equal[0]).T
            areas.append(abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2)
        return float((areas[0] - sum(areas[1:])) * np.mean(self._radius(rings[0]) ** 2))

    def _sphere_scale(self, points: np.ndarray) -> np.ndarray:
        """Return the scale from the plane to a sphere as large as the equator."""
        return 1 / (1 + (points**2).sum(axis=1) / (2 * self._major) ** 2)

    def _radius(self, points: np.ndarray) -> np.ndarray:
        """Return the distance from the ellipsoid's centre, as a share of that of the equator."""
        scale = self._sphere_scale(points)
        local = np.column_stack([points * scale[:, None] / self._major, 2 * scale - 1])
        sine = local @ self._frame[2]
        return 1 / np.sqrt(1 + sine**2 * ((self._major / self._minor) ** 2 - 1))


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
