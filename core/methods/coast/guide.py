"""A rough or an old line, which says where the coast is and which water is meant."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ...ops.geometry.feature import kept_stretches

# Stations lie this share of the guide's distance apart, or a pixel if that is more. Closer follows
# the corridor's edge better, and takes more memory.
_SPACING = 0.05
# The most stations that look for water, and the probes on each side of one.
_MOST_LOOKOUTS, _PROBES = 4000, 32
# A body of water is meant if it lies along this share of a path, where no other does. Lower takes
# water that cloud leaves little of, and lagoons behind the shore.
_LEAST_FRONTAGE = 0.3
# The cosine of the angle from the normal at a path's end, within which a point is still beside it.
_ABREAST = 0.95
# Without room for its distance, a guide marks what is beyond this share of the furthest on a side.
_FAR_SHARE = 0.6


class Guide:
    """Stations along paths, as far as they come near a raster.

    Parameters
    ----------
    paths
        Each as ``(n, 2)`` pixel coordinates.
    pixel_size, distance
        A pixel's width and height, and how far from the paths the coast may be, in one unit.
    """

    def __init__(
        self,
        paths: Sequence[np.ndarray],
        shape: tuple[int, int],
        pixel_size: Sequence[float],
        distance: float,
    ) -> None:
        self.distance, self._size = distance, np.array(pixel_size, float)
        extent = np.array(shape[::-1]) * self._size
        # Beyond the raster's diagonal, a distance changes nothing.
        self._reach = min(distance, float(np.hypot(*extent)))
        spacing = max(_SPACING * min(self._reach, float(extent.min())), self._size.min())
        laid = [_stations(path * self._size, extent, self._reach, spacing) for path in paths]
        self._points, self._normals = np.hstack([np.zeros((2, 0, 2)), *laid])
        self._paths = np.repeat(np.arange(len(laid)), [part.shape[1] for part in laid])
        self._tree = cKDTree(self._points)

    @property
    def is_empty(self) -> bool:
        """Whether no path comes near the raster."""
        return not len(self._points)

    def sides(self, points: np.ndarray, roughness: np.ndarray, votes: np.ndarray) -> np.ndarray:
        """Return 1 for pixel coordinates ``(n, 2)`` far to seaward, -1 far to landward, or else 0.

        The sea is on the side that has the greater sum of votes, or else on the smoother one.
        """
        offsets, paths = self._locate(points)
        marks = np.zeros(len(offsets), int)
        for path in np.unique(paths[paths >= 0]):
            own = np.flatnonzero(paths == path)
            sides = [own[sign * offsets[own] > 0] for sign in (1, -1)]
            if not all(map(len, sides)):
                continue
            lead = votes[sides[0]].sum() - votes[sides[1]].sum()
            lead = lead or np.median(roughness[sides[1]]) - np.median(roughness[sides[0]])
            for side, mark in zip(sides, (1, -1) if lead > 0 else (-1, 1)):
                away = np.abs(offsets[side])
                marks[side[away >= min(self.distance, _FAR_SHARE * away.max())]] = mark
        return marks

    def _locate(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return how far pixel coordinates ``(n, 2)`` are from a path, and that path's number.

        The distance has a sign for the side. Past a path's end the coast may turn, so the sign says
        nothing, and the number is -1.
        """
        distances, nearest = self._tree.query(points * self._size)
        across = ((points * self._size - self._points[nearest]) * self._normals[nearest]).sum(1)
        is_end = (np.diff(self._paths, prepend=-1) != 0) | (np.diff(self._paths, append=-1) != 0)
        is_past = is_end[nearest] & (np.abs(across) < _ABREAST * distances)
        return np.copysign(distances, across), np.where(is_past, -1, self._paths[nearest])

    def confine(self, lines: Sequence[np.ndarray]) -> list[np.ndarray]:
        """Return the stretches of lines that are within the distance."""
        near = (self._tree.query(line * self._size)[0] <= self.distance for line in lines)
        return [
            part for line, is_near in zip(lines, near) for part in kept_stretches(line, is_near)
        ]

    def probes(self) -> np.ndarray:
        """Return pixel coordinates across the paths, as ``(stations, probes, 2)``."""
        across = self._reach * np.linspace(-1, 1, 2 * _PROBES + 1)[:, None]
        chosen = self._lookouts()
        return (self._points[chosen, None] + self._normals[chosen, None] * across) / self._size

    def meant(self, met: np.ndarray, is_sea: np.ndarray) -> np.ndarray:
        """Say which bodies of water the guide runs along.

        The closest comes first. Another counts only where none does yet, and on the same side.

        Parameters
        ----------
        met
            The body at each of :meth:`probes`, or -1.
        is_sea
            Which bodies would be sea without a guide; any frontage will do for those.
        """
        paths, across = self._paths[self._lookouts()], np.linspace(-1, 1, met.shape[1])
        lengths = np.bincount(paths)
        stations, probes = np.nonzero(met >= 0)
        bodies = met[stations, probes]
        closeness = np.bincount(bodies, 1.5 - np.abs(across[probes]), len(is_sea))
        is_meant, is_free = np.zeros(len(is_sea), bool), np.ones(len(met), bool)
        sides = np.zeros(len(lengths))
        for body in np.argsort(-closeness, kind="stable")[: np.count_nonzero(closeness)]:
            own = bodies == body
            along = np.unique(stations[own])
            frontage = np.bincount(paths[along], is_free[along], len(lengths))
            side = np.sign(np.bincount(paths[stations[own]], across[probes[own]], len(lengths)))
            is_enough = frontage > (0 if is_sea[body] else _LEAST_FRONTAGE * lengths)
            if (is_enough & (side * sides >= 0)).any():
                is_meant[body], is_free[along] = True, False
                sides = np.where(sides == 0, side, sides)
        return is_meant

    def _lookouts(self) -> slice:
        return slice(None, None, -(-len(self._points) // _MOST_LOOKOUTS))


def _stations(path: np.ndarray, extent: np.ndarray, margin: float, spacing: float) -> np.ndarray:
    """Return points along a path and its unit normals there, within a margin of a rectangle."""
    starts, steps = path[:-1], np.diff(path, axis=0)
    lengths = np.hypot(*steps.T)
    with np.errstate(divide="ignore", invalid="ignore"):
        entries, exits = np.sort(
            [(-margin - starts) / steps, (extent + margin - starts) / steps], 0
        )
    first, last = entries.max(axis=1).clip(min=0), exits.min(axis=1).clip(max=1)
    kept = np.flatnonzero((first < last) & (lengths > 0))
    if not len(kept):
        return np.zeros((2, 0, 2))
    inside = ((last - first) * lengths)[kept]
    ends = np.cumsum(inside)
    along = np.linspace(0, ends[-1], int(ends[-1] / spacing) + 2)
    index = np.searchsorted(ends, along).clip(max=len(kept) - 1)
    segments = kept[index]
    shares = last[segments] - (ends[index] - along) / lengths[segments]
    normals = steps[segments, ::-1] * (1, -1) / lengths[segments, None]
    return np.array([starts[segments] + shares[:, None] * steps[segments], normals])
