"""An object's polygons, mask, boundary and centreline."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
from osgeo import ogr

from ...base.progress import Progress, checkpoint
from ...base.window import Source, Window
from ...io.georeference.grid import Grid
from ...io.memory.in_memory import Output
from ...io.raster.writer import mask_band
from ...io.vector.rows import (
    AXIS_FIELDS,
    LINE_FIELDS,
    POLYGON_FIELDS,
    Row,
    axis_row,
    line_rows,
    polygon_rows,
)
from ...ops.geometry import centreline as axis
from ...ops.geometry.contours import Steps, encode_field, join_steps, trace_window
from ...ops.graph.runs import Runs
from ..pool import run_cancellable, run_tasks
from ..workspace import Workspace

Rows = Callable[[Progress], Iterable[Row]]


class ObjectOutputs:
    """The four outputs, opened before the work so that a bad path is refused at once."""

    def __init__(
        self,
        work: Workspace,
        grid: Grid,
        polygons: Output,
        mask: Output | None,
        boundary: Output | None,
        centreline: Output | None,
    ) -> None:
        self._work, self._grid = work, grid
        self._polygons = work.vector_output(polygons, grid)
        self._boundary = work.vector_output(boundary, grid) if boundary else None
        self._centreline = work.vector_output(centreline, grid) if centreline else None
        self._mask = work.raster_output(mask, grid, mask_band("object")) if mask else None

    def write(
        self,
        source: Source,
        pixels: Runs,
        polygons: Sequence[list[np.ndarray]],
        boundary: Rows,
        centreline: Rows,
        progress: Progress,
    ) -> None:
        """Write the outputs that were asked for. Lines are computed only for those."""
        steps = progress.steps(
            polygons=0.5,
            mask=3 * bool(self._mask),
            boundary=2 * bool(self._boundary),
            centreline=4 * bool(self._centreline),
        )
        rows = polygon_rows(polygons, self._grid, steps.polygons)
        self._polygons.write(ogr.wkbPolygon, POLYGON_FIELDS, rows)
        if self._mask:
            task = functools.partial(_mask_tile, source, pixels)
            cost = 4 * source.count * source.dtype.itemsize
            for window, tile in self._work.map_tiles(task, source.shape, steps.mask, cost):
                self._mask.write(window, *tile)
        if self._boundary:
            self._boundary.write(ogr.wkbLineString, LINE_FIELDS, boundary(steps.boundary))
        if self._centreline:
            self._centreline.write(ogr.wkbLineString, AXIS_FIELDS, centreline(steps.centreline))


def _mask_tile(source: Source, pixels: Runs, window: Window) -> tuple[np.ndarray, np.ndarray]:
    """Return which pixels of a window are in the object, and which are valid."""
    inside = pixels.mask(window)
    return inside, inside if inside.all() else source.read(window).valid


def _trace_tile(source: Source, pixels: Runs, window: Window) -> Steps:
    inside = pixels.mask(window.grown(1))
    valid = source.read(window.grown(1)).valid if inside.any() and not inside.all() else inside
    return trace_window(encode_field(inside, valid), window, source.shape)


def boundary_rows(
    work: Workspace,
    source: Source,
    pixels: Runs,
    grid: Grid,
    progress: Progress,
) -> Iterator[Row]:
    """Return the object's edge as lines, which stop at nodata and the raster's border."""
    steps = progress.steps(tracing=2, joining=1, placing=1)
    task = functools.partial(_trace_tile, source, pixels)
    cost = 24 + 4 * source.count * source.dtype.itemsize
    traces = [part for _, part in work.map_tiles(task, grid.shape, steps.tracing, cost, halo=1)]

    def join() -> list[np.ndarray]:
        lines = []
        for ring in join_steps(traces):
            checkpoint()
            lines += ring.free_lines()
        return lines

    return line_rows(run_cancellable(join, steps.joining), grid, steps.placing)


def centre_rows(
    work: Workspace,
    polygons: Sequence[list[np.ndarray]],
    spur: float,
    min_island: int,
    grid: Grid,
    progress: Progress,
) -> Iterator[Row]:
    """Yield the medial axis as lines, with their length and mean width in metres."""
    outlining, tracing = progress.split(1, 9)
    outline = functools.partial(axis.outline_points, min_island=min_island)
    outlines = list(run_tasks(outline, polygons, 1, outlining))
    most = max(sum(map(len, rings)) for rings in outlines)
    work.require_memory(
        axis.POINT_BYTES * most, f"The centreline within an outline {most} pixels long"
    )
    found = 0
    for lines in run_tasks(functools.partial(axis.centre_lines, spur=spur), outlines, 1, tracing):
        for line in lines:
            progress.check()
            if np.ptp(line.points, axis=0).any():
                found += 1
                yield axis_row(line.points, line.width, grid, line.places, line.areas)
    if not found:
        progress.warn("The object is about as wide as it is long, so it has no centreline.")
