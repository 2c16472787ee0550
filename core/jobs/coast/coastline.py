"""Coastline extraction, from inputs to outputs."""

from __future__ import annotations

import datetime
import functools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from osgeo import ogr

from ...coast.markers import TemplateFlagger
from ...coast.options import FIND_CLOUDS, GUIDE_DISTANCE, METHODS, MIN_ISLAND
from ...errors import InputError
from ...in_memory import InMemory, Output
from ...jit import explaining_delays
from ...matching.template import Template
from ...matching.template_file import as_template, shipped_templates
from ...paths import PathLike
from ...progress import Progress
from ...raster.acquisition import acquisition_date, iso_date, scene_name
from ...raster.doubts import doubts_about_selection
from ...raster.grid import Grid
from ...raster.offsets import hidden_offset
from ...raster.reader import Raster, RasterLike, Selection, as_raster, without_fill
from ...raster.roles import ROLES, resolve_roles
from ...raster.window import Block, Reader, Window
from ...raster.writer import mask_band
from ...runner.patches import find_patches
from ...runner.workspace import Workspace
from ...vector.contours import INSIDE, Ring, Steps, join_steps, trace_window
from ...vector.features import Features, files_of
from ...vector.rows import LINE_FIELDS, POLYGON_FIELDS, Row, line_rows, polygon_rows
from ...vector.runs import Runs
from ..arguments import checked
from ..matching.binding import bind_template, report_roles
from ._colour import part_by_colour
from ._given_clouds import Masked, given_clouds
from ._passes import Options, part_sea_from_land
from ._report import report_gaps, warn_of_no_coast, warn_of_poor_fit
from ._scene import Scene, lay_guide, mark_samples, needed_roles, roles_in_use

_FIELDS = {**LINE_FIELDS, "date": str, "source": str}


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
    min_island: int = MIN_ISLAND,
    guide: Features | None = None,
    guide_distance: float = GUIDE_DISTANCE,
    clouds: RasterLike | None = None,
    find_clouds: bool = FIND_CLOUDS,
    date: str | datetime.date | None = None,
    progress: Progress | None = None,
) -> int:
    """Trace the coast as sub-pixel lines, with the land on their left.

    Hit-or-miss templates [1]_, with thresholds from the scene, mark water, surf and dry land. A
    watershed shares out the pixels between them, and linear unmixing places the line within the
    pixel. The line stops where cloud hides the coast, and a warning says for how far. The sea is
    water that runs out of the scene or covers a tenth of it, so lakes and diked ponds are land.

    Parameters
    ----------
    raster : path, array, Raster or InMemory
        The image, with any gain and offset, and a green and a near-infrared band. A short-wave
        infrared one steadies the line. Red, green and blue will do with a guide, or with samples
        of both sides. An array is ``(bands, rows, cols)``.
    output : path or InMemory
        The lines, with the fields ``length`` in metres, ``closed``, ``date`` and ``source``.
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
    min_island : int, optional
        Land of fewer pixels, such as a ship, counts as sea.
    guide : path, InMemory or (n, 2) array, optional
        A rough or an old line, or the rows and columns along one. The water that it runs along is
        the sea, and lines are kept only near it.
    guide_distance : float, optional
        How near, in metres.
    clouds : path, array, Raster or InMemory, optional
        A mask in which all but 0 is cloud, a cloud probability, Landsat's QA_PIXEL, or
        Sentinel-2's SCL or QA60, on any grid. What it hides is nodata.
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
    if method not in METHODS:
        raise InputError(f"The method is '{method}'. Use 'template' or 'bagli'.")
    if template is not None and method != "template":
        raise InputError("Bagli and Soille's method uses no template. Remove one or the other.")
    shore = None if template is None else as_template(template)
    mask = None if clouds is None else as_raster(clouds)
    labels = [acquisition_date(raster) if date is None else iso_date(date), scene_name(raster)]
    # A black area that counted as data would be sea.
    raster, grid = without_fill(raster), raster.grid
    is_steered = guide is not None or (sea_samples is not None and land_samples is not None)
    needed = needed_roles(raster, roles, shore is None and method == "template", is_steered)
    needed |= {*(shore.roles if shore else ())}
    chosen, roles = roles, resolve_roles(raster.bands, roles, needed)
    laid_guide = None if guide is None else lay_guide(guide, guide_distance, grid, progress)

    steps = progress.steps(
        choosing=0.1,
        masking=0.2,
        loading=2,
        marking=0.2,
        parting=10,
        tracing=1,
        writing_mask=0.5,
        writing_lines=0.25,
        writing_polygons=0.75,
    )
    inputs = [*raster.files, *(mask.files if mask else ())]
    inputs += files_of(sea_samples, land_samples, guide)
    with Workspace(inputs) as work, explaining_delays(progress):
        line_writer = work.vector_output(output, grid)
        polygon_writer = work.vector_output(sea_polygons, grid) if sea_polygons else None
        mask_writer = work.raster_output(sea, grid, mask_band("sea")) if sea else None
        roles = roles_in_use(work, raster, roles, needed, method, steps.choosing)
        report_roles(
            raster, {role: roles[role] for role in ROLES if role in roles}, chosen, progress
        )
        is_shipped = isinstance(template, str) and template in shipped_templates()
        selection, flagger = _bands_to_read(raster, roles, shore, is_shipped, progress)
        masked = Runs.none() if mask is None else given_clouds(work, mask, grid, steps.masking)
        source = work.hold(selection, steps.loading)
        source = Masked(source, masked) if masked.area else source
        samples = mark_samples(work, grid, source, sea_samples, land_samples, steps.marking)
        scene = Scene(source, grid, tuple(roles), *samples, laid_guide, masked)
        if "nir" in roles:
            options = Options(method, flagger, min_island, find_clouds)
            parting = part_sea_from_land(work, scene, options, steps.parting)
        else:
            progress.info("With no NIR band, the line follows colour, and cloud is not looked for.")
            parting = part_by_colour(work, scene, min_island, steps.parting)

        task = functools.partial(_trace, parting.read, grid.shape)
        traces = work.map_tiles(task, grid.shape, steps.tracing, 24, halo=1)
        rings = list(join_steps([part for _, part in traces]))
        lines = [line for ring in rings for line in ring.free_lines()]
        is_blind = parting.is_overcast and not lines
        lines = laid_guide.confine(lines) if laid_guide else lines
        work.fill(
            mask_writer, functools.partial(_read_mask, parting.read, is_blind), steps.writing_mask
        )
        rows = (
            (shape, [*own, *labels]) for shape, own in line_rows(lines, grid, steps.writing_lines)
        )
        line_writer.write(ogr.wkbLineString, _FIELDS, rows)
        if polygon_writer:
            outlines = [] if is_blind else rings
            polygons = _polygon_rows(work, parting.read, outlines, grid, steps.writing_polygons)
            polygon_writer.write(ogr.wkbPolygon, POLYGON_FIELDS, polygons)
        progress.info(f"Lines traced: {len(lines)}.")
        if lines:
            report_gaps(scene, parting, lines, progress)
            if flagger:
                warn_of_poor_fit(parting, lines, progress)
        else:
            warn_of_no_coast(scene, parting, bool(rings), progress)
    return len(lines)


def _bands_to_read(
    raster: Raster,
    roles: Mapping[str, int],
    shore: Template | None,
    is_shipped: bool,
    progress: Progress,
) -> tuple[Selection, TemplateFlagger | None]:
    """Return the bands of the roles and of any template, and that template's flagger."""
    if shore is None:
        selection = raster.select(list(roles.values()))
        progress.warn_of(doubts_about_selection(selection))
        return selection, None
    matcher, selection = bind_template(shore, raster, roles, progress, [*roles.values()])
    # The user's own thresholds may be meant for the numbers as they are.
    if not is_shipped and (offset := hidden_offset(selection)):
        progress.warn(
            f"{offset}, and the template reads them as they are, which is wrong if it is for "
            "reflectance. If they come from such a product, Import scene gives its exact "
            "reflectance."
        )
    return selection, TemplateFlagger(matcher, is_shipped)


def _read_mask(read_field: Reader, is_blind: bool, window: Window) -> Block:
    field = read_field(window)
    return Block(field >= INSIDE, (field > 0) & (not is_blind))


def _trace(read_field: Reader, shape: tuple[int, int], window: Window) -> Steps:
    return trace_window(read_field(window.grown(1)), window, shape)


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
