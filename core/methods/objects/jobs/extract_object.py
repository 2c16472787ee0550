"""An object from clicks, from inputs to outputs."""

from __future__ import annotations

import functools
from collections.abc import Iterator

from ....base.jit import explaining_delays
from ....base.options import MIN_ISLAND, ORDER_FIELD, SPUR
from ....base.progress import Progress
from ....io.georeference.grid import Grid
from ....io.memory.in_memory import Output
from ....io.raster.reader import RasterLike, as_raster
from ....io.vector.features import Features, features_on, files_of
from ....io.vector.rows import Row, line_rows
from ....ops.geometry.pixel_polygons import pixel_polygons
from ....ops.graph.runs import Runs
from ....runner.arguments import checked
from ....runner.pool import run_cancellable
from ....runner.steps.marked_part import marked_part
from ....runner.steps.object_outputs import ObjectOutputs, centre_rows
from ....runner.steps.spectra import BandNumbers
from ....runner.workspace import Workspace
from ._session import Session


@checked
def extract_object(
    raster: RasterLike,
    output: Output,
    *,
    markers: Features,
    background: Features | None = None,
    within: Features | None = None,
    mask: Output | None = None,
    boundary: Output | None = None,
    centreline: Output | None = None,
    bands: BandNumbers | None = None,
    view: float | None = None,
    spur: float = SPUR,
    min_island: int = MIN_ISLAND,
    progress: Progress | None = None,
) -> int:
    """Extract a field, a burn, a flood or a road from clicks on it and beside it.

    The clicks take effect one after the other. Each gives some hundreds of region proposals, by
    flooding a graph of watershed basins [1]_. These are scored, and the patch that their weighted
    vote picks is added or removed. A seed is always inside the result, and a background click
    always outside.

    Parameters
    ----------
    raster : path, array, Raster or InMemory
        The image. An array is ``(bands, rows, cols)`` or ``(rows, cols)``.
    output : path or InMemory
        The object as polygons, with their ``area`` in square metres.
    markers : path, InMemory or (n, 2) array
        The seeds: features, or rows and columns, on the object. A field ``order`` numbers the
        clicks, across these and the background. Without it, each kind is taken in its own order.
    background : path, InMemory or (n, 2) array, optional
        Places that are not part of the object.
    within : path or InMemory, optional
        Polygons that confine the object.
    mask : path or InMemory, optional
        A mask: 1 on the object.
    boundary : path or InMemory, optional
        The object's edge as lines, except along nodata and the raster's border.
    centreline : path or InMemory, optional
        Its medial axis as lines, with their ``length`` and mean ``width`` in metres.
    bands : sequence or array of int, optional
        The bands to use, counted from 1. By default all spectral ones that hold data are.
    view : float, optional
        The shorter side of the map view at the first click, in pixels of the image. An object a
        third to a twentieth as wide is then favoured, and a clear one of any size is still found.
    spur : float, optional
        How far a branch of the centreline must stick out, in widths of what it branches from.
    min_island : int, optional
        The centreline goes straight through a hole of fewer pixels.
    progress : Progress, optional
        Receives progress and messages, and can cancel.

    Returns
    -------
    int
        The number of pixels in the object.

    Raises
    ------
    InputError
        If the input cannot be used. The message names the cause and the remedy.

    References
    ----------
    .. [1] J. Cousty, G. Bertrand, L. Najman and M. Couprie, "Watershed cuts: minimum spanning
           forests and the drop of water principle", IEEE TPAMI 31(8), 2009. The manual's page
           "Objects from clicks" gives our steps.

    Examples
    --------
    >>> import numpy as np
    >>> from morphospec import core
    >>> image = np.full((60, 80), 90)
    >>> image[10:40, 20:60] = 40  # A field.
    >>> field = core.InMemory()
    >>> core.extract_object(image, field, markers=[(25, 40)])
    1200
    >>> field.fields["area"].round().tolist()
    [1200.0]
    """
    raster, progress = as_raster(raster), progress or Progress()
    steps = progress.steps(
        opening=1,
        extracting=14,
        writing=0.5 + 3 * sum(map(bool, (mask, boundary, centreline))),
    )
    seeds = features_on(markers, raster.grid, ORDER_FIELD)
    outside = None if background is None else features_on(background, raster.grid, ORDER_FIELD)
    area = None if within is None else features_on(within, raster.grid)
    raster = marked_part(raster, [seeds, outside], progress)
    grid = raster.grid
    inputs = [*raster.files, *files_of(markers, background, within)]
    with Workspace(inputs) as work, explaining_delays(progress):
        outputs = ObjectOutputs(work, grid, output, mask, boundary, centreline)
        session = Session(work, raster, bands, steps.opening)
        pixels, (polygons, lines) = session.draw(seeds, outside, area, steps.extracting, view)
        source = session.selection
        del session  # The outputs get its memory.

        edge = functools.partial(line_rows, lines, grid)
        axis = functools.partial(centreline_of, work, pixels, spur, min_island, grid)
        outputs.write(source, pixels, polygons, edge, axis, steps.writing)
    progress.info(f"Pixels in the object: {pixels.area}. Polygons: {len(polygons)}.")
    return pixels.area


def centreline_of(
    work: Workspace, pixels: Runs, spur: float, min_island: int, grid: Grid, progress: Progress
) -> Iterator[Row]:
    """Return the rows of the medial axis of pixels that may touch only at their corners."""
    tracing, measuring = progress.split(1, 9)
    stairs = run_cancellable(lambda: pixel_polygons(pixels.bridged()), tracing)
    return centre_rows(work, stairs, spur, min_island, grid, measuring)
