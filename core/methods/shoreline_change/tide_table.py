"""A tide table's levels in metres and UTC, as a spreadsheet, a gauge or a tide model has them."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

import numpy as np

from ...base.errors import InputError
from ...base.progress import Progress
from ...io.dates.clocks import zone_seconds
from ...io.dates.columns import Dates, read_dates
from ...io.dates.iso import HOUR, iso_texts
from ...io.tables.csv_file import EXAMPLE, CsvFile, LayerRows
from .tide_cells import TideCells
from .tide_columns import TideLayout
from .tide_zone_and_unit import NAMED, UNCLEAR, UNITS, Statements, is_zone_label
from .tides import GREATEST_RANGE, Tides

ZONE_PARAMETER = "'Hours of the tide table ahead of UTC' (TIDE_UTC_OFFSET)"
UNIT_PARAMETER = "'Unit of the tide levels' (TIDE_UNIT)"
# The peak memory for each row.
ROW_BYTES = 60

# Words for the column of levels, the surest first.
_LEVEL_NAMES = ("tide|tidal", r"level|height|elev|\b(wl|ssh|eta|h|z)\b", "pred|verified")
_OTHER_NAMES = r"wave|swell|surge|residual|error|flag|quality|sigma|\b(qc|lat|lon)"
# Two rows of one time agree if they differ by less than this share of the table's range.
_ROUNDING = 0.01


class TideOptions(NamedTuple):
    """The user's parameters for what a table leaves open. `utc_offset` is in hours."""

    column: str | None = None
    utc_offset: float | None = None
    date_order: str = "auto"
    unit: str = "auto"


class TideTable(NamedTuple):
    """Tides, and whether they are only presumed to be in UTC and in metres."""

    tides: Tides
    presumes_utc: bool
    presumes_metres: bool


def read_tides(rows: CsvFile | LayerRows, options: TideOptions, progress: Progress) -> TideTable:
    """Return the levels of a table in metres and UTC, and log how they were read."""
    layout = TideLayout(rows)
    column = _level_column(layout, options.column)
    cells = TideCells(layout, column)
    dates = read_dates(cells.times(), options.date_order, "tide table's dates", is_tide_table=True)
    progress.warn_of(filter(None, [dates.doubt]))
    unit = _settled(
        cells.units or cells.noted_units, UNITS.get(options.unit), "unit", UNIT_PARAMETER
    )
    offset = _utc_offset(dates, cells, options.utc_offset)
    seconds, levels, has_time = dates.seconds, cells.levels(unit or 1.0), bool(dates.has_time.any())
    # Among times, a day alone is a midnight that a spreadsheet has cut short.
    np.subtract(seconds, offset or 0, out=seconds, where=~dates.has_zone)
    is_usable = np.isfinite(seconds) & np.isfinite(levels)
    if not is_usable.any():
        raise InputError(f"The tide table has no row with both a time and a level. {EXAMPLE}.")
    if not is_usable.all():
        progress.warn(
            f"Rows of the tide table without a readable time or level: {(~is_usable).sum()}, the "
            f"first on line {cells.lines[is_usable.argmin()]}. They are left out."
        )
    del dates, cells
    if not is_usable.all():
        seconds = seconds[is_usable]
        levels = levels[is_usable]
    if unit and np.ptp(levels) > GREATEST_RANGE:
        raise InputError(
            f"The tide table's levels run from {levels.min():g} to {levels.max():g} m, which is no "
            "tide. Check their unit, or remove the rows that mark missing values."
        )
    tides = Tides(*_in_order(seconds, levels), has_time, offset or 0)
    start, end = iso_texts(tides.seconds[[0, -1]], has_time)
    low, high = tides.levels.min(), tides.levels.max()
    zone = f" Its times are read as UTC{offset / HOUR:+g}." if offset else ""
    progress.info(
        f"The tide table has {len(tides.levels)} levels in the column '{layout.name(column)}', "
        f"from {start} to {end} and from {low:.2f} to {high:.2f}{' m' if unit else ''}.{zone}"
    )
    if tides.may_lack_turns():
        progress.warn(
            "The tide table's rows are taken as the high and low waters of a coast with one tide a "
            "day. If they are only the highs or only the lows, the correction is wrong: give both."
        )
    return TideTable(tides, offset is None, unit is None)


def _level_column(layout: TideLayout, wanted: str | None) -> int:
    """Return the column that the user names, or else the only one that looks like levels."""
    columns = [n for n in layout.numbers if not is_zone_label(layout.name(n))]
    if wanted:
        names = {n: [str(n + 1), layout.name(n), *layout.names(n)] for n in columns}
        choices = [[n for n in columns if wanted.strip().lower() in map(str.lower, names[n])]]
    else:
        likely = [
            n for n in range(layout.width) if not re.search(_OTHER_NAMES, _words(layout.name(n)))
        ]
        likely = [n for n in likely if n in columns or n not in (*layout.times, *layout.texts)]
        choices = [
            [n for n in likely if re.search(name, _words(*layout.names(n)[-depth:]))]
            for depth in (1, 2, 3)  # The nearer a row is to the data, the less it may be a title.
            for name in _LEVEL_NAMES
        ]
        # An empty column of levels is not to be replaced by another of numbers.
        choices = [[n for n in own if n in columns] or own for own in choices]
        choices.append([n for n in likely if n in columns])
    chosen = next(filter(None, choices), [])
    if not columns:
        raise InputError(f"The tide table has no column of levels. {EXAMPLE}.")
    if len(chosen) != 1 or chosen[0] not in columns:
        fault = (
            f"has no levels called '{wanted}'" if wanted else "does not say which are its levels"
        )
        raise InputError(
            f"The tide table {fault}. Set 'Column of the tide levels' (TIDE_COLUMN) to one of: "
            f"{', '.join(map(layout.name, columns))}."
        )
    return chosen[0]


def _words(*names: str) -> str:
    return " ".join(names).lower().replace("_", " ")


def _utc_offset(dates: Dates, cells: TideCells, hours: float | None) -> float | None:
    """Return the seconds by which times are ahead of UTC; None if nothing says."""
    if not dates.has_time.any():
        return 0
    own: Statements = {
        zone_seconds(z): z for z in sorted(dates.zones) if math.isfinite(zone_seconds(z))
    }
    names = {z.upper() for z in (*dates.zones, *cells.zone_names) if math.isnan(zone_seconds(z))}
    stated = {**cells.zones, **own}
    given = None if hours is None else HOUR * hours
    if np.array_equal(dates.has_zone, dates.has_time):
        # Each row has its own, as with summer time, so they count as one statement.
        usual = given if given in own else next(iter(own))
        stated = {key: text for key, text in stated.items() if isinstance(key, float)}
        stated = {key: text for key, text in stated.items() if key == usual or key not in own}
        if given is not None:
            stated = {usual: own[usual]}
    elif len(names) > 1:
        raise InputError(
            f"The tide table's times change between {' and '.join(sorted(names)[:3])}. Save the "
            "table in UTC."
        )
    elif names:
        stated[NAMED] = names.pop()
    advice = " or, if its times follow summer time, save the table in UTC"
    return _settled(stated, given, "time zone", ZONE_PARAMETER, advice)


def _settled(
    stated: Statements, given: float | None, subject: str, parameter: str, advice: str = ""
) -> float | None:
    """Return the value that the table or the user gives, or None. Refuse a doubt or a conflict."""
    values = [value for value in stated if isinstance(value, float)]
    # "Local time, UTC+10" is clear. "Local time" and "UTC" contradict each other.
    is_vague = UNCLEAR in stated or (NAMED in stated and not any(values))
    quotes = " and ".join(dict.fromkeys(f"'{text[:80].strip()}'" for text in stated.values()))
    if given is None and (is_vague or len(values) > 1):
        raise InputError(
            f"The tide table's {subject} is not clear from {quotes}. Set {parameter}{advice}."
        )
    if given is not None and values and not is_vague and not np.isclose(values, given).any():
        raise InputError(
            f"The tide table gives its {subject} as {quotes}, and {parameter} gives another. Leave "
            "that unset, or correct the table."
        )
    return next(iter(values), None) if given is None else given


def _in_order(seconds: np.ndarray, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Sort the rows in place, and keep one of those that have the same time."""
    if (seconds[1:] > seconds[:-1]).all():
        return seconds, levels
    order = np.argsort(seconds, kind="stable")
    seconds[:], levels[:] = seconds[order], levels[order]
    del order
    repeats = np.flatnonzero(seconds[1:] == seconds[:-1])
    differs = repeats[abs(levels[repeats + 1] - levels[repeats]) > _ROUNDING * np.ptp(levels)]
    if len(differs):
        raise InputError(
            f"The tide table has two levels for {iso_texts(seconds[differs[:1]])[0]}. Keep one "
            "station, with its times of day, in UTC."
        )
    return np.delete(seconds, repeats), np.delete(levels, repeats)
