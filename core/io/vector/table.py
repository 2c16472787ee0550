"""A layer with its fields, read a feature at a time so that its size does not matter."""

from __future__ import annotations

import datetime
import os
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Union

from osgeo import ogr

from ...base.errors import InputError
from ...base.paths import PathLike
from ...ops.geometry.feature import Feature
from ..georeference.grid import Grid
from ..memory.in_memory import InMemory, content_of
from ..memory.memory_layer import MemoryLayer
from .features import crs_of, main_layer, moved_wkb, open_vector, projected_wkb, transformation

_KINDS = {
    ogr.OFTInteger: int,
    ogr.OFTInteger64: int,
    ogr.OFTReal: float,
    ogr.OFTDate: datetime.date,
    ogr.OFTDateTime: datetime.datetime,
}
# OGR's flag for UTC. Each step from it is a quarter of an hour, and 0 and 1 mean no zone.
_UTC = 100


class Record(NamedTuple):
    """A feature, and the values of some fields. Dates are ISO text, and an empty cell is None."""

    feature: Feature
    cells: list[object]


class Table(ABC):
    """Features with fields.

    Attributes
    ----------
    grid
        Its CRS and, for an earlier result, the pixels that it was traced on.
    fields
        The kind of each: `int`, `float`, `bool`, `str`, or a date or a datetime.
    files
        What no output may replace.
    title
        The lines of its text file that were skipped when it was loaded.
    """

    title: Sequence[str] = ()

    def __init__(
        self, grid: Grid, fields: dict[str, type], count: int, files: Sequence[str] = ()
    ) -> None:
        self.grid, self.fields, self.count, self.files = grid, fields, count, list(files)

    @abstractmethod
    def records(self, fields: Sequence[str], crs: str | None) -> Iterator[Record]:
        """Yield the features with some fields: in a CRS or, given None, without geometry."""

    def find(self, name: str) -> str | None:
        """Return a field's name as the layer spells it, which a shapefile cuts to 10 letters."""
        spellings = (name.lower(), name[:10].lower())
        found = (own for wanted in spellings for own in self.fields if own.lower() == wanted)
        return name if name in self.fields else next(found, None)

    def require(self, name: str, subject: str, parameter: str) -> str:
        """Return what :meth:`find` does, or refuse."""
        if found := self.find(name):
            return found
        raise InputError(
            f"The {subject} have no field '{name}'. Set {parameter} to one of: "
            f"{', '.join(self.fields) or '(they have no fields)'}."
        )


TableLike = Union[PathLike, InMemory, Table]


def as_table(source: TableLike) -> Table:
    """Accept a file's first layer, or an earlier result, wherever a table is wanted."""
    if isinstance(source, Table):
        return source
    if isinstance(source, InMemory):
        return _MemoryTable(content_of(source, MemoryLayer))
    if not isinstance(source, (str, os.PathLike)):
        raise InputError(
            f"This {type(source).__name__} is no layer. Give a vector file's path, or an InMemory."
        )
    return _FileTable(os.fspath(source))


def unplaced(crs: str) -> Grid:
    """Return the grid of a layer that belongs to no raster."""
    return Grid((0, 0), crs=crs)


def cell_of(row: ogr.Feature, name: str) -> object:
    """Return a field's value as a :class:`Record` has it."""
    kind = row.GetFieldType(name)
    if not row.IsFieldSetAndNotNull(name) or kind not in (ogr.OFTDate, ogr.OFTDateTime):
        return row.GetField(name)
    year, month, day, hour, minute, second, zone = row.GetFieldAsDateTime(name)
    date = f"{year:04}-{month:02}-{day:02}"
    if kind == ogr.OFTDate:
        return date
    hours, quarters = divmod(abs(zone - _UTC), 4)
    offset = "Z" if zone == _UTC else f"{'+-'[zone < _UTC]}{hours:02}:{15 * quarters:02}"
    return f"{date}T{hour:02}:{minute:02}:{int(second):02}{offset * (zone > 1)}"


class _FileTable(Table):
    def __init__(self, path: str) -> None:
        dataset = open_vector(path)
        layer = main_layer(dataset)
        fields = {
            own.GetName(): bool
            if own.GetSubType() == ogr.OFSTBoolean
            else _KINDS.get(own.GetType(), str)
            for own in layer.schema
        }
        super().__init__(unplaced(crs_of(path)), fields, layer.GetFeatureCount(), [path])

    def records(self, fields: Sequence[str], crs: str | None) -> Iterator[Record]:
        dataset = open_vector(self.files[0])
        layer, transform = main_layer(dataset), transformation(self.grid.crs, crs or "")
        if crs is None:
            layer.SetIgnoredFields(["OGR_GEOMETRY"])
        for row in layer:
            shape = b"" if crs is None else projected_wkb(row.GetGeometryRef(), transform)
            yield Record(Feature(shape, row.GetFID()), [cell_of(row, name) for name in fields])


class _MemoryTable(Table):
    def __init__(self, layer: MemoryLayer) -> None:
        super().__init__(layer.grid, layer.fields, len(layer.shapes))
        self._layer = layer

    def records(self, fields: Sequence[str], crs: str | None) -> Iterator[Record]:
        columns = [self._layer.columns[name].tolist() for name in fields]
        transform = transformation(self.grid.crs, crs or "")
        for index, shape in enumerate(self._layer.shapes):
            yield Record(
                Feature(moved_wkb(shape, transform), index), [column[index] for column in columns]
            )
