"""The rows of a tide table's file, one at a time."""

from __future__ import annotations

import csv
import functools
import re
import unicodedata
from collections import deque
from collections.abc import Iterator
from pathlib import Path

from ..errors import InputError
from ..progress import Progress

EXAMPLE = "Save it as CSV with a time and a level in each row, such as 2022-01-04 00:00,0.92"
# Ten years of minutes are 5.3 million lines, and a century of hours 0.9 million.
MOST_LINES, LONGEST_LINE = 6_000_000, 10_000
# The last lines, which the separator is told from.
_SAMPLE = 200


class CsvFile:
    """A table that is read again for each pass, so that its text is never held.

    Attributes
    ----------
    line_count
        All its lines, empty ones too.
    """

    def __init__(self, path: Path, progress: Progress) -> None:
        self._path, self._progress = path, progress
        with path.open("rb") as file:
            self._encoding = _encoding_of(file.read(4))
        try:
            last = deque(self._lines(), _SAMPLE)
        except UnicodeError:
            self._encoding = "cp1252"
            last = deque(self._lines(), _SAMPLE)
        self.line_count = last[-1][0] if last else 0
        sample = [_plain(line) for _, line in last if re.search(r"\d", line)]
        marks = (mark for mark in "\t;|," if 2 * sum(mark in line for line in sample) > len(sample))
        self._mark = next(marks, None)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield the line number and the cells of each row, less empty rows and last cells."""
        mark = self._mark
        for number, line in self._lines():
            text = _plain(line)
            if mark and '"' in text:
                cells = next(csv.reader([text], delimiter=mark, skipinitialspace=True))
            elif mark:
                cells = text.split(mark)
            else:
                # Between spaces, PM would be a cell that the header has no name for.
                cells = re.sub(r"(?i)(?<=\d) ([ap]m)\b", r"\1", text).split()
            row = [cell.strip() for cell in cells]
            while row and not row[-1]:
                row.pop()
            if row:
                yield number, row

    def _lines(self) -> Iterator[tuple[int, str]]:
        errors = "strict" if self._encoding == "utf-8-sig" else "replace"
        with self._path.open(encoding=self._encoding, errors=errors) as file:
            lines = iter(functools.partial(file.readline, LONGEST_LINE + 1), "")
            for number, line in enumerate(lines, start=1):
                if len(line) > LONGEST_LINE:
                    raise InputError(
                        f"Line {number} of the tide table is no CSV: it has over "
                        f"{LONGEST_LINE:,} characters. {EXAMPLE}."
                    )
                if number > MOST_LINES:
                    raise InputError(
                        f"The tide table has more lines than the limit of {MOST_LINES:,}. Keep "
                        "the years of the shorelines, with a row every hour."
                    )
                if not number % 10_000:
                    self._progress.check()
                yield number, line


def _encoding_of(start: bytes) -> str:
    if start in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        raise InputError(f"The tide table is a workbook or an archive. {EXAMPLE}.")
    if start[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return "utf-16"
    if b"\0" in start[:2]:
        return "utf-16-le" if start[0] else "utf-16-be"
    return "utf-8-sig"


def _plain(line: str) -> str:
    return unicodedata.normalize("NFKC", line).replace("\u2212", "-").replace("\0", "").rstrip("\n")
