"""The rows of a tide table as text, one at a time, from a text file or from a layer."""

from __future__ import annotations

import csv
import functools
import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import TypeVar

from ...base.errors import InputError
from ...base.progress import Progress
from ...base.text_files import as_text
from ..vector.reader import Table

EXAMPLE = (
    "Save it as CSV in UTF-8, with a time and a level in each row, such as 2022-01-04 00:00,0.92"
)
# Ten years of minutes are 5.3 million lines, and a century of hours 0.9 million.
MOST_LINES, LONGEST_LINE = 6_000_000, 10_000
# In order of precedence: beside any other, a comma is a decimal mark. Without any, spaces separate.
_SEPARATORS = "\t;|,"
# A line of data has at least the digits of a short date and a level.
_DIGITS = re.compile(r"[^#\d]*\d(\D*\d){5}")
# Between spaces, these belong to the cell before them: 2:30 PM, Level (cm), 0.92 m, 10:00 UTC.
_SPACES = re.compile(r"\s+(?=\S)(?![(\[]|(?i:[ap]m|utc|gmt)\b|(?<=\d )(?:[cm]?m|ft)\b)")
_MINUS = str.maketrans({"\u2212": "-", "\u2013": "-"})

Item = TypeVar("Item")


class CsvFile:
    """A delimited text file in UTF-8, which is read again for each pass and never held in memory.

    A byte of another encoding becomes U+FFFD. That spoils an accented word, and no number.

    Attributes
    ----------
    count
        The number of its lines, empty ones too.
    """

    def __init__(self, path: Path, progress: Progress) -> None:
        self._path, self._progress = path, progress
        self.count = sum(1 for _ in self._lines())

    @functools.cached_property
    def separator(self) -> str | None:
        """The separator of most lines with a date, or None for spaces.

        ``csv.Sniffer`` is misled by titles, and by decimal commas.
        """
        votes = Counter(
            "".join([mark for mark in _SEPARATORS if mark in line])[:1]
            for _, line in self._lines()
            if _DIGITS.match(line)
        )
        return max(votes, key=votes.__getitem__, default="") or None

    def __iter__(self) -> Iterator[tuple[int, list[str]]]:
        """Yield the number and the cells of each line."""
        for number, line in self._lines():
            if not self.separator:
                cells = _SPACES.split(line.strip())
            elif '"' in line:
                # A line at a time, or a stray quote in a title would swallow the rows after it.
                cells = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
            else:  # The same cells, and much quicker than a reader for each line.
                cells = line.split(self.separator)
            yield number, [cell.strip() for cell in cells]

    def _lines(self) -> Iterator[tuple[int, str]]:
        with self._path.open("rb") as binary, as_text(binary) as file:
            lines = iter(functools.partial(file.readline, LONGEST_LINE + 1), "")
            for number, line in _numbered(lines, self._progress):
                if len(line) > LONGEST_LINE:
                    raise InputError(
                        f"Line {number} of the tide table is no CSV: it has over "
                        f"{LONGEST_LINE:,} characters. {EXAMPLE}."
                    )
                if "\0" in line:
                    raise InputError(f"Line {number} of the tide table is no text. {EXAMPLE}.")
                yield number, _plain(line)


class LayerRows:
    """A layer as the rows of a :class:`CsvFile`: its title, its fields' names, then its features.

    A GeoPackage marks every time as UTC, whatever was put into it. `drops_utc` takes that mark off.
    """

    separator = "\0"

    def __init__(self, table: Table, drops_utc: bool, progress: Progress) -> None:
        self._table, self._progress, self.count = table, progress, table.count + 1
        self._drops_utc = drops_utc

    def __iter__(self) -> Iterator[tuple[int, list[str]]]:
        yield from ((0, [f"# {_plain(line)}"]) for line in self._table.title)
        fields = {name: kind for name, kind in self._table.fields.items() if name != "fid"}
        marks = ["Z" if self._drops_utc and kind is datetime else "" for kind in fields.values()]
        # OGR and QGIS make these up where the first row is a title, or there is no header.
        names = [re.sub(r"(?i)^field_?\d+$", "", name) for name in fields]
        records: Iterable[Sequence[object]] = (
            record.cells for record in self._table.records([*fields], None)
        )
        for number, cells in _numbered(itertools.chain([names], records), self._progress):
            texts = ("" if cell is None else _plain(str(cell)).strip() for cell in cells)
            yield number, [text.removesuffix(mark) for text, mark in zip(texts, marks)] or [""]


def _numbered(lines: Iterable[Item], progress: Progress) -> Iterator[tuple[int, Item]]:
    """Yield each line with its number from 1, up to the limit, and check for a cancel."""
    for number, line in enumerate(lines, start=1):
        if not number % 10_000:
            progress.check()
        if number > MOST_LINES:
            raise InputError(
                f"The tide table has more lines than the limit of {MOST_LINES:,}. Keep the years "
                "of the shorelines, with a row every hour."
            )
        yield number, line


def _plain(text: str) -> str:
    """Return text with ASCII's digits, spaces and minus in place of typographic ones."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_MINUS)
