"""What a run found, as the fields of the transects and as the table of their series."""

from __future__ import annotations

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....base.progress import Progress
from ....io.georeference.ground import HECTARE
from ....io.memory.memory_layer import MemoryLayer
from ....io.vector.table_writer import TableWriter
from ..legend import is_too_short_for_rates
from ..sensor_offsets import SensorOffsets
from ..series import Series
from ..strips import strip_widths
from ._notes import Notes
from ._shoreline_layer import ShorelineLayer
from ._tide_correction import Correction
from ._transect_layer import ID_FIELD, TransectLayer

# The rows of the series that are Python objects at once.
_BATCH = 100_000


@dataclass(frozen=True)
class Results:
    """The series that the rates come from, and for each transect its rates and its notes."""

    transects: TransectLayer
    lines: ShorelineLayer
    series: Series
    rates: Mapping[str, np.ndarray]
    notes: Notes
    tide: Correction | None
    offsets: SensorOffsets | None
    dropped: np.ndarray | None

    @cached_property
    def names(self) -> Sequence[object]:
        """What to call each transect: its id or, if we had to number them, its own name."""
        table = self.transects.table
        field = None if table.find(ID_FIELD) else table.find("name")
        names = self.transects.cells(field) if field and table.fields[field] is str else []
        return names if len({*names} - {None, ""}) == self.series.count else self.transects.ids

    @cached_property
    def is_brief(self) -> bool:
        """Whether the dates span too little for rates, so that metres moved are the answer."""
        return is_too_short_for_rates(self.rates["span_years"])

    @cached_property
    def shown(self) -> np.ndarray:
        """The value of each transect in maps and plots: its rate, or else its metres moved."""
        return self.rates["NSM" if self.is_brief else "LRR"]

    @cached_property
    def moved(self) -> np.ndarray:
        """Each transect's metres seaward: along its trend, or else from first date to last."""
        return self.shown if self.is_brief else self.shown * self.rates["span_years"]

    @cached_property
    def usual_positions(self) -> np.ndarray:
        """Each transect's mean position, or NaN."""
        sizes = self.series.sizes
        return self.series.sums(self.series.positions) / np.where(sizes, sizes, np.nan)

    @cached_property
    def widths(self) -> np.ndarray:
        """The metres of coast that each transect stands for, or NaN."""
        if not self.transects.table.grid.crs:
            return np.full(self.series.count, np.nan)
        return strip_widths(self.transects.ends, self.usual_positions)

    @property
    def hectares(self) -> np.ndarray:
        """What each transect's strip gained as it moved; below 0 is a loss."""
        return self.moved * self.widths / HECTARE

    def columns(self) -> dict[str, tuple[type, Sequence[object]]]:
        """Return the fields to add to the transects."""
        nothing = np.full(self.series.count, np.nan)
        statistics = {**self.rates}
        spans = statistics.pop("span_years")
        return {
            **{name: (float, values.tolist()) for name, values in statistics.items()},
            "dates": (int, self.series.sizes.tolist()),
            "outliers": (int, (nothing if self.dropped is None else self.dropped).tolist()),
            "slope_used": (float, (nothing if self.tide is None else self.tide.slopes).tolist()),
            "note": (str, self.notes.texts()),
            "span_years": (float, spans.tolist()),
            "change_ha": (float, self.hectares.tolist()),
        }

    def as_measured(self, part: Series) -> np.ndarray:
        """Return some positions as they were before the corrections for tide and sensor."""
        positions = part.positions
        if self.tide:
            shifts = self.tide.levels[part.dates] / self.tide.slopes[part.transects]
            positions = positions - np.nan_to_num(shifts)
        return positions + self.offsets.of(part) if self.offsets else positions

    def write_series(self, writer: TableWriter | MemoryLayer, progress: Progress) -> None:
        """Write a row for each position, with its corrections and its uncorrected value."""
        kind = datetime.datetime if self.lines.dates.has_time.any() else datetime.date
        fields = {ID_FIELD: self.transects.id_kind, "date": kind, "position": float}
        fields |= dict.fromkeys(self._corrections(self.series.where(slice(0))), float)
        writer.write_cells(fields, self._series_rows(progress))

    def _corrections(self, part: Series) -> dict[str, np.ndarray]:
        columns = {"tide": self.tide.levels[part.dates]} if self.tide else {}
        offsets = self.offsets if self.offsets and self.offsets.metres.any() else None
        if self.tide or offsets:
            columns["measured"] = self.as_measured(part)
        if offsets:
            columns["offset"] = offsets.of(part)
        return columns

    def _series_rows(self, progress: Progress) -> Iterator[tuple[object, ...]]:
        ids, dates = np.array(self.transects.ids, object), np.array(self.lines.texts, object)
        for start in progress.each(range(0, len(self.series.dates), _BATCH)):
            part = self.series.where(slice(start, start + _BATCH))
            columns = [ids[part.transects], dates[part.dates], part.positions]
            columns += self._corrections(part).values()
            yield from zip(*(column.tolist() for column in columns))
