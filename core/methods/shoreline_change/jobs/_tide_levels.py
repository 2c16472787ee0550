"""The water level at each date, from a tide table's file or layer."""

from __future__ import annotations

import os
import re
import zipfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....base.errors import InputError
from ....base.progress import Progress
from ....io.dates.columns import Dates
from ....io.dates.iso import HOUR, YEAR
from ....io.tables.csv_file import CsvFile, LayerRows
from ....io.vector.reader import TableLike, as_table, open_vector
from ....runner.workspace import Workspace
from ..tide_likelihood import SHIFTS
from ..tide_table import ROW_BYTES, ZONE_PARAMETER, TideOptions, read_tides
from ..tides import OUTSIDE, UNTIMED, Tides
from ._shoreline_layer import ShorelineLayer

# OGR reads these. Any other file is text.
_LAYER_ENDINGS = (".xlsx", ".xlsm", ".xls", ".ods", ".gpkg", ".sqlite", ".dbf", ".shp", ".geojson")
# The peak memory for each row of a layer, whose times and zones are held while it is read.
_FEATURE_BYTES = 400


class TideLevels(NamedTuple):
    """The water level at each of the shorelines' dates.

    Attributes
    ----------
    levels
        By date, and NaN where the table cannot tell. If it only `presumes_utc`, there is a row for
        each of `SHIFTS`; else only the first.
    spread, span
        The standard deviation and the range of all the table's levels.
    """

    years: np.ndarray
    levels: np.ndarray
    spread: float
    span: float
    presumes_utc: bool
    presumes_metres: bool


def files_of(source: TableLike | None) -> list[str]:
    """Return the files of a tide table, which no output may replace."""
    if isinstance(source, (str, os.PathLike)):
        return [os.fspath(source)] if source else []
    return list(getattr(source, "files", ()))


def tides_for(
    work: Workspace,
    source: TableLike,
    options: TideOptions,
    lines: ShorelineLayer,
    progress: Progress,
) -> TideLevels:
    """Return the tide at each date, and warn of those that the table cannot tell."""
    rows = _rows_of(source, options, progress)
    row_bytes = ROW_BYTES if isinstance(rows, CsvFile) else _FEATURE_BYTES
    work.require_tables(row_bytes * rows.count, f"A tide table of {rows.count:,} lines")
    tides, presumes_utc, presumes_metres = read_tides(rows, options, progress)
    levels, reasons = tides.at(lines.dates)
    # A level that is looked up by its day does not depend on the zone.
    presumes_utc &= bool(lines.dates.has_time.any())
    _report_gaps(tides, lines, reasons, presumes_utc, progress)
    return TideLevels(
        lines.dates.seconds / YEAR,
        np.vstack([levels, _in_zones(tides, lines.dates, SHIFTS[1 : None if presumes_utc else 1])]),
        float(tides.levels.std()),
        float(np.ptp(tides.levels)),
        presumes_utc,
        presumes_metres,
    )


def _rows_of(source: TableLike, options: TideOptions, progress: Progress) -> CsvFile | LayerRows:
    if isinstance(source, (str, os.PathLike)):
        path = Path(source)
        try:
            if path.suffix.lower() not in _LAYER_ENDINGS:
                return CsvFile(path, progress)
            _require_one_table(path)
        except OSError as error:
            raise InputError(
                f"Cannot read the tide table {path}. Give the path of a CSV file or a workbook."
            ) from error
    return LayerRows(as_table(source), options.utc_offset is not None, progress)


def _require_one_table(path: Path) -> None:
    dataset = open_vector(path)
    layers = map(dataset.GetLayer, range(dataset.GetLayerCount()))
    names = [layer.GetName() for layer in layers if layer.GetFeatureCount()]
    if len(names) > 1:
        raise InputError(
            f"{path} has several tables: {', '.join(names)}. Load that of the tides, and give it "
            "as 'Tide table as a layer' (TIDE_LAYER); or save it alone."
        )
    if dataset.GetDriver().GetDescription() == "XLSX":
        with zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as settings:
            # OGR would read such dates four years early.
            if re.search(rb'date1904="(1|true)"', settings.read(100_000)):
                raise InputError(f"{path} counts its days from 1904. Save it as CSV.")


def _in_zones(tides: Tides, dates: Dates, hours: np.ndarray) -> np.ndarray:
    """Return the levels by zone and date, were the table so many hours ahead of UTC."""
    times = (dates.seconds + HOUR * np.outer(hours, dates.has_time)).ravel()
    has_time = np.tile(dates.has_time, len(hours))
    return tides.at(Dates(times, has_time, has_time, ""))[0].reshape(len(hours), len(dates.seconds))


def _report_gaps(
    tides: Tides, lines: ShorelineLayer, reasons: np.ndarray, presumes_utc: bool, progress: Progress
) -> None:
    faults = " ".join(
        f"{(reasons == reason).sum()} of the {len(reasons)} dates, such as "
        f"{lines.texts[(reasons == reason).argmax()]}, are {reason}."
        for reason in sorted(set(reasons) - {""})
    )
    known = (reasons == "").sum()
    if faults and presumes_utc:
        hours = np.arange(-12, 14.25, 0.25)
        counts = np.isfinite(_in_zones(tides, lines.dates, hours)).sum(axis=1)
        if counts.max() > max(2 * known, 1):
            raise InputError(
                f"{faults} The table does not state its time zone, and has rows for "
                f"{counts.max()} if it is UTC{np.median(hours[counts == counts.max()]):+g}. Set "
                f"{ZONE_PARAMETER}."
            )
    remedy = (
        "Midnight counts as no time, since fields hold a day alone so. Give the dates their "
        "times, or give a table with one row for each date."
        if UNTIMED in reasons
        else "Give a table that covers them, and check its zone and its order of day and month."
        if OUTSIDE in reasons
        else "Give a table with a row every hour, or one for the time of each shoreline."
    )
    if known < 2:
        raise InputError(f"{faults} {remedy}")
    if faults:
        progress.warn(f"{faults} They are left out. {remedy}")
