"""The coasts of many dates as one layer, from inputs to outputs."""

from __future__ import annotations

import datetime
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import cast

import numpy as np
from osgeo import ogr

from ....base.errors import InputError, check_choice
from ....base.jit import explaining_delays
from ....base.options import DATE_ORDERS, ZEROS
from ....base.paths import PathLike
from ....base.progress import Progress
from ....io.dates.iso import has_time, iso_texts
from ....io.georeference.grid import Grid
from ....io.memory.in_memory import InMemory, Output
from ....io.raster.reader import RasterLike
from ....io.vector.reader import TableLike, as_table
from ....io.vector.reprojection import moved_wkb, transformation
from ....io.vector.rows import LINE_FIELDS, Row, line_rows
from ....runner.arguments import checked
from ....runner.workspace import Workspace
from ...products.options import MASK_CLOUDS
from ...templates.template import Template
from ..options import ALIGN, FIND_CLOUDS, GUIDE_DISTANCE, METHODS, MIN_AREA
from ._agreement import settle, usual_coast
from ._archive import Archive, Dated
from ._batch import Batch, Placed
from ._entries import Entry, Opening
from ._listing import entries_of
from ._registration import align as align_scenes
from ._series_report import log_scenes, log_summary, report_of
from ._tracer import Choices

_LABELS = {"source": str, "uncertainty": float, "sensor": str, "confidence": float}
_BASELINE_FIELDS = {**LINE_FIELDS, "source": str}
# One standard deviation of a line, as at Narrabeen: the swash in metres; and in pixels the placing
# of the line, and that of a scene which is not aligned.
_SWASH, _PLACING, _MISPLACEMENT = 2.5, 0.25, 0.3
# How much worse a line is by the best band that it has: as its jitter there.
_BAND_FACTORS = {"swir": 1.0, "nir": 1.3, "green": 3.0}


@checked
def shorelines(
    scenes: PathLike | Sequence[RasterLike],
    output: Output,
    *,
    baseline: Output | None = None,
    report: Output | None = None,
    dates: Sequence[str | datetime.date] | None = None,
    date_order: str = DATE_ORDERS[0],
    extent: Sequence[float] | None = None,
    extent_crs: str | None = None,
    align: bool = ALIGN,
    mask_clouds: bool = MASK_CLOUDS,
    use_masks: bool = False,
    zeros: str = ZEROS[0],
    roles: Mapping[str, int] | None = None,
    method: str = METHODS[0],
    template: Template | PathLike | InMemory | None = None,
    sea_samples: TableLike | None = None,
    land_samples: TableLike | None = None,
    min_area: float = MIN_AREA,
    min_island: int | None = None,
    guide: TableLike | None = None,
    guide_distance: float = GUIDE_DISTANCE,
    clouds: RasterLike | None = None,
    find_clouds: bool = FIND_CLOUDS,
    progress: Progress | None = None,
) -> int:
    """Trace the coast in many scenes, and give one dated layer with the land on the left.

    Each scene is traced as by :func:`coastline`. A stretch that lies far to one side of the coast
    of the dates before and after is then dropped, and a scene that took the sea for land is traced
    again along another date's coast. Last, the dates are aligned by the land that they share [1]_.
    A scene that cannot be used is left out, with a warning that says why.

    Parameters
    ----------
    scenes : path or sequence
        A folder, with those below it; or a list of rasters, products as :func:`import_scene` takes
        them, and folders. Sensors, grids and CRSs may differ.
    output : path or InMemory
        The lines, in the CRS of most scenes, with ``length``, ``closed``, ``date`` in UTC,
        ``source``, ``uncertainty`` as a rough standard deviation in metres, ``sensor``, and the
        line's mean ``confidence``. If no scene has a time of day, ``date`` holds days.
    baseline : path or InMemory, optional
        The usual coast, to cast :func:`transects` from: the lines of the most typical date, and
        those of others where it saw nothing.
    report : path or InMemory, optional
        An HTML page that says of each scene what it gave, or why it is left out.
    dates : sequence of str or datetime.date, optional
        One for each scene, in place of what their metadata or their names say.
    date_order : {"auto", "day-first", "month-first"}, optional
        How to read dates such as 03-04-2001 where no other date settles it.
    extent : sequence of 4 floats, optional
        The part of each scene to read: left, bottom, right and top.
    extent_crs : str, optional
        The extent's CRS, as WKT or a code such as ``"EPSG:4326"``; by default each scene's.
    align : bool, optional
        Whether to shift each date's lines, by up to a few pixels, so that its land matches.
    mask_clouds : bool, optional
        Whether to use a product's own cloud mask, also one among a scene's band files.
    use_masks : bool, optional
        Whether to use a mask that lies beside a raster and is named after it, as
        ``a_QA_PIXEL.tif`` is after ``a.tif``, in place of `clouds`. It is no scene either way.
    zeros : {"auto", "keep", "nodata"}, optional
        What zeros are in the scenes that are given by path, as for :class:`Raster`.
    roles : mapping of str to int, optional
        As for :func:`coastline`. The numbers hold for every scene, so mixed sensors need names.
    method : {"template", "bagli"}, optional
        As for :func:`coastline`.
    template : path, str, template or InMemory, optional
        As for :func:`coastline`.
    sea_samples : path or InMemory, optional
        Features that are at sea on every date.
    land_samples : path or InMemory, optional
        Features that are on land on every date.
    min_area : float, optional
        As for :func:`coastline`.
    min_island : int, optional
        As for :func:`coastline`.
    guide : path or InMemory, optional
        A rough line. The water that it runs along is the sea, and lines are kept only near it.
    guide_distance : float, optional
        How near, in metres.
    clouds : path, array, Raster or InMemory, optional
        One mask for every scene, of what is never to be traced.
    find_clouds : bool, optional
        As for :func:`coastline`.
    progress : Progress, optional
        Receives progress and messages, and can cancel.

    Returns
    -------
    int
        The number of scenes that give a line.

    Raises
    ------
    InputError
        If no scene can be read. The message names the cause and the remedy.

    References
    ----------
    .. [1] B. D. Lucas and T. Kanade, "An iterative image registration technique with an
           application to stereo vision", 1981.

    Examples
    --------
    >>> import numpy as np
    >>> from morphospec import core
    >>> land, sea = np.reshape([600, 3000], (2, 1, 1)), np.reshape([700, 200], (2, 1, 1))
    >>> images = [np.where(np.indices((64, 64))[1] < col, land, sea) for col in (30, 28)]
    >>> lines, dates = core.InMemory(), ["2021-06-01T10:30Z", "2022-06-01T10:30Z"]
    >>> core.shorelines(images, lines, dates=dates, roles={"green": 1, "nir": 2})
    2
    >>> lines.fields["date"].tolist()
    ['2021-06-01T10:30:00Z', '2022-06-01T10:30:00Z']
    """
    progress = progress or Progress()
    check_choice("order of dates", date_order, DATE_ORDERS)
    check_choice("meaning of zeros", zeros, ZEROS)
    sizes = min_area, min_island, guide_distance
    choices = Choices.of(roles, method, template, *sizes, clouds, find_clouds)
    tables = [None if own is None else as_table(own) for own in (sea_samples, land_samples, guide)]
    sea, land, along = (Placed.of(table) if table else None for table in tables)
    opening = Opening(zeros, mask_clouds, use_masks, extent, extent_crs)
    batch = Batch(choices, opening, sea, land, along, Archive())
    entries = entries_of(scenes, dates, date_order, bool(roles), progress)
    inputs = [file for entry in entries for file in entry.files]
    inputs += [*choices.files, *(file for table in filter(None, tables) for file in table.files)]
    steps = progress.steps(tracing=20, settling=3, aligning=3 * align, writing=1)
    with Workspace(inputs) as work, explaining_delays(progress):
        # The CRS is not yet known, but a bad destination must not cost the whole run.
        writer = work.vector_output(output, Grid((0, 0)))
        baseline_writer = work.vector_output(baseline, Grid((0, 0))) if baseline else None
        report_path = work.output(report) if report else None
        work.connect(progress)
        if not use_masks and any(entry.mask for entry in entries):
            progress.info(
                "The cloud masks beside the scenes are not used. To use them, run 'Shorelines over "
                "time' with 'Use the cloud masks beside the rasters' (USE_MASKS)."
            )
        traced = _traced(work, batch, entries, steps.tracing)
        settle(batch, traced, steps.settling)
        used = [scene for scene in traced if not scene.entry.reason]
        if align:
            align_scenes(batch, used, steps.aligning)

        grid, lengths = _commonest_grid(used or traced), dict.fromkeys(used, 0.0)
        writer.grid = grid
        is_timed = any(has_time(scene.entry.date) for scene in used or traced)
        fields = {
            **LINE_FIELDS,
            "date": datetime.datetime if is_timed else datetime.date,
            **_LABELS,
        }
        dated = _dated_rows(batch.archive, lengths, grid, is_timed, steps.writing)
        writer.write(ogr.wkbLineString, fields, dated)
        if baseline_writer:
            baseline_writer.grid = grid
            rows = (
                (shape, [*own, scene.entry.name])
                for scene, lines in usual_coast(batch.archive, used)
                for shape, own in _rows(scene, lines, grid)
            )
            baseline_writer.write(ogr.wkbLineString, _BASELINE_FIELDS, rows)
        log_scenes(entries, used, progress)
        log_summary(entries, used, align, progress)
        if report_path:
            report_of(entries, used, lengths, align).write(report_path)
    return len(used)


def _traced(
    work: Workspace, batch: Batch, entries: Sequence[Entry], progress: Progress
) -> list[Dated]:
    """Return the scenes that can be read and compared, once each and in order of time."""
    parts = progress.split(*[1] * len(entries))
    attempts = (
        batch.trace(entry, work.temporary_file(), part) for entry, part in zip(entries, parts)
    )
    scenes = sorted(filter(None, attempts), key=lambda scene: scene.seconds)
    if not scenes:
        log_scenes(entries[1:], [], progress)
        raise InputError(f"No scene can be used. {entries[0].label}: {entries[0].reason}")
    has_crs, kept = any(scene.grid.crs for scene in scenes), []
    first: dict[tuple[float, Grid], Dated] = {}
    for scene in scenes:
        twin = first.setdefault((scene.seconds, scene.grid), scene) if scene.has_line else scene
        if has_crs and not scene.grid.crs:
            scene.entry.reason = "It has no CRS, and the others have. Assign its own."
        elif twin is not scene:
            scene.entry.reason = (
                f"It has the grid and the date, {scene.entry.date}, of {twin.entry.label}. If it "
                "is no copy, that date is misread: start each name with the scene's own."
            )
        else:
            kept.append(scene)
    return kept


def _commonest_grid(scenes: Sequence[Dated]) -> Grid:
    ((crs, _),) = Counter(scene.grid.crs for scene in scenes).most_common(1)
    return next(scene.grid for scene in scenes if scene.grid.crs == crs)


def _dated_rows(
    archive: Archive, lengths: dict[Dated, float], grid: Grid, is_timed: bool, progress: Progress
) -> Iterator[Row]:
    """Yield the lines of some scenes, and add up the length of each."""
    for scene in progress.each(list(lengths)):
        (date,) = iso_texts(np.array([scene.seconds]), is_timed)
        labels = [date, scene.entry.name, _uncertainty(scene), scene.entry.sensor]
        rows = _rows(scene, archive.kept(scene), grid)
        for (shape, own), confidence in zip(rows, archive.confidences(scene)):
            lengths[scene] += cast("float", own[0])
            yield shape, [*own, *labels, round(confidence, 2)]


def _rows(scene: Dated, lines: Sequence[np.ndarray], grid: Grid) -> Iterator[Row]:
    transform = transformation(scene.grid.crs, grid.crs)
    moved = lines if scene.shift is None else [line + scene.shift for line in lines]
    for shape, own in line_rows(moved, scene.grid, Progress()):
        yield moved_wkb(shape, transform), own


def _uncertainty(scene: Dated) -> float:
    factor = next(factor for role, factor in _BAND_FACTORS.items() if role in scene.roles)
    tracing = factor * np.hypot(_SWASH, _PLACING * scene.pixel)
    metres = np.hypot(tracing, _MISPLACEMENT * scene.pixel * (scene.shift is None))
    if scene.size is None:  # Without a CRS it is in map units.
        metres = metres / scene.pixel * scene.grid.pixel_area**0.5
    return round(float(metres), 2)
