"""The segments of a label raster as polygons that share their borders exactly, smoothed or not."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...base.progress import Progress
from ...base.window import Window
from ...io.georeference.grid import Grid, linear_unit
from ...ops.geometry import arcs, wkb
from ...ops.geometry.arcs import Corners, Lines, Rings
from ...ops.geometry.coverage import smooth_arcs
from ..labels import Labels
from ..pool import run_cancellable
from ..workspace import Workspace

# The peak memory for each junction, with its arcs and their lines. A segment has about two.
_JUNCTION_BYTES = 500
# The peak memory for each corner of a border, while the arcs are traced.
_CORNER_BYTES = 26
_PIXEL_BYTES = 60
# The polygons in a batch. More are quicker to place on the map, and hold more points.
_BATCH = 2000
# The labels that are looked up at once. More touch more of a raster that is on disk.
_LOOKUPS = 20_000


class PolygonBatch(NamedTuple):
    """Some segments' polygons in pixel coordinates.

    Attributes
    ----------
    numbers
        The label of each.
    rings, shells
        Polygon n has the closed rings from ``shells[n]``, its shell, up to ``shells[n + 1]``.
    """

    numbers: list[int]
    rings: Lines
    shells: np.ndarray

    def to_wkb(self, grid: Grid) -> list[bytes]:
        """Return each polygon on the map."""
        return [wkb.polygon(rings) for rings in self._split(grid.to_map(self.rings.points))]

    def measure(self, grid: Grid) -> tuple[list[float], list[float]]:
        """Return each polygon's area in square metres, and the metres of all its rings."""
        ground, (points, starts) = grid.ground, self.rings
        if not ground.is_map:
            polygons = self._split(points.astype(np.float64))
            perimeters = [sum(map(ground.length, rings)) for rings in polygons]
            return [ground.area(rings) for rings in polygons], perimeters
        points = grid.to_map(points) * linear_unit(grid.crs)
        x, y = (points - points[starts[:-1]].repeat(np.diff(starts), axis=0)).T
        # Every ring starts and ends at the origin, so the step from one to the next adds nothing.
        terms = (x[:-1] * y[1:] - x[1:] * y[:-1]) / 2, np.hypot(np.diff(x), np.diff(y))
        areas, lengths = (
            np.add.reduceat(np.add.reduceat(term, starts[:-1]), self.shells[:-1]) for term in terms
        )
        return np.abs(areas).tolist(), lengths.tolist()

    def _split(self, points: np.ndarray) -> list[list[np.ndarray]]:
        starts, shells = self.rings.starts.tolist(), self.shells.tolist()
        rings = [points[start:stop] for start, stop in zip(starts, starts[1:])]
        return [rings[first:stop] for first, stop in zip(shells, shells[1:])]


def outline_bytes(shape: tuple[int, int], segments: float) -> float:
    """Return an estimate of the memory that smoothed :func:`outlines` take."""
    return math.prod(shape) + 2 * _JUNCTION_BYTES * segments


def outlines(
    work: Workspace, labels: Labels, shape: tuple[int, int], smooth: bool, progress: Progress
) -> Iterator[PolygonBatch]:
    """Yield a valid polygon for each label but 0, in order. Each label must be 4-connected.

    With `smooth`, borders have few straight sides, and all are held in memory at once. Without,
    they follow the pixel edges, and are traced for as many labels at a time as fit in memory.
    The polygons depend on neither the memory nor the tiles.
    """
    stop = step = labels.count + 1
    while not smooth and step > _BATCH and not work.fits_in_tile(2 * _JUNCTION_BYTES * step):
        step = (step + 1) // 2
    groups = [range(first, first + step) for first in range(0, stop, step)]
    for group, part in zip(groups, progress.split(*[1] * len(groups))):
        steps = part.steps(scanning=1, tracing=2, yielding=5)
        wanted = group if len(groups) > 1 else None
        corners = _find_corners(work, labels, shape, wanted, steps.scanning)
        trace = functools.partial(_trace, corners, labels, shape, group, smooth)
        rings, lines = run_cancellable(trace, steps.tracing)
        shells = np.r_[np.flatnonzero(rings.areas > 0), len(rings.areas)]
        for first in steps.yielding.each(range(0, len(shells) - 1, _BATCH)):
            own = shells[first : first + _BATCH + 1]
            points = arcs.ring_points(lines, rings.halves, rings.starts[own[0] : own[-1] + 1])
            yield PolygonBatch(rings.labels[own[:-1]].tolist(), points, own - own[0])
        del rings, lines  # The next group gets their memory.


def _find_corners(
    work: Workspace,
    labels: Labels,
    shape: tuple[int, int],
    wanted: range | None,
    progress: Progress,
) -> list[Corners]:
    """Return the corners of the borders, for each strip of rows."""

    def peak_bytes(corners: Corners) -> int:
        junctions = int(np.count_nonzero(corners.links >= arcs.JUNCTION))
        return max(_JUNCTION_BYTES * junctions, _CORNER_BYTES * len(corners.links))

    task = functools.partial(_corners_of_strip, labels, wanted)
    lattice = shape[0] + 1, shape[1] + 1
    strips = work.map_tiles(task, lattice, progress, _PIXEL_BYTES, is_light=True, as_rows=True)
    found = (corners for _, corners in strips)
    return list(work.tallied(found, peak_bytes, 1, "Outlining so many segments"))


def _corners_of_strip(labels: Labels, wanted: range | None, strip: Window) -> Corners:
    return arcs.border_corners(labels.read(strip.grown(1))[:-1, :-1], strip.row, wanted)


def _trace(
    strips: list[Corners], labels: Labels, shape: tuple[int, int], group: range, smooth: bool
) -> tuple[Rings, Lines]:
    """Return the rings of a group of labels, and the line of each arc. `strips` is emptied."""

    def labels_at(rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        found = np.zeros(len(rows), np.int64)
        inside = np.flatnonzero((rows >= 0) & (rows < shape[0]) & (cols >= 0) & (cols < shape[1]))
        for batch in np.array_split(inside, len(inside) // _LOOKUPS + 1):
            found[batch] = labels.at(rows[batch], cols[batch])
        found[(found < group.start) | (found >= group.stop)] = 0
        return found

    corners = Corners(*(np.concatenate(column) for column in zip(*strips)))
    strips.clear()
    borders = arcs.trace_arcs(corners, labels_at)
    del corners
    rings = arcs.rings_of(borders)
    return rings, smooth_arcs(borders, rings) if smooth else Lines(borders.points, borders.starts)
