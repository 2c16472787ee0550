"""The user's cloud mask or quality raster, laid on the scene's pixels."""

from __future__ import annotations

import functools

import numpy as np
from osgeo import osr

from ....base.errors import InputError
from ....base.progress import Progress
from ....base.window import Block, Source, Window
from ....io.georeference.grid import Grid, spatial_reference
from ....io.raster.quality import cloud_code
from ....io.raster.reader import Raster
from ....io.raster.shore_cloud import CloudReader, report_released
from ....ops.graph.runs import Runs
from ....runner.workspace import Workspace

# Places on another grid are exact every so many pixels, and interpolated in between.
_LATTICE = 32
# The share of the scene that may lie outside the mask without a warning: a ragged edge.
_MOST_UNCOVERED = 0.05


class Masked:
    """A source in which some more pixels are nodata."""

    def __init__(self, source: Source, hidden: Runs) -> None:
        self.shape, self.count, self.dtype = source.shape, source.count, source.dtype
        self._source, self._hidden = source, hidden

    def read(self, window: Window) -> Block:
        """Return the window's pixels."""
        block, is_clear = self._source.read(window), ~self._hidden.mask(window)
        return block if is_clear.all() else Block(block.values * is_clear, block.valid & is_clear)


def given_clouds(work: Workspace, clouds: Raster, grid: Grid, progress: Progress) -> Runs:
    """Return the scene's pixels that a raster says are hidden. It may be on any grid."""
    code = cloud_code(clouds)
    own = clouds.grid
    if own.is_bare or grid.is_bare or bool(own.crs) != bool(grid.crs):
        if own.shape != grid.shape:
            raise InputError(
                f"The cloud raster is {own.shape[1]}x{own.shape[0]} and the image "
                f"{grid.shape[1]}x{grid.shape[0]}, and one has no CRS to place it by. Assign one."
            )
        own = grid
    reader = CloudReader(clouds.select([code.band], classes=True), code, own)
    task = functools.partial(_hidden, reader, own, grid)
    tiles = work.map_tiles(task, grid.shape, progress, 60, reader.halo)
    runs, covered, released = zip(*(part for _, part in tiles))
    hidden, pixels = Runs.union(runs), grid.shape[0] * grid.shape[1]
    uncovered = 1 - sum(covered) / pixels
    if uncovered == 1:
        raise InputError("The cloud raster does not overlap the image. Check that it is its own.")
    if uncovered > _MOST_UNCOVERED:
        progress.warn(f"The cloud raster leaves out {uncovered:.0%} of the image, taken as clear.")
    progress.info(
        f"The cloud raster is read as {code.meaning}, and hides {hidden.area / pixels:.0%} of the "
        "image."
    )
    report_released(sum(released), grid, progress)
    return hidden


def _hidden(reader: CloudReader, own: Grid, grid: Grid, window: Window) -> tuple[Runs, int, int]:
    """Return a window's hidden pixels, and how many the mask covers and how many are released."""
    if own == grid:
        hidden, released = reader.read(window)
        return Runs.of_mask(hidden, window), hidden.size, int(np.count_nonzero(released))
    cols, rows = _places(own, grid, window)
    inside = Window(0, 0, *own.shape).holds(rows, cols)
    hidden, released = np.zeros((2, *window.shape), bool)
    if inside.any():
        rows, cols = rows[inside], cols[inside]
        box = Window.around(rows, cols)
        places = rows - box.row, cols - box.col
        hidden[inside], released[inside] = (mask[places] for mask in reader.read(box))
    return Runs.of_mask(hidden, window), int(inside.sum()), int(np.count_nonzero(released))


def _places(own: Grid, grid: Grid, window: Window) -> np.ndarray:
    """Return the column and the row, in the mask's own grid, under each pixel of a window."""
    knots = [np.arange(0, length + _LATTICE, _LATTICE) for length in window.shape]
    rows, cols = np.meshgrid(knots[0] + window.row, knots[1] + window.col, indexing="ij")
    points = grid.to_map(np.column_stack([cols.ravel(), rows.ravel()]) + 0.5)
    origin, target = spatial_reference(grid.crs), spatial_reference(own.crs)
    if origin and target and not origin.IsSame(target):
        points = np.array(osr.CoordinateTransformation(origin, target).TransformPoints(points))
    places = np.nan_to_num(own.to_pixel(points[:, :2]), nan=-1e6).clip(-1e6, 1e7)
    down, across = (
        (1 - np.abs(np.arange(length)[:, None] - own_knots) / _LATTICE).clip(min=0)
        for length, own_knots in zip(window.shape, knots)
    )
    return np.floor(down @ places.T.reshape(2, *rows.shape) @ across.T).astype(np.int32)
