"""A strip as the rows of two layers: its middle line, and its polygons."""

from __future__ import annotations

import numpy as np
from osgeo import ogr

from ....base.gdal_errors import gdal_errors
from ....base.progress import Progress
from ....io.georeference.grid import Grid
from ....io.vector.rows import Row, axis_row, polygon_rows
from ....ops.geometry import polylines, wkb
from ....ops.geometry.feature import Feature, parts_of
from ....ops.geometry.simplify import line_vertices
from ._doubts import has_banks
from ._strips import Strip

# How far a line may pass from its traced points: so many pixels plus this share of the width.
# Higher gives fewer vertices.
_TOLERANCE, _WIDTH_TOLERANCE = 0.15, 0.02
# In pixels. A smaller ring is a crack between two pieces, and may collapse in map coordinates.
_LEAST_AREA = 0.1


def line_row(strip: Strip, grid: Grid) -> Row:
    """Return the line with its length and its median width in metres, if it has banks."""
    line, widths = strip.points[_vertices(strip.points, strip)], strip.widths[has_banks(strip)]
    width = float(np.median(widths)) if len(widths) else None
    return axis_row(polylines.as_xy(line), width, grid, polylines.as_xy(strip.points))


def strip_rows(strip: Strip, grid: Grid) -> list[Row]:
    """Return the ground between the banks, as far as it is on the raster."""
    if not has_banks(strip).any():
        return []
    across = polylines.normals(strip.points) * strip.widths[:, None] / 2
    sides = strip.points - across, strip.points + across
    kept = np.union1d(*(_vertices(side, strip) for side in sides))
    sections = polylines.as_xy(np.stack(sides, axis=1)[kept])
    rows, cols = grid.shape
    extent = np.array([(0, 0), (cols, 0), (cols, rows), (0, rows), (0, 0)], float)
    with gdal_errors("Cannot draw the line's polygon", "Skip the output 'Polygons'."):
        pieces = ogr.Geometry(ogr.wkbMultiPolygon)
        for pair in zip(sections, sections[1:]):
            hull = ogr.CreateGeometryFromWkb(wkb.line(np.vstack(pair))).ConvexHull()
            if hull.GetDimension() == 2:
                pieces.AddGeometry(hull)
        shape = pieces.UnionCascaded().Intersection(
            ogr.CreateGeometryFromWkb(wkb.polygon([extent]))
        )
    parts = parts_of(Feature(bytes(shape.ExportToIsoWkb())))
    polygons = [
        [ring for ring in part.paths if _area_of(ring) > _LEAST_AREA]
        for part in parts
        if part.dimension == 2
    ]
    return list(polygon_rows([rings for rings in polygons if rings], grid, Progress()))


def _area_of(ring: np.ndarray) -> float:
    return float(ogr.CreateGeometryFromWkb(wkb.polygon([ring])).GetArea())


def _vertices(path: np.ndarray, strip: Strip) -> np.ndarray:
    return line_vertices(path, _TOLERANCE + _WIDTH_TOLERANCE * strip.widths)
