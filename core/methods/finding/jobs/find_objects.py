"""The objects that are like a few examples, from inputs to outputs."""

from __future__ import annotations

from osgeo import ogr

from ....base.errors import InputError
from ....base.jit import explaining_delays
from ....base.progress import Progress
from ....io.memory.in_memory import Output
from ....io.raster.reader import RasterLike, as_raster
from ....io.vector.features import Features, features_on, files_of
from ....io.vector.rows import POLYGON_FIELDS, polygon_rows
from ....ops.geometry import wkb
from ....runner.arguments import checked
from ....runner.blas import single_threaded_blas
from ....runner.pool import run_cancellable
from ....runner.steps.spectra import BandNumbers
from ....runner.workspace import Workspace
from ..options import SENSITIVITY, SENSITIVITY_RANGE
from ..shapes import as_pairs
from ..threshold import least_match, scores_of
from ._doubts import NOTHING_ELSE
from ._finder import Finder
from ._outliner import FindOutliner

FIELDS: dict[str, type] = {"object": int, "score": float, "example": int}


@checked
def find_objects(
    raster: RasterLike,
    output: Output,
    *,
    examples: Features,
    background: Features | None = None,
    sensitivity: float = SENSITIVITY,
    polygons: Output | None = None,
    bands: BandNumbers | None = None,
    progress: Progress | None = None,
) -> int:
    """Find and count the objects that are like a few examples, at any heading.

    Each example is a template of colours and edges, whitened by the scene's own covariance [1]_
    and compared at all headings through its circular harmonics. The threshold follows from how
    well each example is found by the others.

    Parameters
    ----------
    raster : path, array, Raster or InMemory
        The image. An array is ``(bands, rows, cols)`` or ``(rows, cols)``.
    output : path or InMemory
        A point in each object, the examples first and then by falling ``score``, which runs from 0
        to 1. ``object`` numbers them, and ``example`` is 1 for an example.
    examples : path, InMemory or (n, 2) array
        Outlines of objects, or clicks on them: features, or rows and columns.
    background : path, InMemory or (n, 2) array, optional
        Clicks on false finds, or areas that hold no object.
    sensitivity : float, optional
        From 0 to 0.95. An object is kept if its score is at least 1 less this.
    polygons : path or InMemory, optional
        The objects' outlines, with the same fields and their ``area`` in square metres.
    bands : sequence or array of int, optional
        The bands to use, counted from 1. By default all spectral ones that hold data are.
    progress : Progress, optional
        Receives progress and messages, and can cancel.

    Returns
    -------
    int
        The number of objects, with the examples.

    Raises
    ------
    InputError
        If the input cannot be used. The message names the cause and the remedy.

    References
    ----------
    .. [1] B. Hariharan, J. Malik and D. Ramanan, "Discriminative Decorrelation for Clustering and
           Classification", ECCV, 2012. The manual's page "Find and count objects" gives our steps.

    Examples
    --------
    >>> import numpy as np
    >>> from morphospec import core
    >>> rows, cols = np.indices((120, 160))
    >>> is_tank = np.hypot(rows % 40 - 20, cols % 40 - 20) < 7
    >>> image = np.random.default_rng(0).normal(100 + 80 * is_tank, 5)
    >>> core.find_objects(image, core.InMemory(), examples=[(20, 20), (60, 100)])
    12
    """
    raster, progress = as_raster(raster), progress or Progress()
    if not SENSITIVITY_RANGE[0] <= sensitivity <= SENSITIVITY_RANGE[1]:
        raise InputError(
            f"'Sensitivity' (SENSITIVITY) is {sensitivity:g}. Give a number from "
            f"{SENSITIVITY_RANGE[0]:g} to {SENSITIVITY_RANGE[1]:g}."
        )
    steps = progress.steps(
        opening=1, training=5, searching=30, suppressing=1, outlining=8 * bool(polygons), writing=1
    )
    grid, inputs = raster.grid, [*raster.files, *files_of(examples, background)]
    given = features_on(examples, grid)
    rejected = None if background is None else features_on(background, grid)
    with Workspace(inputs) as work, explaining_delays(progress), single_threaded_blas():
        point_layer = work.vector_output(output, grid)
        polygon_layer = None if polygons is None else work.vector_output(polygons, grid)
        finder = Finder(work, raster, bands, steps.opening)
        model = finder.train(given, rejected, steps.training)
        threshold = model.detector.threshold
        poses = finder.search(model, least_match(sensitivity, threshold), steps.searching)
        objects = run_cancellable(lambda: model.objects(poses), steps.suppressing)
        count, scores = len(objects.matches), scores_of(objects.matches, threshold).tolist()
        cells = [[n + 1, score, n < len(model.shapes)] for n, score in enumerate(scores)]
        if polygon_layer is not None:
            tracing, writing = steps.outlining.split(4, 1)
            rings = FindOutliner.of(finder.source, model).rings(work, objects, tracing)
            rows = polygon_rows([[ring] for ring in rings], grid, writing)
            polygon_layer.write(
                ogr.wkbPolygon,
                FIELDS | POLYGON_FIELDS,
                ((shape, [*own, *area]) for own, (shape, area) in zip(cells, rows)),
            )
        points = steps.writing.each(grid.to_map(as_pairs(objects.points(model.shapes))).tolist())
        point_layer.write(
            ogr.wkbPoint, FIELDS, ((wkb.point(*xy), own) for xy, own in zip(points, cells))
        )
    if count == len(model.shapes) and sensitivity >= SENSITIVITY:
        progress.warn(NOTHING_ELSE)
    progress.info(f"Objects: {count}. Examples among them: {len(model.shapes)}.")
    return count
