"""Segments as polygons that share their borders exactly, smoothed or not, and measured."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...base.progress import Progress
from ...base.window import Window
from ...io.georeference.grid import Grid, linear_unit
from ...ops.geometry import wkb
from ...ops.geometry.arcs import Rings, corner_links, rings_of, trace_arcs
from ...ops.geometry.coverage import Lines, redrawn, ring_points
from ..labels import Labels
from ..pool import run_cancellable
from ..workspace import Workspace

# The peak memory for each junction, with its arcs and their lines.
_JUNCTION_BYTES = 500
_PIXEL_BYTES = 24
# The polygons that are placed on the map at once. More are quicker, and hold more points.
_BATCH = 2000
_TOO_MANY = "Outlining so many segments"


class Outline(NamedTuple):
    """A segment's number and WKB, its square metres, and the metres of all its rings."""

    number: int
    shape: bytes
    area: float
    perimeter: float


def outlines(
    work: Workspace, labels: Labels, grid: Grid, smooth: bool, progress: Progress
) -> Iterator[Outline]:
    """Yield a polygon for each label but 0, in order. Each label must be 4-connected."""
    steps = progress.steps(linking=1, drawing=2, yielding=5)
    shape = grid.shape[0] + 1, grid.shape[1] + 1
    work.require_tables(shape[0] * shape[1], _TOO_MANY)
    links, junctions = np.zeros(shape, np.uint8), 0
    task = functools.partial(_links_of_window, labels)
    for window, (tile, count) in work.map_tiles(task, shape, steps.linking, _PIXEL_BYTES):
        links[window.slices], junctions = tile, junctions + count
    work.require_tables(links.size + _JUNCTION_BYTES * junctions, _TOO_MANY)

    def draw() -> tuple[Rings, Lines]:
        arcs = trace_arcs(links, labels.at)
        rings = rings_of(arcs)
        return rings, redrawn(arcs, rings, smooth)

    rings, lines = run_cancellable(draw, steps.drawing)
    shells = np.r_[np.flatnonzero(rings.areas > 0), len(rings.areas)]
    for first in steps.yielding.each(range(0, len(shells) - 1, _BATCH)):
        bounds = shells[first : first + _BATCH + 1]
        points = ring_points(lines, rings.halves, rings.starts[bounds[0] : bounds[-1] + 1])
        yield from _placed(points, bounds - bounds[0], rings.labels[bounds[:-1]], grid)


def _links_of_window(labels: Labels, corners: Window) -> tuple[np.ndarray, int]:
    """Return the links of some corners, and how many of them are junctions."""
    links = corner_links(labels.read(corners.grown(1))[:-1, :-1])
    return links, int(np.bincount(links[links > 0], minlength=16)[[7, 11, 13, 14, 15]].sum())


def _placed(rings: Lines, bounds: np.ndarray, numbers: np.ndarray, grid: Grid) -> Iterator[Outline]:
    """Yield polygons, of which the nth has the rings from ``bounds[n]`` to the next bound."""
    points, starts, ground = grid.to_map(rings.points), rings.starts.tolist(), grid.ground
    areas, lengths = (
        np.add.reduceat(sizes, bounds[:-1])
        for sizes in _on_the_map(points * linear_unit(grid.crs), rings.starts)
    )
    for index, number in enumerate(numbers.tolist()):
        spans = [slice(*starts[ring : ring + 2]) for ring in range(*bounds[index : index + 2])]
        area, perimeter = abs(areas[index]), lengths[index]
        if not ground.is_map:
            paths = [rings.points[span] for span in spans]
            area, perimeter = ground.area(paths), sum(map(ground.length, paths))
        yield Outline(number, wkb.polygon([points[span] for span in spans]), area, perimeter)


def _on_the_map(points: np.ndarray, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the signed area and the length of each closed ring."""
    x, y = (points - points[starts[:-1]].repeat(np.diff(starts), axis=0)).T
    # Every ring now starts and ends at the origin, so the step from one to the next is none.
    terms = (x[:-1] * y[1:] - x[1:] * y[:-1]) / 2, np.hypot(np.diff(x), np.diff(y))
    areas, lengths = (np.add.reduceat(term, starts[:-1]) for term in terms)
    return areas, lengths
