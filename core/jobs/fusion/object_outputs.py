"""An object's mask, boundary and centreline."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence

import numpy as np

from ...fusion import centreline as axis
from ...progress import Progress, checkpoint
from ...raster.grid import Grid
from ...raster.window import Source, Window
from ...runner.pool import run_cancellable, run_tasks
from ...runner.workspace import AnyRasterWriter, Workspace
from ...vector import wkb
from ...vector.contours import Steps, encode_field, join_steps, trace_window
from ...vector.rows import Row, line_measurer, line_rows
from ...vector.runs import Runs


def write_mask(
    work: Workspace, writer: AnyRasterWriter, source: Source, pixels: Runs, progress: Progress
) -> None:
    """Write 1 on the object, and 0 on the other valid pixels."""
    task, cost = (
        functools.partial(_mask_tile, source, pixels),
        4 * source.count * source.dtype.itemsize,
    )
    for window, tile in work.map_tiles(task, source.shape, progress, cost):
        writer.write(window, *tile)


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
    length_of, pixel_area, found = line_measurer(grid), grid.pixel_area, 0
    for lines in run_tasks(functools.partial(axis.centre_lines, spur=spur), outlines, 1, tracing):
        for line in lines:
            progress.check()
            points = grid.to_map(line.points)
            length = length_of(line.points, points)
            if length > 0:
                if not grid.has_equal_pixels:
                    pixel_areas = grid.ground.pixel_areas_at(line.places)
                    pixel_area = float(np.average(pixel_areas, weights=line.areas))
                # A strip keeps its area, whatever the shape of the pixels.
                strip = line.width * np.hypot(*np.diff(line.points, axis=0).T).sum() * pixel_area
                found += 1
                yield wkb.line(points), [length, strip / length]
    if not found:
        progress.warn("The object is about as wide as it is long, so it has no centreline.")
