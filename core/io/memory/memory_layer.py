"""Features kept in memory, in place of a vector file."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from osgeo import ogr

from ..georeference.grid import Grid


class MemoryLayer:
    """Takes the rows that a `VectorWriter` would, and keeps them in memory.

    Attributes
    ----------
    shapes
        Each feature's WKB, in the map coordinates of `grid`.
    fields, columns
        Each field's kind, and its values, masked where they are empty. Dates are ISO text.
    """

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.shapes: list[bytes] = []
        self.fields: dict[str, type] = {}
        self.columns: dict[str, np.ma.MaskedArray] = {}

    def write(
        self,
        geometry_type: int,
        fields: Mapping[str, type],
        rows: Iterable[tuple[bytes, Sequence[object]]],
    ) -> None:
        """Keep the whole layer, from pairs of WKB and attribute values."""
        listed = list(rows)
        self.shapes, self.fields = [shape for shape, _ in listed], dict(fields)
        for index, (name, declared) in enumerate(fields.items()):
            kind: type = declared if declared in (int, float, bool) else str
            cells = [values[index] for _, values in listed]
            self.columns[name] = np.ma.MaskedArray(
                [kind() if cell is None else kind(cell) for cell in cells],
                [cell is None for cell in cells],
                np.int64 if kind is int else kind,
            )

    def write_cells(self, fields: Mapping[str, type], rows: Iterable[Sequence[object]]) -> None:
        """Keep a table without geometry."""
        self.write(ogr.wkbNone, fields, ((b"", row) for row in rows))
