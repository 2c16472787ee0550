"""The times and the columns of numbers in a CSV file, however it is laid out."""

from __future__ import annotations

import contextlib
import csv
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ..errors import InputError
from .dates import ZONE, is_date

EXAMPLE = "Save it as CSV with a time and a level in each row, such as 2022-01-04 00:00,0.92"
# The name of a local zone. Many stand for several offsets, so none is looked up.
LOCAL_ZONE = r"\b(?:[A-Z]{1,2}[SD]T|[CEW]ET|HKT|SGT|[AB]RT)\b"
# The rows that the layout is told from.
_SAMPLE = 200
_TIME_PARTS = ("y(ea)?r|yyyy", "mo(nth)?", "day|dd", "h(ou)?r|hh", "min(ute)?")
_CLOCK = re.compile(rf"\d\d?:\d\d[\d:.]*\s*([ap]m)?\s*({ZONE}|{LOCAL_ZONE})|[ap]m", re.I)
_ZONE = re.compile(rf"(?i:utc|gmt){ZONE}|[-+]\d\d:\d\d|{LOCAL_ZONE}")
_BARE_CLOCK_NAME = re.compile(r"(h(ou)?r|hh(mm)?|time)\b", re.I)
_MISSING = re.compile(r"-99+([.,](9+|0+))?|9999+([.,](9+|0+))?|-3276[78]|-?9+[.,]99+0*")


class Sheet(NamedTuple):
    """A table's rows of data, and what it says about them.

    Attributes
    ----------
    title
        The lines above the data.
    lines, times
        Each row's line number, and its time as one text.
    time_name, local_zones
        The header of the times, and the names of zones that were taken off them.
    columns
        The cells of each column of numbers, by its number from 1 and its name.
    """

    title: list[str]
    lines: list[int]
    times: list[str]
    time_name: str
    local_zones: set[str]
    columns: dict[tuple[int, str], list[str]]


def read_sheet(content: bytes) -> Sheet:
    """Find the data in a table's bytes."""
    lines, rows = _rows(_decoded(content))
    first, time_columns, is_in_parts = _time_layout(rows)
    above, lines, rows = rows[:first], lines[first:], rows[first:]
    usual = Counter(map(len, rows)).most_common(1)[0][0]
    header = _realigned(_header(above, usual), rows[:_SAMPLE])
    width = max(len(header) or usual, max(time_columns) + 1)
    for line, row in zip(lines, rows):
        if len(row) > width and math.isfinite(level_in(row[width])):
            raise InputError(
                f"Line {line} of the tide table has more columns than the others. If a comma is "
                "the decimal mark, save it with semicolons between the columns."
            )
        row += [""] * (width - len(row))
    header += [""] * (width - len(header))
    if not is_in_parts and not any(":" in rows[0][n] for n in time_columns):
        time_columns[1:1] = _mend_bare_clocks(header, rows, time_columns)
    cells = ([row[n] for n in time_columns] for row in rows)
    times = [_joined_parts(own) if is_in_parts else " ".join(own) for own in cells]
    zones = set(re.findall(LOCAL_ZONE, "\n".join(times)))
    columns = {
        (n + 1, header[n] or str(n + 1)): [row[n] for row in rows]
        for n in range(width)
        if n not in time_columns and any(math.isfinite(level_in(r[n])) for r in rows[:_SAMPLE])
    }
    return Sheet(
        [" ".join(row) for row in above],
        lines,
        [re.sub(LOCAL_ZONE, "", time) for time in times] if zones else times,
        " ".join(header[n] for n in time_columns),
        zones,
        columns,
    )


def number_in(cell: object) -> float:
    """Return a cell as a finite number, even if it is text with a decimal comma; or NaN."""
    with contextlib.suppress(ValueError):
        number = float(str(cell).replace(",", "."))
        return number if math.isfinite(number) else math.nan
    return math.nan


def level_in(cell: str) -> float:
    """Return a cell's level; NaN if it has none, or a number that archives mark a gap with."""
    return math.nan if _MISSING.fullmatch(cell) else number_in(cell.removesuffix("m"))


def _decoded(content: bytes) -> str:
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"The tide table is a workbook or an archive. {EXAMPLE}.")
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
            # Between spaces, PM would be a cell that the header has no name for.
            cells = (line if mark else re.sub(r"(?i)(?<=\d) ([ap]m)\b", r"\1", line)).split(mark)
            if mark and '"' in line:
                cells = next(csv.reader([line], delimiter=mark, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"Line {number} of the tide table is no CSV. {EXAMPLE}.") from error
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
        named, below = [part for part in parts if part is not None], rows[index + 1 : index + 2]
        if None not in parts[:4] and below and "".join(below[0][named[0] :][:1]).isdecimal():
            return index + 1, named, True
        if row[0].startswith("#") or not any(math.isfinite(level_in(cell)) for cell in row):
            continue
        # A year alone, or a level in millimetres, is no time of a tide.
        bare = [re.sub(LOCAL_ZONE, "", cell) for cell in row]
        days = [n for n, cell in enumerate(bare) if len(cell) > 4 and is_date(cell)]
        days = [n for n in days if not re.fullmatch(r"\d{4}[.,]\d+", row[n])]
        if days and len(row) > 1:
            day = min(days, key=lambda n: math.isfinite(level_in(row[n])))
            # Beside a whole time, another column of times is that of another zone.
            clocks = [n for n, c in enumerate(row) if _CLOCK.fullmatch(c) and ":" not in row[day]]
            zones = [n for n, cell in enumerate(row) if _ZONE.fullmatch(cell)]
            is_zoned = re.search(r":\d\d[\d.]*\s*(z|utc|gmt|[-+])", row[day], re.I)
            first = index
            # The rows before it may only lack their levels.
            while first and rows[first - 1][day:] and is_date(rows[first - 1][day]):
                first -= 1
            return first, [day, *clocks, *zones[: not is_zoned]], False
    raise InputError(
        f"No row of the tide table has a date and a number. {EXAMPLE}. If a time is in parts, name "
        "their columns year, month, day and hour."
    )


def _header(rows: Sequence[list[str]], width: int) -> list[str]:
    """Return the columns' names, with any row of units below them; none without such a row."""
    named = [row for row in rows if len(row) > 1 and not any(map(is_date, row))][-2:]
    if not named:
        return []
    if len(named[0]) != len(named[-1]) or len(named[0]) < width:
        # Units with spaces in them fall into more cells than there are columns.
        named = named[:1] if len(named[0]) == width < len(named[-1]) - 2 else named[-1:]
    return [" ".join(cells).lstrip("# ") for cells in zip(*named)]


def _realigned(header: list[str], rows: Sequence[list[str]]) -> list[str]:
    """Put each name over its column, where tabs were doubled to line them up for the eye."""
    filled = sorted({n for row in rows for n, cell in enumerate(row) if cell})
    names = [name for name in header if name]
    if len(names) != len(filled):
        return header
    name_of = dict(zip(filled, names))
    return [name_of.get(n, "") for n in range(filled[-1] + 1)]


def _mend_bare_clocks(header: list[str], rows: list[list[str]], taken: list[int]) -> list[int]:
    """Rewrite a column of hours, or of times such as 0622, with colons; and return it if any."""
    named = [n for n, name in enumerate(header) if n not in taken and _BARE_CLOCK_NAME.match(name)]
    for column in named[:1]:
        is_hours = all(len(row[column]) <= 2 for row in rows if row[column].isdecimal())
        for row in rows:
            if row[column].isdecimal():
                hour, minute = divmod(int(row[column]) * (100 if is_hours else 1), 100)
                row[column] = f"{hour}:{minute:02}"
    return named[:1]


def _joined_parts(cells: list[str]) -> str:
    year, month, day, hour, minute = [*cells, "0"][:5]
    return f"{year}-{month}-{day} {hour}:{minute:0>2}"
