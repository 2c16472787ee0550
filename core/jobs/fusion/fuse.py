"""Mosaic fusion, from inputs to outputs."""

from __future__ import annotations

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
from ...vector.rows import AXIS_FIELDS, LINE_FIELDS, POLYGON_FIELDS, polygon_rows
from ..arguments import checked
from ..spectra import BandNumbers
from ._fuser import Fuser, Tolerance
from .object_outputs import boundary_rows, centre_rows, write_mask


@checked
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
    """Grow an object, such as a river or a lake, from markers: mosaic fusion [1]_.

    Each marked piece of the :func:`mosaic` starts a region. This takes in each adjacent piece whose
    mean is within the tolerance of its own in every band, the bound included, until no more join.

    Parameters
    ----------
    raster : path, array, Raster or InMemory
        The image. An array is ``(bands, rows, cols)`` or ``(rows, cols)``.
    output : path or InMemory
        The object as polygons, with their ``area`` in square metres.
    markers : path, InMemory or (n, 2) array, optional
        Features, or rows and columns, on the object. Without them, the object samples serve.
    tolerance : float, sequence of float or str, optional
        In the image's values: one number, or one for each band. By default it is derived from the
        samples and their surroundings.
    object_samples : path, InMemory or (n, 2) array, optional
        Places that look like the object, for deriving the tolerance.
    background_samples : path, InMemory or (n, 2) array, optional
        Places that are never part of the object. They narrow a derived tolerance.
    mask : path or InMemory, optional
        A mask: 1 on the object.
    boundary : path or InMemory, optional
        The object's edge as lines, except along nodata and the raster's border.
    centreline : path or InMemory, optional
        Its medial axis as lines, with their ``length`` and mean ``width`` in metres.
    bands : sequence or array of int, optional
        The bands to use, counted from 1. By default all spectral ones that hold data are.
    drop_outliers : bool, optional
        Whether to ignore marked pieces that are unlike the majority.
    refine_edge : bool, optional
        Whether to settle the edge pixel by pixel. Otherwise the object is made of whole pieces.
    spur : float, optional
        How far a branch of the centreline must stick out, in widths of what it branches from.
    min_island : int, optional
        The centreline goes straight through a hole of fewer pixels.
    progress : Progress, optional
        Receives progress and messages, and can cancel.

    Returns
    -------
    list of float
        The tolerance used in each band. Given as `tolerance`, it repeats the result.

    Raises
    ------
    InputError
        If the input cannot be used. The message names the cause and the remedy.

    References
    ----------
    .. [1] Mosaic fusion, from an unattributed paper on updating maps from satellite images. The
           manual's page "Fusion" gives the steps.

    Examples
    --------
    >>> import numpy as np
    >>> from morphospec import core
    >>> image = np.full((40, 60), 90)
    >>> image[17:23] = 10  # A river, 6 pixels wide.
    >>> river, axis = core.InMemory(), core.InMemory()
    >>> core.fuse(image, river, markers=[(20, 5)], tolerance=5, centreline=axis)
    [5.0]
    >>> river.fields["area"].tolist(), axis.fields["width"].round().tolist()
    ([360.0], [6.0])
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
            write_mask(work, mask_writer, source, pixels, steps.writing_mask)
        if boundary_writer:
            rows = boundary_rows(work, source, pixels, grid, steps.writing_boundary)
            boundary_writer.write(ogr.wkbLineString, LINE_FIELDS, rows)
        if centre_writer:
            rows = centre_rows(work, polygons, spur, min_island, grid, steps.writing_centreline)
            centre_writer.write(ogr.wkbLineString, AXIS_FIELDS, rows)
    progress.info(f"Pixels in the object: {pixels.area}. Polygons: {len(polygons)}.")
    return used.tolist()
