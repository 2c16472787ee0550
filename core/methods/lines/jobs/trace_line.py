"""A road or a river from markers, from inputs to outputs."""

from __future__ import annotations

from osgeo import ogr

from ....base.jit import explaining_delays
from ....base.options import ORDER_FIELD
from ....base.progress import Progress
from ....io.memory.in_memory import Output
from ....io.raster.reader import RasterLike, as_raster
from ....io.vector.features import Features, features_on, files_of
from ....io.vector.rows import AXIS_FIELDS, POLYGON_FIELDS
from ....runner.arguments import checked
from ....runner.steps.marked_part import marked_part
from ....runner.steps.spectra import BandNumbers
from ....runner.workspace import Workspace
from ._tracer import LineTracer


@checked
def trace_line(
    raster: RasterLike,
    output: Output,
    *,
    markers: Features,
    polygons: Output | None = None,
    bands: BandNumbers | None = None,
    progress: Progress | None = None,
) -> int:
    """Trace the middle of a road, a track or a narrow river, from clicks or an old line.

    Filters in 16 directions score how well each place suits a line that looks like the one under
    the markers. The shortest path over places and directions [1]_ is then moved to the middle
    between its two banks.

    Parameters
    ----------
    raster : path, array, Raster or InMemory
        The image. An array is ``(bands, rows, cols)`` or ``(rows, cols)``.
    output : path or InMemory
        The lines, with their ``length`` and median ``width`` in metres. They break at nodata.
    markers : path, InMemory or (n, 2) array
        Points, or rows and columns, that one line passes through: by their field ``order``, or else
        as they come. Or rough lines, each up to about 7 pixels off.
    polygons : path or InMemory, optional
        The ground between each line's banks, with its ``area`` in square metres.
    bands : sequence or array of int, optional
        The bands to use, counted from 1. By default all spectral ones that hold data are.
    progress : Progress, optional
        Receives progress and messages, and can cancel.

    Returns
    -------
    int
        The number of lines.

    Raises
    ------
    InputError
        If the input cannot be used. The message names the cause and the remedy.

    References
    ----------
    .. [1] M. Péchaud, R. Keriven and G. Peyré, "Extraction of tubular structures over an
           orientation domain", IEEE CVPR, 2009. The manual's page "Trace a line" gives our steps.

    Examples
    --------
    >>> import numpy as np
    >>> from morphospec import core
    >>> image = np.full((60, 80), 90)
    >>> image[28:32] = 40  # A road.
    >>> road = core.InMemory()
    >>> core.trace_line(image, road, markers=[(29, 10), (31, 70)])
    1
    >>> [round(road.fields[name][0]) for name in ("length", "width")]
    [60, 4]
    """
    raster, progress = as_raster(raster), progress or Progress()
    features = features_on(markers, raster.grid, ORDER_FIELD)
    raster = marked_part(raster, [features], progress)
    steps, grid = progress.steps(opening=1, tracing=30), raster.grid
    with Workspace([*raster.files, *files_of(markers)]) as work, explaining_delays(progress):
        line_writer = work.vector_output(output, grid)
        polygon_writer = work.vector_output(polygons, grid) if polygons else None
        tracer = LineTracer(work, raster, bands, steps.opening)
        traced = tracer.trace(features, bool(polygons), steps.tracing)
        line_writer.write(ogr.wkbLineString, AXIS_FIELDS, traced.lines)
        if polygon_writer:
            polygon_writer.write(ogr.wkbPolygon, POLYGON_FIELDS, traced.polygons)
    progress.info(f"Lines: {len(traced.lines)}.")
    return len(traced.lines)
