"""A tide table, as a spreadsheet, a gauge's archive or a tide model saves it."""

from __future__ import annotations

import contextlib
import csv
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..progress import Progress
from .dates import ZONE, is_date, iso_texts, read_dates, zone_seconds
from .tides import Tides

_EXAMPLE = "Save it as CSV with a time and a level in each row, such as 2022-01-04 00:00,0.92"
# The rows that the layout is told from.
_SAMPLE = 200
_TIME_PARTS = ("y(ea)?r|yyyy", "mo(nth)?", "day|dd", "h(ou)?r|hh", "min(ute)?")
_CLOCK = re.compile(rf"\d\d?:\d\d[\d:.]*\s*([ap]m)?\s*{ZONE}|[ap]m|utc|gmt|[-+]\d\d:\d\d", re.I)
# Words for the column of levels, the surest first.
_LEVEL_NAMES = ("tide|tidal", "level|height|predict|verified|elev|^(wl|ssh|eta|h|z)$")
_UNITS = {"mm|millimet.*": 0.001, "cm|centimet.*": 0.01, "ft|feet|foot": 0.3048}
_LOCAL_ZONE = re.compile(r"\b(?i:local)\b|\b(?:[A-Z]{1,2}[SD]T|[CE]ET)\b")
_MISSING = re.compile(r"-99+([.,](9+|0+))?|9999+([.,](9+|0+))?|-3276[78]")
# In metres. The greatest tides on Earth are 16 m.
_GREATEST_RANGE = 20.0
# In metres: two rows of one time that differ by less agree.
_ROUNDING = 0.02


class TideOptions(NamedTuple):
    """What a table may not say of itself. `utc_offset` is in hours."""

    column: str | None = None
    utc_offset: float | None = None
    date_order: str = "auto"


def read_tides(content: bytes, options: TideOptions, progress: Progress) -> Tides:
    """Return the levels of a table's bytes in metres and UTC, and log how they were read."""
    lines, rows = _rows(_decoded(content))
    first, time_columns, is_in_parts = _time_layout(rows)
    header = _header(rows[:first], len(rows[-1]))
    lines, rows = lines[first:], rows[first:]
    width = max(len(header) or Counter(map(len, rows)).most_common(1)[0][0], max(time_columns) + 1)
    for line, row in zip(lines, rows):
        if len(row) > width and math.isfinite(_number(row[width])):
            raise InputError(
                f"Line {line} of the tide table has more columns than the others. If a comma is "
                "the decimal mark, save it with semicolons between the columns."
            )
        row += [""] * (width - len(row))
    column = _level_column(header, rows[:_SAMPLE], time_columns, options.column)
    name = header[column] if header else ""
    unit = next((size for word, size in _UNITS.items() if _has_word(name, f"^({word})$")), 1.0)
    levels = unit * np.array([_number(row[column]) for row in rows])

    cells = ([row[index] for index in time_columns] for row in rows)
    texts = [_joined_parts(own) if is_in_parts else " ".join(own) for own in cells]
    dates = read_dates(texts, options.date_order, "tide table's dates", is_sheet=True)
    progress.warn_of(filter(None, [dates.doubt]))
    is_usable = np.isfinite(dates.seconds) & np.isfinite(levels)
    if not is_usable.any():
        raise InputError(f"The tide table has no row with both a time and a level. {_EXAMPLE}.")
    if not is_usable.all():
        progress.warn(
            f"Rows of the tide table without a readable time or level: {(~is_usable).sum()}, the "
            f"first on line {lines[is_usable.argmin()]}. They are left out."
        )
    has_time, seconds, zone = bool(dates.has_time.any()), dates.seconds, ""
    if has_time and not dates.has_zone[is_usable].all():
        offset = _utc_offset(
            " ".join(header[i] for i in time_columns if header), options.utc_offset
        )
        seconds = seconds - offset * ~dates.has_zone
        zone = f" Times without a zone are taken as UTC{f'{offset / 3600:+g}' * bool(offset)}."
    tides = Tides(*_in_order(seconds[is_usable], levels[is_usable]), has_time)
    start, end = iso_texts(tides.seconds[[0, -1]], has_time)
    progress.info(
        f"The tide table has {len(tides.levels)} levels{f' in the column {name!r}' * bool(name)}, "
        f"from {start} to {end} and from {tides.levels.min():.2f} to {tides.levels.max():.2f} m."
        + zone
    )
    return tides


def _decoded(content: bytes) -> str:
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"The tide table is a workbook or an archive. {_EXAMPLE}.")
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        return content.decode("utf-16", "replace")
    if b"\0" in content[:2]:
        return content.decode("utf-16-le" if content[0] else "utf-16-be", "replace")
    with contextlib.suppress(UnicodeError):
        return content.decode("utf-8-sig")
    return content.decode("cp1252", "replace")


def _rows(text: str) -> tuple[list[int], list[list[str]]]:
    """Return the line numbers and the cells of the rows, less empty rows and last cells."""
    lines = (
        unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\0", "").splitlines()
    )
    sample = [line for line in lines[-_SAMPLE:] if re.search(r"\d", line)]
    marks = (mark for mark in "\t;|," if 2 * sum(mark in line for line in sample) > len(sample))
    mark, numbers, rows = next(marks, None), [], []
    for number, line in enumerate(lines, start=1):
        try:
            cells = line.split(mark)
            if mark and '"' in line:
                cells = next(csv.reader([line], delimiter=mark, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"Line {number} of the tide table is no CSV. {_EXAMPLE}.") from error
        row = [cell.strip() for cell in cells]
        while row and not row[-1]:
            row.pop()
        if row:
            numbers.append(number)
            rows.append(row)
    return numbers, rows


def _time_layout(rows: Sequence[list[str]]) -> tuple[int, list[int], bool]:
    """Return the first row of data, its columns of time, and whether they are year, month, ..."""
    for index, row in enumerate(rows[:_SAMPLE]):
        parts = [
            next((n for n, cell in enumerate(row) if re.fullmatch(part, cell, re.I)), None)
            for part in _TIME_PARTS
        ]
        if None not in parts[:4] and index + 1 < len(rows):
            return index + 1, [part for part in parts if part is not None], True
        if row[0].startswith("#") or not any(math.isfinite(_number(cell)) for cell in row):
            continue
        # A year alone, or a level in millimetres, is no time of a tide.
        days = [n for n, cell in enumerate(row) if len(cell) > 4 and is_date(cell)]
        days = [n for n in days if not re.fullmatch(r"\d{4}[.,]\d+", row[n])]
        if days and len(row) > 1:
            day = min(days, key=lambda n: math.isfinite(_number(row[n])))
            clocks = [n for n, cell in enumerate(row) if _CLOCK.fullmatch(cell)]
            first = index
            # The rows before it may only lack their levels.
            while first and rows[first - 1][day:] and is_date(rows[first - 1][day]):
                first -= 1
            # Beside a whole time, another column of times is that of another zone.
            return first, [day, *(clocks if ":" not in row[day] else ())], False
    raise InputError(f"No row of the tide table has a date and a number. {_EXAMPLE}.")


def _header(rows: Sequence[list[str]], width: int) -> list[str]:
    """Return the columns' names, with any row of units below them; none without such a row."""
    named = [row for row in rows if len(row) > 1 and not any(map(is_date, row))][-2:]
    if not named:
        return []
    if len(named[0]) != len(named[-1]) or len(named[0]) < width:
        named = named[-1:]
    return [" ".join(cells).lstrip("# ") for cells in zip(*named)]


def _level_column(
    header: list[str], rows: Sequence[list[str]], time_columns: list[int], wanted: str | None
) -> int:
    columns = [
        column
        for column in range(len(rows[0]))
        if column not in time_columns
        and any(column < len(row) and math.isfinite(_number(row[column])) for row in rows)
    ]
    names = {n: header[n] if header else str(n + 1) for n in columns}
    if wanted:
        choices = [[n for n in columns if wanted.strip().lower() in (names[n].lower(), str(n + 1))]]
    else:
        choices = [[n for n in columns if _has_word(names[n], word)] for word in _LEVEL_NAMES]
        choices.append(columns)
    chosen = next(filter(None, choices), [])
    if not columns:
        raise InputError(f"The tide table has no column of levels. {_EXAMPLE}.")
    if len(chosen) != 1:
        fault = f"has no levels called '{wanted}'" if wanted else "has several columns of numbers"
        raise InputError(
            f"The tide table {fault}. Set TIDE_COLUMN to one of: {', '.join(names.values())}."
        )
    return chosen[0]


def _has_word(name: str, pattern: str) -> bool:
    return any(re.search(pattern, word) for word in re.findall("[a-z]+", name.lower()))


def _number(cell: str) -> float:
    with contextlib.suppress(ValueError):
        number = float(cell.removesuffix("m").replace(",", "."))
        return number if math.isfinite(number) and not _MISSING.fullmatch(cell) else math.nan
    return math.nan


def _joined_parts(cells: list[str]) -> str:
    year, month, day, hour, minute = [*cells, "0"][:5]
    return f"{year}-{month}-{day} {hour}:{minute:0>2}"


def _utc_offset(name: str, hours: float | None) -> float:
    """Return the seconds by which times are ahead of UTC, as the user or the header says."""
    if hours is not None:
        return 3600 * hours
    if match := re.search(rf"(?=utc|gmt){ZONE}", name.lower()):
        return zone_seconds(*match.groups(""))
    if _LOCAL_ZONE.search(name.replace("_", " ")):
        raise InputError(
            f"The tide table's times are local: '{name}'. Set TIDE_UTC_OFFSET to the hours by "
            "which they are ahead of UTC or, if they follow summer time, save the table in UTC."
        )
    return 0


def _in_order(seconds: np.ndarray, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Sort the rows, and refuse levels that cannot be those of one tide in metres."""
    times, first, owner = np.unique(seconds, return_index=True, return_inverse=True)
    if np.ptp(levels) > _GREATEST_RANGE:
        raise InputError(
            f"The tide table's levels run from {levels.min():g} to {levels.max():g}, which is no "
            "tide in metres. Put the unit in the column's name, as 'tide (cm)', or remove the "
            "rows that mark missing values."
        )
    if (differs := abs(levels - levels[first][owner]) > _ROUNDING).any():
        raise InputError(
            f"The tide table has two levels for {iso_texts(seconds[differs])[0]}. Keep one "
            "station, with its times of day, in UTC."
        )
    return times, levels[first]
