"""Mosaic fusion, from inputs to outputs."""

from __future__ import annotations

import functools

from ....base.jit import explaining_delays
from ....base.options import MIN_ISLAND, SPUR
from ....base.progress import Progress
from ....io.memory.in_memory import Output
from ....io.raster.reader import RasterLike, as_raster
from ....io.vector.features import Features, features_on, files_of
from ....ops.geometry.pixel_polygons import pixel_polygons
from ....runner.arguments import checked
from ....runner.pool import run_cancellable
from ....runner.steps.marked_part import marked_part
from ....runner.steps.object_outputs import ObjectOutputs, boundary_rows, centre_rows
from ....runner.steps.spectra import BandNumbers
from ....runner.workspace import Workspace
from ..options import REFINE_EDGE
from ._fuser import Fuser, Tolerance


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
        samples and their surroundings, and is 0 in a mask or a class map.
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
        Whether to refine the edge by unmixing its pixels. Otherwise it follows whole pieces.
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
        writing=0.5 + 3 * sum(map(bool, (mask, boundary, centreline))),
    )
    marked = [
        None if own is None else features_on(own, raster.grid)
        for own in (markers, object_samples, background_samples)
    ]
    raster = marked_part(raster, marked, progress)
    grid = raster.grid
    inputs = [*raster.files, *files_of(markers, object_samples, background_samples)]
    with Workspace(inputs) as work, explaining_delays(progress):
        outputs = ObjectOutputs(work, grid, output, mask, boundary, centreline)
        fuser = Fuser(work, raster, bands, steps.opening)
        given = None if tolerance is None else fuser.tolerance_of(tolerance)
        samples = fuser.mark(marked[0], marked[1], marked[2], steps.marking)
        pixels, used = fuser.grow(
            samples, given, steps.growing, drop_outliers=drop_outliers, refine_edge=refine_edge
        )
        source = fuser.selection
        del fuser  # The outputs get the mosaic's memory.

        polygons = run_cancellable(lambda: pixel_polygons(pixels), steps.tracing)
        edge = functools.partial(boundary_rows, work, source, pixels, grid)
        axis = functools.partial(centre_rows, work, polygons, spur, min_island, grid)
        outputs.write(source, pixels, polygons, edge, axis, steps.writing)
    progress.info(f"Pixels in the object: {pixels.area}. Polygons: {len(polygons)}.")
    return used.tolist()
