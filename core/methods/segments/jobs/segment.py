"""Segments that are the objects of an image, from inputs to outputs."""

from __future__ import annotations

import numpy as np

from ....base.errors import check_range
from ....base.jit import explaining_delays
from ....base.progress import Progress
from ....base.window import Window
from ....io.memory.in_memory import Output
from ....io.raster.reader import RasterLike, as_raster
from ....runner.arguments import checked
from ....runner.steps.segment_reporting import SEGMENT_BAND, report_segments
from ....runner.steps.spectra import BandNumbers, band_numbers, select_spectra
from ....runner.workspace import Workspace
from .. import options
from ..agglomerative_clustering import altitude_of
from ._polygons import foresee_polygons, write_polygons
from ._scene_graph import calibrate, forecast_graph, scene_merge_tree


@checked
def segment(
    raster: RasterLike,
    output: Output,
    *,
    scale: float = options.SCALE,
    min_size: int = options.MIN_SIZE,
    bands: BandNumbers | None = None,
    smooth: bool = options.SMOOTH,
    polygons: Output | None = None,
    progress: Progress | None = None,
) -> int:
    """Divide an image into its objects, such as fields, woods and waters.

    Small watershed basins are merged by agglomerative clustering, weakest border first, with a
    fitted linkage [1]_. It weighs a border's edge strength, its straightness and the regions on
    both sides, relative to what is usual in the scene. The segments of one scale are unions of
    those of any smaller one.

    Parameters
    ----------
    raster : path, array, Raster or InMemory
        The image. An array is ``(bands, rows, cols)`` or ``(rows, cols)``. Several dates may be
        stacked.
    output : path or InMemory
        The segments: 4-connected, and numbered from 1 in reading order.
    scale : float, optional
        Larger is coarser. At 1, the segments of farmland are mostly its fields.
    min_size : int, optional
        A segment of fewer pixels joins the neighbour beyond its weakest border.
    bands : sequence or array of int, optional
        The bands to use, counted from 1. By default all spectral ones that hold data are,
        but those of a much coarser resolution than the rest place no border.
    smooth : bool, optional
        Whether the polygons have few straight sides, or follow the pixels.
    polygons : path or InMemory, optional
        The segments as polygons, with the fields ``segment``, ``pixels``, ``area`` in square
        metres, ``perimeter`` in metres, ``compactness``, ``border_strength``, and each band's
        ``mean_`` and ``std_``.
    progress : Progress, optional
        Receives progress and messages, and can cancel.

    Returns
    -------
    int
        The number of segments.

    Raises
    ------
    InputError
        If the input cannot be used. The message names the cause and the remedy.

    References
    ----------
    .. [1] J. Nunez-Iglesias, R. Kennedy, T. Parag, J. Shi and D. Chklovskii, "Machine Learning of
           Hierarchical Clustering to Segment 2D and 3D Images", PLoS ONE 8(8), e71715, 2013.

    Examples
    --------
    >>> import numpy as np
    >>> from morphospec import core
    >>> image = np.random.default_rng(0).normal(100, 1, (3, 40, 60))
    >>> image[0, :, 30:] += 50
    >>> labels = core.InMemory()
    >>> core.segment(image, labels)
    2
    >>> np.unique(labels.array, return_counts=True)[1].tolist()
    [1200, 1200]
    """
    raster, progress = as_raster(raster), progress or Progress()
    check_range("scale", scale, options.LEAST_SCALE, options.MOST_SCALE)
    check_range("smallest size", min_size, 1, 2**31)
    grid = raster.grid
    steps = progress.steps(
        selecting=0.1, calibrating=1, merging=14, labelling=1, outlining=8 * bool(polygons)
    )
    with Workspace(raster.files) as work, explaining_delays(progress):
        writer = work.raster_output(output, grid, SEGMENT_BAND)
        layer = work.vector_output(polygons, grid) if polygons else None
        forecast_graph(work, grid.shape)
        if polygons:
            foresee_polygons(work, grid.shape, len(band_numbers(bands) or raster.spectral_numbers))
        image = select_spectra(work, raster, bands, steps.selecting)
        calibration = calibrate(work, image, steps.calibrating, bool(band_numbers(bands)))
        numbers = [band.number for band in image.bands]
        if len(calibration.bands) < len(numbers):
            progress.info(
                "These bands are of a much coarser resolution than the rest, and place no border: "
                f"{', '.join(map(str, np.delete(numbers, calibration.bands)))}. To use them, list "
                "all that you want under 'Bands'."
            )
        whole = Window(0, 0, *grid.shape)
        tree, superpixels = scene_merge_tree(
            work, image, calibration, whole, min_size, steps.merging
        )
        labels = superpixels.labels(tree.cut(altitude_of(scale)))
        work.forecast.most_segments = labels.count
        report_segments(np.bincount(labels.table, superpixels.areas), min_size, progress)
        work.fill(writer, labels.read, steps.labelling)
        if layer is not None:
            write_polygons(
                work,
                layer,
                grid,
                labels,
                superpixels.relief,
                image,
                numbers,
                smooth,
                steps.outlining,
            )
    return labels.count
