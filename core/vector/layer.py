"""Features kept in memory, in place of a vector file."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ..raster.grid import Grid


class MemoryLayer:
    """Takes the rows that a :class:`~.writer.VectorWriter` would.

    Attributes
    ----------
    shapes
        Each feature's WKB, in the map coordinates of `grid`.
    columns
        Each field's values, masked where they are empty.
    """

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.shapes: list[bytes] = []
        self.columns: dict[str, np.ma.MaskedArray] = {}

    def write(
        self,
        geometry_type: int,
        fields: Mapping[str, type],
        rows: Iterable[tuple[bytes, Sequence[object]]],
    ) -> None:
        """Keep the whole layer, from pairs of WKB and attribute values."""
        listed = list(rows)
        self.shapes = [shape for shape, _ in listed]
        for index, (name, kind) in enumerate(fields.items()):
            cells = [values[index] for _, values in listed]
            self.columns[name] = np.ma.MaskedArray(
                [kind() if cell is None else kind(cell) for cell in cells],
                [cell is None for cell in cells],
                np.int64 if kind is int else kind,
            )
