"""Mosaic fusion from file to file."""

from __future__ import annotations

import functools

from osgeo import ogr

from ...fusion.options import MIN_ISLAND, REFINE_EDGE, SPUR
from ...in_memory import Output
from ...jit import explaining_delays
from ...progress import Progress
from ...raster.reader import RasterLike, as_raster
from ...raster.writer import mask_band
from ...runner.pool import run_cancellable
from ...runner.workspace import Workspace
from ...vector.features import Features, files_of
from ...vector.rows import LINE_FIELDS, POLYGON_FIELDS, polygon_rows
from ..spectra import BandNumbers
from ._fuser import Fuser, Tolerance
from ._outputs import boundary_rows, centre_rows, mask_tile


def fuse(
    raster: RasterLike,
    output: Output,
    *,
    markers: Features | None = None,
    tolerance: Tolerance | None = None,
    object_samples: Features | None = None,
    background_samples: Features | None = None,
    mask: Output | None = None,
    boundary: Output | None = None,
    centreline: Output | None = None,
    bands: BandNumbers | None = None,
    drop_outliers: bool = False,
    refine_edge: bool = REFINE_EDGE,
    spur: float = SPUR,
    min_island: int = MIN_ISLAND,
    progress: Progress | None = None,
) -> list[float]:
    """Grow an object from markers over the mosaic; return the tolerance used in each band.

    Parameters
    ----------
    output, mask, boundary, centreline
        Files to write: the object as polygons and as a GeoTIFF, its edge, and its middle.
    markers
        Features on the object. Without them, the object samples serve.
    tolerance
        One number or one for each band. By default it comes from the samples and the scene.
    object_samples, background_samples
        Features that look like the object, and features that are not part of it.
    drop_outliers
        Whether to ignore marked pieces that are unlike the majority.
    refine_edge
        Whether to settle the edge pixel by pixel. Otherwise the object is made of whole pieces.
    spur
        How far a branch of the centreline must stick out, in widths of what it branches from.
    min_island
        The centreline goes straight through a hole of fewer pixels.
    """
    raster, progress = as_raster(raster), progress or Progress()
    steps = progress.steps(
        opening=1,
        marking=1,
        growing=12,
        tracing=0.5,
        writing_polygons=0.5,
        writing_mask=3 * bool(mask),
        writing_boundary=2 * bool(boundary),
        writing_centreline=4 * bool(centreline),
    )
    grid = raster.grid
    inputs = [*raster.files, *files_of(markers, object_samples, background_samples)]
    with Workspace(inputs) as work, explaining_delays(progress):
        polygon_writer = work.vector_output(output, grid)
        boundary_writer = work.vector_output(boundary, grid) if boundary else None
        centre_writer = work.vector_output(centreline, grid) if centreline else None
        mask_writer = work.raster_output(mask, grid, mask_band("object")) if mask else None
        fuser = Fuser(work, raster, bands, steps.opening)
        given = None if tolerance is None else fuser.tolerance_of(tolerance)
        samples = fuser.mark(markers, object_samples, background_samples, steps.marking)
        pixels, used = fuser.grow(
            samples, given, steps.growing, drop_outliers=drop_outliers, refine_edge=refine_edge
        )
        source = fuser.selection
        del fuser  # The outputs get the mosaic's memory.

        polygons = run_cancellable(lambda: list(pixels.polygons()), steps.tracing)
        polygon_writer.write(
            ogr.wkbPolygon, POLYGON_FIELDS, polygon_rows(polygons, grid, steps.writing_polygons)
        )
        if mask_writer:
            task = functools.partial(mask_tile, source, pixels)
            cost = 4 * source.count * source.dtype.itemsize
            for window, tile in work.map_tiles(task, grid.shape, steps.writing_mask, cost):
                mask_writer.write(window, *tile)
        if boundary_writer:
            rows = boundary_rows(work, source, pixels, grid, steps.writing_boundary)
            boundary_writer.write(ogr.wkbLineString, LINE_FIELDS, rows)
        if centre_writer:
            rows = centre_rows(work, polygons, spur, min_island, grid, steps.writing_centreline)
            centre_writer.write(ogr.wkbLineString, {"length": float, "width": float}, rows)
    progress.info(f"Pixels in the object: {pixels.area}. Polygons: {len(polygons)}.")
    return used.tolist()
