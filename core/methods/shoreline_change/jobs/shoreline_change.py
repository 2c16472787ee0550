"""Rates of shoreline change, from inputs to outputs."""

from __future__ import annotations

import datetime

import numpy as np

from ....base.errors import InputError, check_choice, check_range
from ....base.jit import explaining_delays
from ....base.options import DATE_ORDERS
from ....base.progress import Progress
from ....io.dates.iso import YEAR
from ....io.memory.in_memory import Output
from ....io.vector.reader import Table, TableLike, as_table
from ....runner.arguments import checked
from ....runner.memory import Forecast
from ....runner.pool import run_cancellable
from ....runner.workspace import Workspace
from .. import options
from ..period import dates_within, limits_of
from ..rates import rates_of
from ..sensor_offsets import find_offsets
from ..series import without_spikes
from ..tide_table import TideOptions
from ._corrected import write_corrected
from ._findings import log_summary
from ._notes import notes_on
from ._positions import measure
from ._report import method_of, report_of
from ._results import Results
from ._sensors import offsets_text, sensors_of
from ._shoreline_layer import ShorelineLayer
from ._summary import Summary
from ._tide_correction import given_slopes, without_tide
from ._tide_levels import files_of, tides_for
from ._transect_layer import TransectLayer, transect_bytes

# Transects are shorter than this in degrees, and longer in metres, feet or pixels.
_MOST_DEGREES = 0.1


@checked
def shoreline_change(
    shorelines: TableLike,
    transects: TableLike,
    output: Output,
    *,
    series: Output | None = None,
    corrected: Output | None = None,
    report: Output | None = None,
    date_field: str = options.DATE_FIELD,
    date_order: str = DATE_ORDERS[0],
    date_from: str | datetime.date | None = None,
    date_to: str | datetime.date | None = None,
    uncertainty_field: str | None = None,
    sensor_field: str | None = None,
    sensor_offsets: bool = options.SENSOR_OFFSETS,
    start: str = options.STARTS[0],
    crossing: str = options.CROSSINGS[0],
    confidence: float = options.CONFIDENCE,
    interval: str = options.INTERVALS[0],
    tides: TableLike | None = None,
    slope: float | str | None = None,
    tide_level: float = options.TIDE_LEVEL,
    tide_column: str | None = None,
    tide_unit: str = options.TIDE_UNITS[0],
    tide_utc_offset: float | None = None,
    drop_outliers: bool = False,
    outlier_distance: float = options.OUTLIER_DISTANCE,
    progress: Progress | None = None,
) -> int:
    """Measure where dated shorelines cross transects, and how fast they move.

    Positions are metres on the ground from a transect's landward end, so a rate below 0 is
    erosion. The statistics are those of DSAS [1]_, with years of 365.25 days. The correction for
    the tide and the rule for outliers follow CoastSat [2]_.

    Parameters
    ----------
    shorelines : path or InMemory
        Lines of two or more dates, in any CRS and any number of pieces; or points along them.
    transects : path or InMemory
        Lines across them.
    output : path or InMemory
        The transects with their own fields and: ``SCE``, the range of the positions; ``NSM``, the
        newest less the oldest; ``EPR``, that per year; ``LRR``, the least-squares rate, with half
        its interval ``LCI`` and its R squared ``LR2``; ``WLR`` and ``WCI``, weighted by one over
        the squared uncertainty; the counts ``dates`` and ``outliers``; ``slope_used``; a
        ``note`` that says why a value is missing or in doubt; ``span_years``, from its first date
        to its last; and ``change_ha``, the hectares that its strip of coast gained or lost.
    series : path or InMemory, optional
        A ``.gpkg`` or ``.csv`` table of ``transect``, ``date`` and ``position``: those that the
        rates come from. With tides it also has ``tide``, with sensors that differ ``offset``, and
        with either the position as ``measured``.
    corrected : path or InMemory, optional
        The shorelines at `tide_level`, as far as the transects cover them and in the transects'
        CRS, with their own fields and the ``tide`` that was taken out. It needs `tides`.
    report : path or InMemory, optional
        An HTML page with the answer in a sentence, a map, the land lost and gained, and plots.
    date_field : str, optional
        The shorelines' field of dates, texts or years. A time without a zone is UTC.
    date_order : {"auto", "day-first", "month-first"}, optional
        How to read dates such as 03/04/2001 where no other date settles it.
    date_from : str or datetime.date, optional
        The first date to use. A year, a month or a day counts from its start.
    date_to : str or datetime.date, optional
        The last date to use. A year, a month or a day counts to its end.
    uncertainty_field : str, optional
        Their field of uncertainties in metres. Without one, ``WLR`` and ``WCI`` are empty.
    sensor_field : str, optional
        Their field that names the sensor. By default one such as ``sensor`` or ``satname``.
    sensor_offsets : bool, optional
        Whether to take out an offset between sensors, where near dates show one.
    start : {"land", "sea"}, optional
        Where the transects' first vertices are.
    crossing : {"seaward", "landward"}, optional
        Which counts where the lines of one date cross a transect more than once.
    confidence : float, optional
        Of the intervals, in per cent.
    interval : {"memory", "independent"}, optional
        Whether the intervals allow for autocorrelation and seasons, or take all dates to be
        independent, as DSAS does. With dates a year or more apart the two are the same.
    tides : path or InMemory, optional
        Times and water levels, as text, a workbook or a GeoPackage's table. Each position gains
        (level - `tide_level`) / slope. A date that it does not cover is left out, with a warning.
    slope : float or str, optional
        The beach's rise over its run, or the name of such a field of the transects. By default it
        is estimated by regressing position on time and tide.
    tide_level : float, optional
        The level, in the table's datum and in metres, whose contour the positions then stand for.
    tide_column : str, optional
        The name or the number of the column of levels, if the table leaves doubt.
    tide_unit : {"auto", "m", "cm", "mm", "ft"}, optional
        That of the levels, if the table does not say. By default metres, if the shorelines confirm
        that.
    tide_utc_offset : float, optional
        The hours by which the table's times are ahead of UTC, if it does not say. By default 0, if
        the shorelines confirm that.
    drop_outliers : bool, optional
        Whether to drop a position that is far to one side of both its neighbours in time.
    outlier_distance : float, optional
        How far, in metres.
    progress : Progress, optional
        Receives progress and messages, and can cancel.

    Returns
    -------
    int
        The number of transects that have a rate.

    Raises
    ------
    InputError
        If the input cannot be used. The message names the cause and the remedy.

    References
    ----------
    .. [1] E. A. Himmelstoss et al., "Digital Shoreline Analysis System (DSAS) version 5.0 user
           guide", USGS Open-File Report 2018-1179.
    .. [2] K. Vos et al., "CoastSat: A Google Earth Engine-enabled Python toolkit to extract
           shorelines from publicly available satellite imagery", 2019.

    Examples
    --------
    >>> import numpy as np
    >>> from morphospec import core
    >>> land, sea = np.reshape([600, 3000], (2, 1, 1)), np.reshape([700, 200], (2, 1, 1))
    >>> images = [np.where(np.indices((64, 64))[1] < col, land, sea) for col in (30, 28, 26)]
    >>> lines, usual, across, rates = (core.InMemory() for _ in range(4))
    >>> dates, roles = ["2020-06-01", "2021-06-01", "2022-06-01"], {"green": 1, "nir": 2}
    >>> core.shorelines(images, lines, baseline=usual, dates=dates, roles=roles)
    3
    >>> core.transects(usual, across, spacing=32, landward=20, seaward=20)
    2
    >>> core.shoreline_change(lines, across, rates)
    2
    >>> rates.fields["LRR"].round(1).tolist()  # Pixels a year, as arrays have no CRS.
    [-2.0, -2.0]
    """
    progress, warnings = (progress or Progress()).keeping_warnings()
    check_choice("order of dates", date_order, DATE_ORDERS)
    check_choice("start of the transects", start, options.STARTS)
    check_choice("crossing", crossing, options.CROSSINGS)
    check_choice("kind of interval", interval, options.INTERVALS)
    check_choice("unit of the tide levels", tide_unit, options.TIDE_UNITS)
    check_range("confidence in per cent", confidence, 50, 99.99)
    check_range("outliers' distance", outlier_distance, 0, np.inf)
    check_range("tide level", tide_level, -10_000, 10_000)
    check_range("tide table's offset from UTC", tide_utc_offset or 0, -14, 14)
    if corrected and not tides:
        raise InputError(
            "'Corrected shorelines' (CORRECTED) need the tide. Give a 'Tide table' (TIDES), or "
            "skip that output."
        )
    period = limits_of(date_from, date_to, date_order)
    dated, across = as_table(shorelines), as_table(transects)
    _check_crs(dated, across, progress)
    steps = progress.steps(
        dating=0.5,
        reading=1,
        crossing=7,
        correcting=3,
        fitting=1,
        writing=1,
        listing=4 * bool(series),
        moving=4 * bool(corrected),
        reporting=1 * bool(report),
    )
    inputs = [*dated.files, *across.files, *files_of(tides)]
    with Workspace(inputs, is_local=True) as work, explaining_delays(progress):
        writer = work.vector_output(output, across.grid)
        series_writer = work.table_output(series) if series else None
        lines_writer = work.vector_output(corrected, across.grid) if corrected else None
        report_path = work.output(report) if report else None
        lines = ShorelineLayer(dated, date_field, uncertainty_field, date_order, steps.dating)
        is_wanted = dates_within(lines.dates.seconds, period)
        sensors = sensors_of(lines, sensor_field, progress) if sensor_offsets else None
        work.forecast.add_tables(lines.most_bytes(across))
        levels = None
        if tides:  # First, so that its table is freed before the transects are read.
            reading = TideOptions(tide_column, tide_utc_offset, date_order, tide_unit)
            levels = tides_for(work, tides, reading, lines, progress)
        work.require_tables(transect_bytes(across), f"A layer of {across.count:,} transects")
        layer = TransectLayer(across, start == "land", steps.reading)
        _check_unit(layer)
        slopes = given_slopes(slope, layer)
        if slopes is not None and not tides:
            progress.warn(
                "A beach slope does nothing without a tide table. Give one as 'Tide table' (TIDES)."
            )

        work.forecast = Forecast()  # The crossings are counted, and nothing larger follows.
        measured = measure(work, lines, layer, crossing, start, steps.crossing)
        found, years = measured.series, lines.dates.seconds / YEAR
        tide, offsets, dropped = None, None, None
        # The slope and the offsets draw on all dates, also those outside the period.
        if levels is not None:
            tide = without_tide(found, levels, tide_level, slopes, layer, steps.correcting)
            found = tide.series
        if sensors:
            offsets = find_offsets(found, years, sensors)
            found = offsets.removed_from(found)
            progress.info(offsets_text(offsets))
        if not is_wanted.all():
            found = found.where(is_wanted[found.dates])
        if drop_outliers:
            sizes, found = found.sizes, without_spikes(found, outlier_distance)
            dropped = sizes - found.sizes
        has_memory = interval == "memory"
        rates = run_cancellable(
            lambda: rates_of(found, years, lines.uncertainties, confidence, has_memory),
            steps.fitting,
        )
        notes = notes_on(layer, measured, found, years, rates, tide, bool(uncertainty_field))
        results = Results(layer, lines, found, rates, notes, tide, offsets, dropped)

        layer.write(writer, results.columns(), steps.writing)
        if series_writer:
            results.write_series(series_writer, steps.listing)
        if lines_writer and tide:
            write_corrected(lines_writer, results, tide, steps.moving)
        summary = Summary(results, confidence, has_memory)
        log_summary(summary, progress)
        if not uncertainty_field:
            progress.info("WLR and WCI are empty, since no 'Uncertainty field' is given.")
        if report_path:
            facts = method_of(summary, start, crossing, slopes is None, tide_level)
            report_of(summary, facts, warnings, steps.reporting).write(report_path)
    return int(np.isfinite(rates["LRR"]).sum())


def _check_crs(shorelines: Table, transects: Table, progress: Progress) -> None:
    if not transects.grid.crs and shorelines.grid.crs:
        raise InputError("The transects have no CRS, and the shorelines have one. Assign theirs.")
    if not transects.grid.crs:
        progress.info("The layers have no CRS, so positions and rates are in their map units.")
    elif not shorelines.grid.crs:
        progress.warn("The shorelines have no CRS, and are taken to be in that of the transects.")


def _check_unit(transects: TransectLayer) -> None:
    lengths = np.linalg.norm(np.diff(transects.ends, axis=1), axis=2)
    if not transects.table.grid.crs and np.nanmax(lengths) < _MOST_DEGREES:
        raise InputError(
            f"The layers have no CRS, and no transect is over {np.nanmax(lengths):.2g} long, as if "
            "in degrees. Assign their CRS."
        )
