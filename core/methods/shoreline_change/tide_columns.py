"""Finding a tide table's header and its columns of times and numbers, by a vote of all its rows.

A cell's *shape* is its text with every digit made 0. Its *kind* is one letter, such as `_DATE`, so
a row's kinds are a short string that a regular expression can search.
"""

from __future__ import annotations

import functools
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence

from ...base.errors import InputError
from ...io.tables.csv_file import EXAMPLE, CsvFile, LayerRows

_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DAY = (
    r"(?<![0.,])(0000|00?)(?P<mark>[-/. ]) ?00?(?P=mark) ?(0000|00?)(?!0)"
    r"|(?<![0.,])0{8}(0{4,6})?(?![0.,])"
    rf"|0(st|nd|rd|th)?\W*{_MONTH}\W*00|{_MONTH}\W*0+[a-z]*\W+00"
)
# The kinds of cell, and the shapes of each. The first that fits counts.
_DATETIME, _DATE, _CLOCK, _SERIAL, _YEAR, _SMALL, _WHOLE, _REAL, _BLANK, _TEXT = "mdcsy2wr_t"
_KINDS = {
    _DATETIME: rf".{{0,12}}({_DAY}).{{0,8}}0:00.*",
    _DATE: rf".{{0,20}}({_DAY}).*",
    _CLOCK: r"00?:00.*",
    _SERIAL: r"00000([.,]0+)?",
    _YEAR: "0000",
    _SMALL: "00?",
    _WHOLE: r"[-+]?0+",
    _REAL: r"[-+]?[.,]?0[0., ']*(e[-+]?0+)? ?[a-z]*",
    _BLANK: r"\W*|nan|n/?a|null|none",
}
_NUMBERS = _SERIAL + _YEAR + _SMALL + _WHOLE + _REAL
_ZEROS = str.maketrans("123456789", "0" * 9)
_PARTS = ("y(ea)?r|y+", "mo(n(th)?)?|mm", "day?|dd", "h(ou)?r|hh", "min?(ute)?|mn|mm")


class TideLayout:
    """A table's layout: that of most of its rows. Any other row is a note.

    Attributes
    ----------
    times, other_times, numbers, texts
        Columns, counted from 0: those that make up the time; those that repeat it, perhaps in
        another zone; those of numbers; and those of words.
    header
        The lines above the data that name the columns, by line number.
    """

    def __init__(self, rows: CsvFile | LayerRows) -> None:
        self._rows = rows
        row_kinds = Counter[str]()
        shapes = ("\0".join(row).translate(_ZEROS) for _, row in rows)
        while chunk := Counter(itertools.islice(shapes, 5000)):
            for shape, count in chunk.items():
                row_kinds[_kinds(shape)] += count
        votes = Counter[tuple[int, ...]]()
        for kinds, count in row_kinds.items():
            votes[_day_columns(kinds)] += count
        del votes[()]
        if not votes:
            raise InputError(f"No row of the tide table has a date and a number. {EXAMPLE}.")
        self.times = list(votes.most_common(1)[0][0])
        self._is_in_parts = len(self.times) > 1
        data = [kinds for kinds in row_kinds if _day_columns(kinds) == tuple(self.times)]
        self._columns = [Counter[str]() for _ in range(max(map(len, data)))]
        for kinds in data:
            for column, kind in zip(self._columns, kinds):
                column[kind] += row_kinds[kinds]
        self.width = len(self._columns)
        self.header, self._listed = dict[int, list[str]](), dict[int, list[str]]()
        self._read_header(data)
        self._bare_clock = self._add_clock()
        self.numbers = [n for n in self._mostly(_NUMBERS) if n not in self.times]
        self.other_times = [n for n in self._mostly(_DATETIME + _CLOCK) if n not in self.times]
        taken = (*self.times, *self.numbers, *self.other_times)
        self.texts = [n for n, own in enumerate(self._columns) if own[_TEXT] and n not in taken]
        if rows.separator == ",":
            self._refuse_split_numbers(data)

    def names(self, column: int) -> list[str]:
        """Return what the header has over a column, such as its name and its unit."""
        cells = [cell for row in self.header.values() for cell in row[column : column + 1] if cell]
        return cells or self._listed.get(column + 1, [])

    def name(self, column: int) -> str:
        """Return all that as one text, or else the column's number from 1."""
        return " ".join(self.names(column)) or str(column + 1)

    def text_of(self, row: Sequence[str]) -> str:
        """Return a note as it was before it was split into cells."""
        return (", " if self._rows.separator else " ").join(filter(None, row)).replace(":,", ":")

    def records(self) -> Iterator[tuple[int, str | None, list[str]]]:
        """Yield each row's number, its time as one text or None for a note, and its cells."""
        first, width = self.times[0], self.width
        usual = _YEAR if self._is_in_parts else _DATETIME + _DATE + _SERIAL
        for number, row in self._rows:
            row += [""] * (width - len(row))
            if row[0][:1] == "#" or _kind(row[first].translate(_ZEROS)) not in usual:
                yield number, None, row
                continue
            cells = [row[n] for n in self.times]
            if self._is_in_parts:
                cells[:3] = ["-".join(cells[:3])]
                cells[1:] = [f"{cells[1]}:{cells[2]:0>2}"] if cells[2:] else cells[1:]
            if self._bare_clock and cells[1].isdecimal():
                cells[1] = "{}:{:02}".format(*divmod(int(cells[1]) * self._bare_clock, 100))
            yield number, " ".join(cells), row

    def _mostly(self, kinds: str) -> list[int]:
        """Return the columns in which a third of the filled cells, or more, are of some kinds."""
        shares = (
            (sum(own[kind] for kind in kinds), sum(own.values()) - own[_BLANK])
            for own in self._columns
        )
        return [n for n, (some, filled) in enumerate(shares) if some and 3 * some >= filled]

    def _read_header(self, data: Sequence[str]) -> None:
        """Find the last rows of words above the data, and any list of the columns in a comment."""
        filled = [n for n, own in enumerate(self._columns) if set(own) != {_BLANK}]
        last, least = max(self._mostly(_NUMBERS + _DATETIME + _DATE)), min(map(len, data))
        for number, row in self._rows:
            if _kinds("\0".join(row).translate(_ZEROS)) in data:
                return
            if listed := re.match(r"\W*column (\d+)\W+(.+)", " ".join(row), re.I):
                self._listed[int(listed[1])] = [listed[2]]
            cells = row[1:] if row[0] == "#" else [row[0].lstrip("# "), *row[1:]]
            words = [cell for cell in cells if cell]
            if self._rows.separator == "\t" and len(words) == len(filled):
                # Tabs are doubled to line the names up for the eye.
                cells = [dict(zip(filled, words)).get(n, "") for n in range(filled[-1] + 1)]
            fits = len(cells) > 1 if self._rows.separator else least <= len(cells) <= self.width
            kinds = {_kind(cell.translate(_ZEROS)) for cell in words}
            if fits and kinds == {_TEXT} and not listed and not words[0].endswith(":"):
                # A row above the names is a title, unless it reaches as far as they do.
                above = [(n, own) for n, own in self.header.items() if any(own[last:])]
                self.header = dict([*above[-2:], (number, cells)])

    def _add_clock(self) -> int:
        """Add the columns of the time of day. Return the factor that makes bare digits HHMM."""
        names = [" ".join(self.names(n)).lower() for n in range(self.width)]
        whole = self._mostly(_YEAR + _SMALL + _WHOLE)
        if self._is_in_parts:
            self.times = self._parts(names, whole)
        elif self._columns[self.times[0]][_DATETIME]:
            return 0
        if len(self.times) in (1, 3):
            bare = [n for n in whole if re.match(r"(h(ou)?r|hh(mm)?|time)\b", names[n])]
            self.times += [n for n in (*self._mostly(_CLOCK), *bare) if n not in self.times][:1]
        if len(self.times) in (1, 3):
            return 0
        return 100 if set(self._columns[self.times[-1]]) <= {_SMALL, _BLANK} else 1

    def _parts(self, names: Sequence[str], whole: Sequence[int]) -> list[int]:
        """Return the columns of year, month, day, hour and minute: by name, or else in order."""
        found: list[int] = []
        for part in _PARTS:
            named = (n for n in whole if n not in found and re.match(rf"({part})\b", names[n]))
            found += [next(named, -1)]
        if -1 not in found[:3]:
            return found[: [*found, -1].index(-1)]
        year = self.times[0]
        if not self._columns[year][_YEAR]:
            raise InputError(
                "The tide table's times are in parts. Name their columns year, month, day and hour."
            )
        small = itertools.takewhile(
            lambda n: set(self._columns[n]) == {_SMALL}, range(year + 3, self.width - 1)
        )
        return [*self.times, *small][:5]

    def _refuse_split_numbers(self, data: Sequence[str]) -> None:
        """Refuse rows in which a comma within a number has been taken for a separator."""
        width = max(map(len, self.header.values()), default=min(map(len, data)))
        split = f"[{_SERIAL}{_YEAR}{_SMALL}{_WHOLE}][{_NUMBERS}]"
        if any(len(own) > width and re.search(split, own[max(self.times) :]) for own in data):
            raise InputError(
                "Rows of the tide table have more columns than its header. If a comma is the "
                "decimal mark or groups thousands, save it with semicolons between the columns."
            )


def _kinds(shape: str) -> str:
    return _TEXT if shape[:1] == "#" else "".join(map(_kind, shape.split("\0")))


@functools.lru_cache(1024)
def _kind(shape: str) -> str:
    text = shape.lower().strip("'")
    found = (kind for kind, pattern in _KINDS.items() if re.fullmatch(pattern, text))
    return next(found, _TEXT)


@functools.lru_cache(1024)
def _day_columns(kinds: str) -> tuple[int, ...]:
    """Return the column of a row's day, or those of its parts; none unless a number follows."""
    day = f"[{_DATETIME}{_DATE}]"
    for pattern in (day, f"{_YEAR}{_SMALL}{_SMALL}", f"{_SMALL}{_SMALL}{_YEAR}", _SERIAL):
        if match := re.search(pattern, kinds):
            rest = kinds[: match.start()] + kinds[match.end() :]
            has_number = re.search(f"[{_NUMBERS}]", rest)
            return tuple(range(*match.span())) if has_number else ()
    return ()
