"""Lengths and areas on the ground, of shapes in pixel coordinates."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ...base.window import Window
from .ellipsoid import Ellipsoid, lattice, step_vectors, subdivided

# In square metres.
HECTARE = 10_000.0
# The lattice's cells: their side in metres, and their number along an axis. More of them are more
# exact, and slower to set up. These keep a world map in Web Mercator within 0.03%.
_CELL_METRES, _FEWEST_CELLS, _MOST_CELLS = 50_000, 8, 256
# In pixels. The outer nodes stay off the raster's edge, which may be a pole or the map's end.
_INSET = 0.25
# The steps of a path that are measured at once, which bounds the memory.
_BATCH = 2**16


class Ground:
    """The size and shape of a raster's pixels on the ground, interpolated from a lattice.

    In the tangent plane, a step of one pixel to the right is ``(width, 0)`` and one
    down is ``(shear, height)``.

    Parameters
    ----------
    to_map
        Turns pixel coordinates into map coordinates.
    unit
        The metres in a map unit, which serve if `is_map`.

    Attributes
    ----------
    is_map
        Whether map metres are used as ground metres: the projection is nearly true to scale over
        the raster, or there is none.
    """

    def __init__(
        self,
        shape: tuple[int, int],
        to_map: Callable[[np.ndarray], np.ndarray],
        ellipsoid: Ellipsoid | None,
        unit: float,
    ) -> None:
        size, cells = np.array(shape[::-1]), np.full(2, _FEWEST_CELLS)
        corner = to_map(size / 2 + np.array([[0, 0], [1, 0], [0, 1]]))
        sides = np.hypot(*(corner[1:] - corner[0]).T)
        self.is_map = ellipsoid is None or ellipsoid.is_nearly_true(to_map(_nodes(size, cells)))
        if ellipsoid is None or self.is_map:
            nodes = _nodes(size, cells)
            ends = [to_map(nodes + step) - to_map(nodes - step) for step in np.eye(2) / 2]
            axes = np.pad(np.stack(ends, axis=1) * unit, ((0, 0), (0, 0), (0, 1)))
        else:
            metres = sides * ellipsoid.unit
            # An even number of cells has a node at the centre.
            halves = np.ceil(np.nan_to_num(size * metres) / _CELL_METRES / 2)
            cells = (2 * halves).clip(_FEWEST_CELLS, _MOST_CELLS).astype(np.int64)
            axes = step_vectors(
                lambda points: ellipsoid.positions(to_map(points)), _nodes(size, cells), metres
            )
        right, down = axes[:, 0], axes[:, 1]
        width, area = np.linalg.norm(right, axis=1), np.linalg.norm(np.cross(right, down), axis=1)
        with np.errstate(invalid="ignore", divide="ignore"):
            table = np.array([width, (right * down).sum(axis=1) / width, area / width, area])
        table = np.array([_filled(layer.reshape(cells[::-1] + 1)) for layer in table])
        self._cells, self._spacing = cells, (size - 2 * _INSET) / cells
        self._shapes, self._areas = table[:3], table[3]
        strips = (self._areas[:, 1:] + self._areas[:, :-1]) / 2
        self._areas_before = np.cumsum(strips, axis=1) - strips

    @property
    def central_axes(self) -> np.ndarray:
        """The ground vectors of one step to the right and one step down, at the centre."""
        width, shear, height = self._shapes[:, self._cells[1] // 2, self._cells[0] // 2]
        return np.array([[width, 0], [shear, height]])

    @property
    def largest_pixel_area(self) -> float:
        """In square metres."""
        return float(self._areas.max())

    def variation(self) -> float:
        """Return the greatest share by which a length is off, if pixels are taken as all alike.

        That is, as rectangles with the sides of the central pixel.
        """
        width, shear, height = self._shapes.reshape(3, -1)
        axes = np.array([[width, 0 * width], [shear, height]]).transpose(2, 0, 1)
        axes = axes / np.hypot(*self.central_axes.T)[:, None]
        return float(abs(np.linalg.svd(axes, compute_uv=False) - 1).max())

    def length(self, path: np.ndarray) -> float:
        """Return the length of a path ``(n, 2)`` in metres."""
        total = 0.0
        for middles, steps, _ in _pieces(path):
            (width, shear, height), (dx, dy) = self._at(self._shapes, middles), steps.T
            total += np.hypot(width * dx + shear * dy, height * dy).sum()
        return float(total)

    def area(self, rings: Sequence[np.ndarray]) -> float:
        """Return the square metres in a closed shell less its holes, by Green's theorem."""
        ring_of = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
        is_edge, sums = ring_of[1:] == ring_of[:-1], np.zeros(len(rings))
        for middles, steps, owners in _pieces(np.vstack(rings), is_edge):
            strips = self._area_to_the_left(middles) * steps[:, 1] * is_edge[owners]
            sums += np.bincount(ring_of[owners], strips, len(rings))
        return float(abs(sums[0]) - abs(sums[1:]).sum())

    def pixel_areas_at(self, points: np.ndarray) -> np.ndarray:
        """Return the square metres of a pixel centred on each point ``(n, 2)``."""
        return self._at(self._areas, points)

    def pixel_areas_in(self, window: Window) -> np.ndarray:
        """Return the square metres of each pixel of a window."""
        col, across = self._locate(window.col + np.arange(window.cols) + 0.5, 0)
        row, down = self._locate(window.row + np.arange(window.rows) + 0.5, 1)
        rows = _between(self._areas[row], self._areas[row + 1], down[:, None])
        return _between(rows[:, col], rows[:, col + 1], across)

    def _locate(self, values: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the cell of each coordinate along an axis, and the share of the way through."""
        places = (values - _INSET) / self._spacing[axis]
        cells = np.minimum(np.maximum(places, 0).astype(np.intp), self._cells[axis] - 1)
        return cells, places - cells

    def _at(self, table: np.ndarray, points: np.ndarray) -> np.ndarray:
        (col, across), (row, down) = self._locate(points[:, 0], 0), self._locate(points[:, 1], 1)
        rows = (
            _between(table[..., r, col], table[..., r, col + 1], across) for r in (row, row + 1)
        )
        return _between(next(rows), next(rows), down)

    def _area_to_the_left(self, points: np.ndarray) -> np.ndarray:
        """Return the area of a strip one pixel high, from the lattice's edge to each point."""
        (col, across), (row, down) = self._locate(points[:, 0], 0), self._locate(points[:, 1], 1)
        upper, lower = (
            self._areas_before[r, col]
            + across * _between(self._areas[r, col], self._areas[r, col + 1], across / 2)
            for r in (row, row + 1)
        )
        return _between(upper, lower, down) * self._spacing[0]


def _nodes(size: np.ndarray, cells: np.ndarray) -> np.ndarray:
    return lattice(*(np.linspace(_INSET, end - _INSET, n + 1) for end, n in zip(size, cells)))


def _between(first: np.ndarray, second: np.ndarray, share: np.ndarray) -> np.ndarray:
    return first + (second - first) * share


def _filled(table: np.ndarray) -> np.ndarray:
    """Give the nodes that are off the map the values beside them, along rows and then columns."""
    for line in (*table, *table.T):
        is_known = np.isfinite(line)
        if is_known.any() and not is_known.all():
            line[:] = np.interp(np.arange(len(line)), np.flatnonzero(is_known), line[is_known])
    return table


def _pieces(
    path: np.ndarray, is_cut: np.ndarray | None = None
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Yield batches of pieces of a pixel at most: their middles, vectors and steps in the path."""
    for first in range(0, len(path) - 1, _BATCH):
        part = path[first : first + _BATCH + 1]
        counts = np.ceil(abs(part[1:] - part[:-1]).max(axis=1)).astype(np.int64)
        if is_cut is not None:
            counts *= is_cut[first : first + _BATCH]
        owners = np.arange(len(counts))
        if counts.max() > 1:
            part, owners = subdivided(part, np.maximum(counts, 1))
        yield (part[1:] + part[:-1]) / 2, part[1:] - part[:-1], first + owners
