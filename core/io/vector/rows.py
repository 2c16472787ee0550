"""Shapes in pixel coordinates as the rows of a layer: placed on the map, and measured."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from osgeo import ogr

from ...base.progress import Progress
from ...ops.geometry import wkb
from ..georeference.grid import Grid, linear_unit

Row = tuple[bytes, list[object]]

LINE_FIELDS: dict[str, type] = {"length": float, "closed": int}
AXIS_FIELDS: dict[str, type] = {"length": float, "width": float}
POLYGON_FIELDS: dict[str, type] = {"area": float}


def line_measurer(grid: Grid) -> Callable[[np.ndarray, np.ndarray], float]:
    """Return a function that gives a line's metres, from its pixel and its map coordinates."""
    ground, unit = grid.ground, linear_unit(grid.crs)
    if ground.is_map:
        return lambda _, points: np.hypot(*(np.diff(points, axis=0) * unit).T).sum()
    return lambda line, _: ground.length(line)


def line_rows(lines: Sequence[np.ndarray], grid: Grid, progress: Progress) -> Iterator[Row]:
    """Yield each line with its length in metres, and whether it is closed."""
    length_of, direction = line_measurer(grid), -1 if grid.is_mirrored else 1
    for line in progress.each(lines):
        points = grid.to_map(line[::direction])
        yield wkb.line(points), [length_of(line, points), (line[0] == line[-1]).all()]


def axis_row(
    line: np.ndarray,
    width: float | None,
    grid: Grid,
    places: np.ndarray,
    weights: np.ndarray | None = None,
) -> Row:
    """Return a strip's centreline with its length and width in metres, given its pixel width.

    Where pixels differ in size, their area is the mean at `places` on the strip, by `weights`.
    """
    points, pixel_area = grid.to_map(line), grid.pixel_area
    length = line_measurer(grid)(line, points)
    if width is None or not length:
        return wkb.line(points), [length, None]
    if not grid.has_equal_pixels:
        pixel_area = float(np.average(grid.ground.pixel_areas_at(places), weights=weights))
    # A strip keeps its area, whatever the shape of the pixels.
    area = width * np.hypot(*np.diff(line, axis=0).T).sum() * pixel_area
    return wkb.line(points), [length, float(area / length)]


def polygon_rows(
    polygons: Sequence[list[np.ndarray]], grid: Grid, progress: Progress
) -> Iterator[Row]:
    """Yield each polygon, given as its shell and holes, with its area in square metres."""
    ground, unit = grid.ground, linear_unit(grid.crs)
    for rings in progress.each(polygons):
        points = grid.to_map(np.vstack(rings))
        polygon = wkb.polygon(np.split(points, np.cumsum([len(ring) for ring in rings])[:-1]))
        if ground.is_map:
            yield polygon, [ogr.CreateGeometryFromWkb(polygon).GetArea() * (unit * unit)]
        else:
            yield polygon, [ground.area(rings)]
