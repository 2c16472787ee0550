"""The user's shorelines: their dates and uncertainties, and where they cross the transects."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ....base.errors import InputError
from ....base.number_text import parse_number
from ....base.progress import Progress
from ....base.sorted_keys import look_up
from ....io.dates.columns import FORMS, Dates, read_dates
from ....io.dates.iso import iso_texts
from ....io.georeference.ruler import Ruler
from ....io.vector.reader import Table
from ....ops.geometry.feature import lines_of
from ....ops.geometry.point_lines import cut_at_gaps, lines_through, points_of
from ....runner.workspace import Workspace
from ..series import Crossings, Series, pair_keys
from ..shore_gaps import LineEnds
from ._transect_layer import TransectLayer, transect_bytes

# In seconds. A pass's neighbouring scenes overlap, and are one observation.
_ONE_PASS = 60
# The vertices that are held at once.
_BATCH = 500_000
# The peak memory for each crossing, while they are sorted.
_CROSSING_BYTES = 80
# CoastSat writes all the points of a date as one line, straight across every gap.
_COASTSAT_FIELDS = ("satname", "geoaccuracy")


class Shoreline(NamedTuple):
    """A feature: the index of its date, its lines, its uncertainty or NaN, and some cells."""

    date: int
    lines: list[np.ndarray]
    uncertainty: float
    cells: list[object]


class ShorelineLayer:
    """Lines, or points along them, of at least two dates. They are read a few at a time.

    Attributes
    ----------
    date_field
        The name of the field of dates, as the layer spells it.
    dates
        Each date once, in order.
    uncertainties
        That of each line that :meth:`crossings` has read, or NaN.
    has_points
        Whether any of those lines were joined from points, and so have no direction.
    """

    def __init__(
        self,
        table: Table,
        date_field: str,
        uncertainty_field: str | None,
        order: str,
        progress: Progress,
    ) -> None:
        self.table = table
        self.date_field = table.require(date_field, "shorelines", "'Date field'")
        self._fields = [self.date_field]
        if uncertainty_field:
            self._fields.append(
                table.require(uncertainty_field, "shorelines", "'Uncertainty field'")
            )
        counts: dict[str, int] = {}
        for _, (cell,) in table.records(self._fields[:1], None):
            progress.check()
            counts[_text(cell)] = counts.get(_text(cell), 0) + 1
        if not counts:
            raise InputError("The shorelines layer is empty. Choose another, or select some lines.")
        texts, subject = list(counts), f"dates of the field '{self.date_field}'"
        read = read_dates(texts, order, subject)
        progress.warn_of(filter(None, [read.doubt]))
        unread = [text for text, time in zip(texts, read.seconds) if math.isnan(time)]
        if unread:
            example = f"such as '{max(unread, key=bool)}'" if any(unread) else "being empty"
            if len(unread) == len(texts):
                raise InputError(
                    f"None of the {subject} can be read, {example}. Choose another 'Date field', "
                    f"or write them as {FORMS}."
                )
            progress.warn(
                f"Shorelines without a date that can be read, {example}: "
                f"{sum(counts[text] for text in unread)}. They are left out. Write it as {FORMS}."
            )
        known = np.argsort(read.seconds, kind="stable")[: len(texts) - len(unread)]
        is_new = np.diff(read.seconds[known], prepend=-np.inf) >= _ONE_PASS
        self._index_of = dict(zip((texts[n] for n in known), (np.cumsum(is_new) - 1).tolist()))
        firsts = known[is_new]
        self.dates = Dates(read.seconds[firsts], read.has_time[firsts], read.has_zone[firsts], "")
        self.texts = iso_texts(self.dates.seconds, bool(self.dates.has_time.any()))
        if len(self.texts) < 2:
            raise InputError(
                f"The shorelines have a single date, {self.texts[0]}, and change needs at least "
                "two dates. Add others, or check 'Date field' and the selection."
            )
        progress.info(f"Dates: {len(self.texts)}, from {self.texts[0]} to {self.texts[-1]}.")
        self._feature_counts = np.zeros(len(self.texts), int)
        for text, index in self._index_of.items():
            self._feature_counts[index] += counts[text]
        self.uncertainties, self._passings = np.zeros(0), list[tuple[np.ndarray, np.ndarray]]()
        self._tips, self.has_points = list[tuple[np.ndarray, np.ndarray]](), False

    def date_of(self, cell: object) -> int | None:
        """Return the index in `dates` of a cell of the date field, or None if it is no date."""
        return self._index_of.get(_text(cell))

    def most_bytes(self, transects: Table) -> int:
        """Return the memory of a run in which every date crosses every transect twice."""
        return transect_bytes(transects) + 2 * _CROSSING_BYTES * transects.count * len(self.texts)

    def crossings(self, work: Workspace, transects: TransectLayer, progress: Progress) -> Crossings:
        """Return all crossings, in no order."""
        parts, uncertainties = [], list[float]()
        size, count = transect_bytes(transects.table), 0
        for lines, dates, own in self._batches(transects, progress):
            # Once they do not fit they are only counted, so that the refusal can say how many.
            count += transects.crossing_count(lines)
            if not work.fits_in_tables(size + _CROSSING_BYTES * count):
                continue
            owners, crossing, positions, is_left = transects.crossings(lines)
            days = np.array(dates, np.int32)
            parts.append(
                (owners, days[crossing], crossing + len(uncertainties), positions, is_left)
            )
            uncertainties += own
            ends, passing = transects.passings(lines)
            self._passings.append((ends, days[passing]))
            tips = np.reshape([(line[0], line[-1]) for line in lines], (-1, 2))
            self._tips.append((transects.chart.ruler.places(tips), days.repeat(2)))
        work.require_tables(size + _CROSSING_BYTES * count, f"A series of {count:,} crossings")
        if not uncertainties:
            raise InputError(
                "The shorelines layer has no line, and no row of points. Turn polygons into lines "
                "with Polygons to lines."
            )
        if not count:
            raise InputError(
                "No shoreline crosses any transect. Check the CRS of both layers, and that the "
                "transects are long enough."
            )
        self.uncertainties = np.array(uncertainties)
        return Crossings(transects.count, *map(np.concatenate, zip(*parts)))

    def line_ends(self, transects: TransectLayer, is_seaward: bool) -> LineEnds:
        """Return the ends of the lines that :meth:`crossings` has read."""
        behind = [
            pair_keys(ends // 2, dates)[ends % 2 != is_seaward] for ends, dates in self._passings
        ]
        tips, dates = map(np.concatenate, zip(*self._tips))
        return LineEnds(transects.ends, tips, dates, np.concatenate(behind))

    def overshot(self, found: Series) -> np.ndarray:
        """Say which transects are too short for some of the dates, given the positions found."""
        keys = pair_keys(found.transects, found.dates)
        is_passed, is_backed = np.zeros((2, 2 * found.count), bool)
        for ends, dates in self._passings:
            _, is_found = look_up(keys, pair_keys(ends // 2, dates))
            is_passed[ends] = True
            # A date that crosses and passes too shows that another shore lies there.
            is_backed[ends[is_found]] = True
        return (is_passed & ~is_backed).reshape(-1, 2).any(axis=1)

    def _batches(
        self, transects: TransectLayer, progress: Progress
    ) -> Iterator[tuple[list[np.ndarray], list[int], list[float]]]:
        """Yield lines on the transects' chart, with the date and the uncertainty of each."""
        lines: list[np.ndarray] = []
        dates, uncertainties, vertices, unusable = list[int](), list[float](), 0, 0
        for date, read, uncertainty, _ in self.features(transects.table.grid.crs, [], progress):
            unusable += not read
            own = transects.chart.drawn(read)
            lines += own
            dates += [date] * len(own)
            uncertainties += [uncertainty] * len(own)
            vertices += sum(map(len, own))
            if vertices > _BATCH:
                yield lines, dates, uncertainties
                lines, dates, uncertainties, vertices = [], [], [], 0
        yield lines, dates, uncertainties
        if unusable:
            progress.warn(f"Shorelines without a usable line: {unusable}. They are left out.")

    def features(self, crs: str, fields: Sequence[str], progress: Progress) -> Iterator[Shoreline]:
        """Read the layer anew, with the cells of some fields.

        The points of a date are joined into one shoreline, which has the cells of the last.
        """
        ruler, unread = None, self._feature_counts.tolist()
        has_jumps = all(map(self.table.find, _COASTSAT_FIELDS))
        # The x, y and uncertainty of the points of each date that has more to come.
        waiting = defaultdict[int, bytearray](bytearray)
        records = self.table.records([*self._fields, *fields], crs)
        for number, (feature, row) in enumerate(records):
            cells, others = row[: len(self._fields)], row[len(self._fields) :]
            progress.advance_to(number / max(self.table.count, number + 1))
            date = self.date_of(cells[0])
            if date is None:
                continue
            uncertainty = parse_number(cells[1], "decimal") if cells[1:] else math.nan
            # Archives mark an unknown one with a negative number.
            uncertainty = uncertainty if uncertainty >= 0 else math.nan
            if len(points := points_of(feature)):
                ruler, self.has_points = ruler or Ruler(crs, points), True
                waiting[date] += np.c_[points, np.full(len(points), uncertainty)].tobytes()
            elif (lines := lines_of(feature)) and has_jumps:
                ruler = ruler or Ruler(crs, lines[0])
                cut = [piece for line in lines for piece in cut_at_gaps(line, ruler.steps(line))]
                yield Shoreline(date, cut, uncertainty, others)
            else:
                yield Shoreline(date, lines, uncertainty, others)
            unread[date] -= 1
            if ruler and not unread[date] and date in waiting:
                rows = np.frombuffer(waiting.pop(date)).reshape(-1, 3)
                yield Shoreline(date, *_joined(rows, ruler), others)


def _joined(rows: np.ndarray, ruler: Ruler) -> tuple[list[np.ndarray], float]:
    """Return the lines through rows of x, y and uncertainty, and their median uncertainty."""
    points, known = rows[:, :2], rows[np.isfinite(rows[:, 2]), 2]
    uncertainty = float(np.median(known)) if len(known) else math.nan
    return lines_through(points, ruler.places(points)), uncertainty


def _text(cell: object) -> str:
    return "" if cell is None else str(cell)
