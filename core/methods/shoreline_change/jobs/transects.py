"""Transects along a baseline, from inputs to outputs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
from osgeo import ogr
from scipy.spatial import cKDTree

from ....base.errors import InputError, check_choice, check_range
from ....base.jit import explaining_delays
from ....base.progress import Progress
from ....io.georeference.ruler import Ruler
from ....io.memory.in_memory import Output
from ....io.memory.memory_layer import MemoryLayer
from ....io.vector.chart import Chart
from ....io.vector.reader import Table, TableLike, as_table
from ....io.vector.rows import Row
from ....io.vector.writer import VectorWriter
from ....ops.geometry import wkb
from ....ops.geometry.feature import lines_of
from ....runner.arguments import checked
from ....runner.pool import run_cancellable
from ....runner.workspace import Workspace
from ..casting import Cast, TransectSizes, cast, joined, transect_counts
from ..options import DATE_FIELD, LAND_SIDES, LANDWARD, LEAST_SPACING, SEAWARD, SMOOTHING, SPACING
from ._direction import has_land_on_the_left

_FIELDS = {"transect": int, "line": int, "along": float, "length": float}
# In metres. A longer transect is no longer straight on both the map and the ground.
_LONGEST_ARM = 100_000
# Under this share of the length that was asked for, a transect is a stub.
_STUB = 0.15
# The peak memory for each transect.
_TRANSECT_BYTES = 600


@checked
def transects(
    lines: TableLike,
    output: Output,
    *,
    spacing: float = SPACING,
    landward: float = LANDWARD,
    seaward: float = SEAWARD,
    smoothing: float = SMOOTHING,
    land: str = LAND_SIDES[0],
    progress: Progress | None = None,
) -> int:
    """Cast lines from land to sea across a baseline, such that none crosses another.

    Each is normal to the chord between the baseline's points half the smoothing to either side
    [1]_. Of two that would cross, the one that gets there later stops short. One that would meet
    the baseline again, across a spit or a narrow bay, stops half way. Sizes are metres on the
    ground, or map units without a CRS.

    Parameters
    ----------
    lines : path or InMemory
        A baseline or a shoreline, in any number of pieces. Of the many dates that
        :func:`shorelines` gives, the one with the most line is used.
    output : path or InMemory
        The transects, with their number ``transect``, that of their ``line``, the metres ``along``
        it, and their ``length``.
    spacing : float, optional
        The distance between them along the baseline.
    landward : float, optional
        How far each reaches inland.
    seaward : float, optional
        How far each reaches out to sea.
    smoothing : float, optional
        The length of baseline that gives a transect its direction.
    land : {"left", "right"}, optional
        Where the land is, looking along the baseline as it was drawn. Traced lines have it left.
    progress : Progress, optional
        Receives progress and messages, and can cancel.

    Returns
    -------
    int
        The number of transects.

    Raises
    ------
    InputError
        If the input cannot be used. The message names the cause and the remedy.

    References
    ----------
    .. [1] E. A. Himmelstoss et al., "Digital Shoreline Analysis System (DSAS) version 5.0 user
           guide", USGS Open-File Report 2018-1179.

    Examples
    --------
    >>> import numpy as np
    >>> from morphospec import core
    >>> land, sea = np.reshape([600, 3000], (2, 1, 1)), np.reshape([700, 200], (2, 1, 1))
    >>> coast, across = core.InMemory(), core.InMemory()
    >>> image = np.where(np.indices((64, 64))[1] < 30, land, sea)
    >>> core.coastline(image, coast, roles={"green": 1, "nir": 2})
    1
    >>> core.transects(coast, across, spacing=16, landward=10, seaward=20)
    4
    >>> across.paths[0][:, 1].round(1).tolist()  # The columns of its ends.
    [19.5, 49.5]
    """
    table, progress = as_table(lines), progress or Progress()
    check_choice("side of the land", land, LAND_SIDES)
    if not LEAST_SPACING <= spacing < np.inf:
        raise InputError(f"The spacing is {spacing:g}. Give at least {LEAST_SPACING:g} m.")
    for name, metres in (
        ("landward reach", landward),
        ("seaward reach", seaward),
        ("smoothing", smoothing),
    ):
        check_range(name, metres, 0, _LONGEST_ARM)
    if not landward + seaward:
        raise InputError(
            "The transects would have no length. Raise their landward or seaward length."
        )
    sizes = TransectSizes(spacing, landward, seaward, smoothing)
    steps = progress.steps(reading=1, casting=1, writing=2)
    with Workspace(table.files, is_local=True) as work, explaining_delays(progress):
        writer = work.vector_output(output, table.grid)
        paths, chart = _baseline(table, steps.reading)
        ruler = chart.ruler
        lengths = np.array([ruler.steps(path).sum() for path in paths])
        count = transect_counts(lengths, spacing).sum()
        work.require_tables(_TRANSECT_BYTES * count, f"Casting {count:,.0f} transects")
        laid = run_cancellable(lambda: cast(paths, ruler, sizes, land == "left"), steps.casting)
        if not len(laid.lines):
            raise InputError("The baseline doubles back on itself, and has no sides. Redraw it.")
        _write(writer, laid, chart, steps.writing)
        if land != "left" and has_land_on_the_left(table):
            progress.warn(
                "These are traced lines, which have the land on their left, so with 'Side of the "
                "land' (LAND) on the right the transects point the wrong way."
            )
        _report(paths, laid, sizes, progress)
        if not has_land_on_the_left(table) and _meet_head_on(paths, ruler, spacing):
            progress.warn(
                "Pieces of the baseline meet head to head, so the transects of one may point the "
                "wrong way. Turn it round with Reverse line direction."
            )
    return len(laid.lines)


def _baseline(table: Table, progress: Progress) -> tuple[list[np.ndarray], Chart]:
    """Return the lines to cast from, joined end to end, and the chart that they are on."""
    crs, date = table.grid.crs, _fullest_date(table, progress)
    paths, unusable = [], 0
    for feature, cells in table.records([] if date is None else [DATE_FIELD], crs):
        progress.check()
        if date is None or cells == [date]:
            own = lines_of(feature)
            paths += own
            unusable += not own
    if not paths:
        raise InputError("The baseline layer has no line. Choose one that has, or select some.")
    chart = Chart(crs, np.vstack(paths))
    placed = [path for path in chart.mended(paths) if np.isfinite(chart.ruler.places(path)).all()]
    if not placed:
        raise InputError("The baseline lies off the map of its CRS. Check that CRS.")
    if unusable := unusable + len(paths) - len(placed):
        progress.warn(f"Features without a usable line: {unusable}. They are left out.")
    if not crs:
        progress.info("The baseline has no CRS, so sizes are in its map units.")
    return joined(placed), chart


def _write(
    writer: VectorWriter | MemoryLayer, laid: Cast, chart: Chart, progress: Progress
) -> None:
    """Write the transects in the baseline's CRS. One that crosses its seam has two parts."""
    ends, split = chart.restored(laid.ends())
    columns = (laid.lines + 1, laid.along, laid.arms.sum(axis=1))

    def rows() -> Iterator[Row]:
        for index in progress.each(range(len(ends))):
            shape = wkb.lines(split.get(index, [ends[index]])) if split else wkb.line(ends[index])
            yield shape, [index + 1, *(own[index] for own in columns)]

    writer.write(ogr.wkbMultiLineString if split else ogr.wkbLineString, _FIELDS, rows())


def _fullest_date(table: Table, progress: Progress) -> object:
    """Return the date with the most line, if the layer is a series of traced shorelines."""
    if not has_land_on_the_left(table):
        return None
    lengths: Counter[object] = Counter()
    for _, (date, length) in table.records([DATE_FIELD, "length"], None):
        progress.check()
        lengths[date] += int(length) if isinstance(length, float) else 0
    if len(lengths) < 2:
        return None
    ((date, _),) = lengths.most_common(1)
    progress.warn(
        f"The layer has shorelines of {len(lengths)} dates. The transects are cast from {date}, "
        "which has the most line. To choose another, select it and use the selected features only."
    )
    return date


def _report(
    paths: Sequence[np.ndarray], laid: Cast, sizes: TransectSizes, progress: Progress
) -> None:
    shortened = (laid.arms < (sizes.landward, sizes.seaward)).any(axis=1).sum()
    progress.info(
        f"Transects: {len(laid.lines)}, of which {shortened} are cut short of another or of "
        "another shore."
    )
    if unused := len(paths) - len(np.unique(laid.lines)):
        progress.info(f"Lines under half the spacing long, which get no transect: {unused}.")
    if np.median(laid.arms.sum(axis=1)) < _STUB * (sizes.landward + sizes.seaward):
        progress.warn(
            "Most transects are mere stubs, since other lines run close beside theirs. If those "
            "are shorelines of several dates, select one date and use the selected features only."
        )


def _meet_head_on(paths: Sequence[np.ndarray], ruler: Ruler, within: float) -> bool:
    """Say whether two pieces start, or end, near each other and run opposite ways from there."""
    loose = [path for path in paths if (path[0] != path[-1]).any()]
    for ends in ([0, 1], [-1, -2]) if len(loose) > 1 else ():
        tips, inner = (ruler.places(np.array([path[end] for path in loose])) for end in ends)
        one, other = cKDTree(tips).query_pairs(within, output_type="ndarray").T
        is_opposed = ((inner - tips)[one] * (inner - tips)[other]).sum(axis=1) < 0
        if (is_opposed | (tips[one] == tips[other]).all(axis=1)).any():
            return True
    return False
