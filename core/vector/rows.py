"""Shapes in pixel coordinates as the rows of a layer: placed on the map, and measured."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from osgeo import ogr

from ..progress import Progress
from ..raster.grid import Grid
from . import wkb

Row = tuple[bytes, list[object]]

LINE_FIELDS: dict[str, type] = {"length": float, "closed": int}
POLYGON_FIELDS: dict[str, type] = {"area": float}


def line_rows(lines: Sequence[np.ndarray], grid: Grid, progress: Progress) -> Iterator[Row]:
    """Yield each line with its length in metres, and whether it is closed."""
    metres, direction = grid.metres_per_unit(), -1 if grid.is_mirrored else 1
    for line in progress.each(lines):
        points = grid.to_map(line[::direction])
        length = np.hypot(*(np.diff(points, axis=0) * metres).T).sum()
        yield wkb.line(points), [length, (line[0] == line[-1]).all()]


def polygon_rows(
    polygons: Sequence[list[np.ndarray]], grid: Grid, progress: Progress
) -> Iterator[Row]:
    """Yield each polygon, given as its shell and holes, with its area in square metres."""
    square_metres = float(grid.metres_per_unit().prod())
    for rings in progress.each(polygons):
        points = grid.to_map(np.vstack(rings))
        polygon = wkb.polygon(np.split(points, np.cumsum([len(ring) for ring in rings])[:-1]))
        yield polygon, [ogr.CreateGeometryFromWkb(polygon).GetArea() * square_metres]
