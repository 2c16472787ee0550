"""The times and the columns of numbers in a CSV file, however it is laid out."""

from __future__ import annotations

import contextlib
import itertools
import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence

from ..errors import InputError
from .csv_file import EXAMPLE, CsvFile
from .dates import ZONE, is_date

# The name of a local zone. Many stand for several offsets, so none is looked up.
LOCAL_ZONE = r"\b(?:[A-Z]{1,2}[SD]T|[CEW]ET|HKT|SGT|[AB]RT)\b"
# The rows that the layout is told from.
_SAMPLE = 200
_TIME_PARTS = ("y(ea)?r|yyyy", "mo(nth)?", "day|dd", "h(ou)?r|hh", "min(ute)?")
_CLOCK = re.compile(rf"\d\d?:\d\d[\d:.]*\s*([ap]m)?\s*({ZONE}|{LOCAL_ZONE})|[ap]m", re.I)
_ZONE = re.compile(rf"(?i:utc|gmt){ZONE}|[-+]\d\d:\d\d|{LOCAL_ZONE}")
_BARE_CLOCK_NAME = re.compile(r"(h(ou)?r|hh(mm)?|time)\b", re.I)
_MISSING = re.compile(r"-99+([.,](9+|0+))?|9999+([.,](9+|0+))?|-3276[78]|-?9+[.,]99+0*")


class Sheet:
    """A table's rows of data, and what it says about them.

    Attributes
    ----------
    title
        The lines above the data.
    time_name, local_zones
        The header of the times, and the names of zones that :meth:`records` has taken off them.
    columns
        The number from 1 and the name of each column of numbers.
    """

    def __init__(self, file: CsvFile) -> None:
        self._file = file
        start = [row for _, row in itertools.islice(file.rows(), 2 * _SAMPLE)]
        self._first, self._time_columns, self._is_in_parts = _time_layout(start)
        above, sample = start[: self._first], start[self._first :][:_SAMPLE]
        usual = Counter(len(row) for _, row in self._rows()).most_common(1)[0][0]
        header, taken = _realigned(_header(above, usual), sample), self._time_columns
        self._width = width = max(len(header) or usual, max(taken) + 1)
        for row in (header, *sample):
            row += [""] * (width - len(row))
        self._bare_clock: int | None = None
        self._is_hours = False
        if not self._is_in_parts and not any(":" in sample[0][n] for n in taken):
            self._find_bare_clock(header)
        self.title = [" ".join(row) for row in above]
        self.time_name, self.local_zones = " ".join(header[n] for n in taken), set[str]()
        self.columns = [
            (n + 1, header[n] or str(n + 1))
            for n in range(width)
            if n not in taken and any(math.isfinite(level_in(row[n])) for row in sample)
        ]
        # Such a row would otherwise be reported as a doubt about which column to take.
        for line, row in itertools.islice(self._rows(), _SAMPLE):
            self._check_width(line, row)

    def records(self, column: int) -> Iterator[tuple[int, str, str]]:
        """Yield each row's line number, its time as one text, and its cell of a column from 1."""
        clock, zone = self._bare_clock, re.compile(LOCAL_ZONE)
        for line, row in self._rows():
            self._check_width(line, row)
            row.extend([""] * (self._width - len(row)))
            if clock is not None and row[clock].isdecimal():
                hour, minute = divmod(int(row[clock]) * (100 if self._is_hours else 1), 100)
                row[clock] = f"{hour}:{minute:02}"
            cells = [row[n] for n in self._time_columns]
            time = _joined_parts(cells) if self._is_in_parts else " ".join(cells)
            if zones := zone.findall(time):
                self.local_zones.update(zones)
                time = zone.sub("", time)
            yield line, time, row[column - 1]

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        return itertools.islice(self._file.rows(), self._first, None)

    def _check_width(self, line: int, row: list[str]) -> None:
        if len(row) > self._width and math.isfinite(level_in(row[self._width])):
            raise InputError(
                f"Line {line} of the tide table has more columns than the others. If a comma is "
                "the decimal mark, save it with semicolons between the columns."
            )

    def _find_bare_clock(self, header: list[str]) -> None:
        """Take a column of hours, or of times such as 0622, as part of the time."""
        for column, name in enumerate(header):
            if column not in self._time_columns and _BARE_CLOCK_NAME.match(name):
                cells = (row[column] for _, row in self._rows() if len(row) > column)
                self._is_hours = all(len(cell) <= 2 for cell in cells if cell.isdecimal())
                self._bare_clock = column
                self._time_columns.insert(1, column)
                return


def number_in(cell: object) -> float:
    """Return a cell as a finite number, even if it is text with a decimal comma; or NaN."""
    with contextlib.suppress(ValueError):
        number = float(str(cell).replace(",", "."))
        return number if math.isfinite(number) else math.nan
    return math.nan


def level_in(cell: str) -> float:
    """Return a cell's level; NaN if it has none, or a number that archives mark a gap with."""
    return math.nan if _MISSING.fullmatch(cell) else number_in(cell.removesuffix("m"))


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


def _joined_parts(cells: list[str]) -> str:
    year, month, day, hour, minute = [*cells, "0"][:5]
    return f"{year}-{month}-{day} {hour}:{minute:0>2}"
