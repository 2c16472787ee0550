"""One pass over a tide table: its times, its levels, and all that it says about them."""

from __future__ import annotations

import array
import functools
import math
import re
from collections.abc import Iterator

import numpy as np

from ...base.errors import InputError
from ...base.number_text import parse_number
from ...io.tables.csv_file import EXAMPLE
from .tide_columns import TideLayout
from .tide_zone_and_unit import UNCLEAR, UNITS, Statements, is_zone_label, units_in, zones_in
from .tides import GREATEST_RANGE

_GAP_MARK = re.compile(r"-99+\.(9+|0)|9999+\.(9+|0)|-3276[78]\.0|-?9+\.99+")
# The BODC marks an improbable, a null and an interpolated level with these.
_FLAGS = ("M", "N", "T")
_SUFFIX = re.compile(r"(.*[\d.]) ?([A-Za-z]*)")
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_BARE_TIME = re.compile(r"[^:]*:[\d:.]+ ?([ap]m)?", re.I)
# If over this share of the levels cannot be read, the table is refused. Fewer count as gaps.
_MOST_UNREAD = 0.05


class TideCells:
    """The levels, zones and units in a table's cells, which are gathered while :meth:`times` runs.

    Attributes
    ----------
    lines
        The line of each row of data.
    zones, zone_names
        The zones that the notes, the header and the cells state; and the names in a column of them.
    units, noted_units
        The units in the name and the cells of the levels; and those stated elsewhere, which may be
        of other columns.
    """

    def __init__(self, layout: TideLayout, column: int) -> None:
        self._layout, self._column = layout, column
        self.lines, self._numbers, self._marks = array.array("i"), array.array("d"), bytearray()
        self.zones: Statements = {}
        self.zone_names: set[str] = set()
        self.units = units_in(layout.name(column), True)
        self.noted_units: Statements = {}
        self._units_of: dict[int, Statements] = {}
        self._decimal_marks, self._unread = set[int](), array.array("i")

    def times(self) -> Iterator[str]:
        """Yield the time of each row of data, with the offset that a column of zones gives it."""
        layout = self._layout
        level_in = functools.lru_cache(4096)(self._level)
        remark_in = functools.lru_cache(4096)(self._remark)
        others = [n for n in range(layout.width) if n not in layout.times]
        remarks = [n for n in others if n in layout.texts or is_zone_label(layout.name(n))]
        # GESLA's mark for levels that are not to be used.
        vetoes = [n for n in others if "use-in-analysis" in layout.name(n).lower()]
        for line, time, row in layout.records():
            level, mark = level_in(row[self._column]) if time else (math.nan, 0)
            # A title may have a date in it too.
            if not time or (math.isnan(level) and re.search("[A-Za-z]{4}", time)):
                self._note(line, row)
                continue
            if math.isinf(level):
                self._unread.append(line)
            for column in remarks:
                zone = remark_in(column, row[column])
                time += zone if zone and _BARE_TIME.fullmatch(time) else ""
            self.lines.append(line)
            self._numbers.append(math.nan if vetoes and row[vetoes[0]] == "0" else level)
            self._marks.append(mark)
            yield time
        for units in self._units_of.values():
            if len(units.keys() - {UNCLEAR}) > 1:
                raise InputError(
                    f"The tide table's levels change between {' and '.join(units.values())}. Give "
                    "them all in one unit."
                )
            self.units.update(units)

    def levels(self, unit: float) -> np.ndarray:
        """Return the levels in metres, given the metres in their unit; not finite in a gap."""
        if len(self._unread) > max(1, _MOST_UNREAD * len(self.lines)):
            raise InputError(
                f"{len(self._unread)} levels of the tide table are no plain numbers, the first on "
                f"line {self._unread[0]}. {EXAMPLE}."
            )
        levels = np.asarray(self._numbers)
        levels *= unit
        # 1,384 mm is 1384 mm, unless another level shows that to be the decimal mark.
        is_grouped = ~np.isin(np.arange(256), [0, *self._decimal_marks])[np.asarray(self._marks)]
        if unit <= UNITS["cm"] and is_grouped.any():
            grouped = np.where(is_grouped, 1000 * levels, levels)
            if unit < UNITS["cm"] or np.ptp(grouped[np.isfinite(grouped)]) <= GREATEST_RANGE:
                return grouped
        return levels

    def _level(self, cell: str) -> tuple[float, int]:
        """Return a level, which is NaN for a gap and inf if it cannot be read.

        Also return the code of its point or comma if that could group thousands, and else 0.
        """
        match = _SUFFIX.fullmatch(cell.strip("'"))
        digits, suffix = match.groups() if match else (cell, "")
        number = parse_number(digits, "decimal")
        if suffix in _FLAGS or not re.search(r"\d", cell) or _GAP_MARK.fullmatch(str(number)):
            return math.nan, 0
        units = units_in(suffix, True) if suffix else {}
        if math.isnan(number) or (suffix and not units):
            return math.inf, 0
        self._units_of.setdefault(self._column, {}).update(units)
        if ambiguous := _AMBIGUOUS.fullmatch(digits):
            is_gap = _GAP_MARK.fullmatch(str(round(1000.0 * number, 0)))
            return (math.nan, 0) if is_gap else (number, ord(ambiguous[1]))
        marks = re.findall("[.,]", digits)
        if marks and marks.count(marks[-1]) == 1:
            self._decimal_marks.add(ord(marks[-1]))
        return number, 0

    def _remark(self, column: int, cell: str) -> str:
        """Record the zones and units in a cell of text. If it is just an offset, return that."""
        name, is_word = self._layout.name(column), len(cell.split()) == 1
        if cell and re.search(r"(?i)\bunits?\b", name.replace("_", " ")):
            self._units_of.setdefault(column, {}).update(units_in(cell, True) or {UNCLEAR: cell})
        elif is_word and cell.islower():
            self._units_of.setdefault(column, {}).update(units_in(cell))
        elif not is_word:
            self.noted_units.update(units_in(cell))
        zones = zones_in(f"time zone: {cell}" if is_zone_label(name) else cell)
        self.zones.update(zones)
        offsets = [zone for zone in zones if isinstance(zone, float)]
        if zones and is_word and not offsets:
            self.zone_names.add(cell)
        if not (is_word and offsets):
            return ""
        hours, minutes = divmod(round(abs(offsets[0]) / 60), 60)
        return f" {'-' if offsets[0] < 0 else '+'}{hours:02}:{minutes:02}"

    def _note(self, line: int, row: list[str]) -> None:
        """Record the zones and units in a row that is not data. A name is of its own column."""
        layout = self._layout
        if line in layout.header:
            names = list(enumerate(layout.header[line]))
            zones = [cell for n, cell in names if n not in layout.other_times]
            # A column called mm has months or minutes.
            units = [cell for n, cell in names if n not in layout.numbers and len(cell) > 2]
            units += [cell for _, cell in names if re.search("(?i)level|height|tide|units", cell)]
        else:
            zones = units = [layout.text_of(row)]
        for text in zones:
            self.zones.update(zones_in(text))
        for text in units:
            self.noted_units.update(units_in(text))
