"""Coastline extraction, from inputs to outputs."""

from __future__ import annotations

import datetime
import functools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from osgeo import ogr

from ....base.jit import explaining_delays
from ....base.paths import PathLike
from ....base.progress import Progress
from ....base.window import Block, Reader, Window
from ....io.dates.iso import iso_date
from ....io.georeference.grid import Grid
from ....io.memory.in_memory import InMemory, Output
from ....io.raster.acquisition import acquisition_date, scene_name
from ....io.raster.reader import RasterLike, as_raster
from ....io.raster.writer import mask_band
from ....io.vector.features import Features, files_of
from ....io.vector.rows import LINE_FIELDS, POLYGON_FIELDS, Row, line_rows, polygon_rows
from ....ops.geometry.contours import INSIDE, Ring
from ....runner.arguments import checked
from ....runner.patches import find_patches
from ....runner.workspace import Workspace
from ...templates.template import Template
from ..options import FIND_CLOUDS, GUIDE_DISTANCE, METHODS, MIN_AREA
from ._tracer import Choices, Steering, Tracer

_FIELDS = {**LINE_FIELDS, "date": str, "source": str, "confidence": float}


@checked
def coastline(
    raster: RasterLike,
    output: Output,
    *,
    sea: Output | None = None,
    sea_polygons: Output | None = None,
    roles: Mapping[str, int] | None = None,
    method: str = METHODS[0],
    template: Template | PathLike | InMemory | None = None,
    sea_samples: Features | None = None,
    land_samples: Features | None = None,
    min_area: float = MIN_AREA,
    min_island: int | None = None,
    guide: Features | None = None,
    guide_distance: float = GUIDE_DISTANCE,
    clouds: RasterLike | None = None,
    find_clouds: bool = FIND_CLOUDS,
    date: str | datetime.date | None = None,
    progress: Progress | None = None,
) -> int:
    """Trace the coast as sub-pixel lines, with the land on their left.

    Small fitted trees weigh each pixel's water indices and texture, and hit-or-miss templates [1]_
    mark the sure sea and land. A watershed shares out the pixels between them, and linear unmixing
    places the line within the pixel. The line stops where cloud hides the coast, and warnings name
    the gaps and the doubtful stretches. The sea is water that runs out of the scene or covers a
    tenth of it, so lakes and diked ponds are land.

    Parameters
    ----------
    raster : path, array, Raster or InMemory
        The image, with any gain and offset, and a green and a near-infrared band. A short-wave
        infrared one, or else red, steadies the line. Red, green and blue will do with a guide, or
        with samples of both sides. An array is ``(bands, rows, cols)``.
    output : path or InMemory
        The lines, with the fields ``length`` in metres, ``closed``, ``date``, ``source``, and
        ``confidence`` from 0 to 1. A stretch under 0.5 is doubtful, and is a line of its own.
    sea : path or InMemory, optional
        A mask: 1 at sea, 0 on land, and nodata where cloud hides which it is.
    sea_polygons : path or InMemory, optional
        The sea as polygons, with their ``area`` in square metres.
    roles : mapping of str to int, optional
        The numbers, from 1, of the bands ``"red"``, ``"green"``, ``"blue"``, ``"nir"`` and
        ``"swir"``, where the metadata does not give them. An array has no metadata.
    method : {"template", "bagli"}, optional
        The method above, or Bagli and Soille's seeded region growing as [1]_ describes it, whose
        line runs between whole pixels.
    template : path, str, template or InMemory, optional
        A shore template, or the name of a shipped one, to mark the sea and the land with.
    sea_samples : path, InMemory or (n, 2) array, optional
        Features, or rows and columns, at sea. One makes its whole body of water sea.
    land_samples : path, InMemory or (n, 2) array, optional
        Likewise on land. A point removes a pond or keeps an islet, and a line closes a river mouth.
    min_area : float, optional
        Land of fewer square metres, such as a boat, counts as sea.
    min_island : int, optional
        That size in pixels instead, as for an image that has no CRS.
    guide : path, InMemory or (n, 2) array, optional
        A rough or an old line, or the rows and columns along one. The water that it runs along is
        the sea, and lines are kept only near it.
    guide_distance : float, optional
        How near, in metres.
    clouds : path, array, Raster or InMemory, optional
        A mask in which all but 0 is cloud, a cloud probability, Landsat's QA_PIXEL, Sentinel-2's
        SCL or QA60, HLS's Fmask or Planet's UDM2, on any grid. What it hides is nodata.
    find_clouds : bool, optional
        Whether to look for cloud in the image too. Switch it off if a white coast is taken for it.
    date : str or datetime.date, optional
        When the image was taken, in ISO form, if neither its metadata nor its name says.
    progress : Progress, optional
        Receives progress and messages, and can cancel.

    Returns
    -------
    int
        The number of lines. With none, a warning says whether all seems to be sea, land or cloud.

    Raises
    ------
    InputError
        If the input cannot be used. The message names the cause and the remedy.

    References
    ----------
    .. [1] J. Weber and S. Lefèvre, "A multivariate Hit-or-Miss Transform for conjoint spatial and
           spectral template matching", 2008.

    Examples
    --------
    >>> import numpy as np
    >>> from morphospec import core
    >>> land, sea = np.reshape([600, 3000], (2, 1, 1)), np.reshape([700, 200], (2, 1, 1))
    >>> image = np.where(np.indices((64, 64))[1] < 30, land, sea)
    >>> roles = {"green": 1, "nir": 2}
    >>> lines, mask = core.InMemory(), core.InMemory()
    >>> core.coastline(image, lines, sea=mask, roles=roles)
    1
    >>> round(float(lines.paths[0][:, 1].mean()), 1)  # Between columns 29 and 30.
    29.5
    >>> mask.array[0, 28:32].tolist()
    [0, 0, 1, 1]
    """
    raster, progress = as_raster(raster), progress or Progress()
    sizes = min_area, min_island, guide_distance
    choices = Choices.of(roles, method, template, *sizes, clouds, find_clouds)
    labels = [acquisition_date(raster) if date is None else iso_date(date), scene_name(raster)]
    tracer = Tracer(raster, choices, Steering(sea_samples, land_samples, guide), progress)
    grid = raster.grid

    steps = progress.steps(
        tracing=13.5, writing_mask=0.5, writing_lines=0.25, writing_polygons=0.75
    )
    inputs = [*raster.files, *choices.files, *files_of(sea_samples, land_samples, guide)]
    with Workspace(inputs) as work, explaining_delays(progress):
        line_writer = work.vector_output(output, grid)
        polygon_writer = work.vector_output(sea_polygons, grid) if sea_polygons else None
        mask_writer = work.raster_output(sea, grid, mask_band("sea")) if sea else None
        trace = tracer.trace(work, steps.tracing)
        read, stretches = trace.parting.read, trace.stretches()
        work.fill(
            mask_writer, functools.partial(_read_mask, read, trace.is_blind), steps.writing_mask
        )
        lines = line_rows([stretch.points for stretch in stretches], grid, steps.writing_lines)
        rows = (
            (shape, [*own, *labels, round(stretch.confidence, 2)])
            for (shape, own), stretch in zip(lines, stretches)
        )
        line_writer.write(ogr.wkbLineString, _FIELDS, rows)
        if polygon_writer:
            outlines = [] if trace.is_blind else trace.rings
            polygons = _polygon_rows(work, read, outlines, grid, steps.writing_polygons)
            polygon_writer.write(ogr.wkbPolygon, POLYGON_FIELDS, polygons)
        trace.report(progress)
    return len(stretches)


def _read_mask(read_field: Reader, is_blind: bool, window: Window) -> Block:
    field = read_field(window)
    return Block(field >= INSIDE, (field > 0) & (not is_blind))


def _polygon_rows(
    work: Workspace,
    read_field: Reader,
    rings: Sequence[Ring],
    grid: Grid,
    progress: Progress,
) -> Iterator[Row]:
    labelling, writing = progress.split(3, 1)
    bodies = find_patches(work, grid.shape, functools.partial(_read_sea, read_field), labelling)
    rings_of = defaultdict(list)
    pixels = np.array([ring.pixel for ring in rings], int).reshape(-1, 2)
    for ring, body in zip(rings, bodies.at(*pixels.T).tolist()):
        rings_of[body].append(ring)
    groups = (sorted(group, key=lambda ring: ring.is_hole) for group in rings_of.values())
    return polygon_rows([[ring.points for ring in group] for group in groups], grid, writing)


def _read_sea(read_field: Reader, window: Window) -> tuple[np.ndarray, list[np.ndarray]]:
    return read_field(window) >= INSIDE, []
