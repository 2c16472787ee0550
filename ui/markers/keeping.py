"""What Keep adds to a layer: the preview's shapes, cut to fit it and with their measures."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsVectorLayerUtils,
    QgsWkbTypes,
)

from ...core.base.errors import InputError
from ...core.io.georeference.grid import Grid
from ...core.io.vector.rows import Row
from ...core.ops.geometry import wkb
from ...core.ops.geometry.feature import Feature
from . import attributes, avoid_overlaps
from .layers import geometry_of, placed_in, reprojected
from .measures import size_of

# In pixels: how far apart two tracings of the thinnest line may lie.
_LEAST_REACH = 1.5


class FittedShape(NamedTuple):
    """A shape in its layer's CRS, and its measures by field name. The area or length is first."""

    shape: QgsGeometry
    measures: dict[str, Any]


class ShapeFitter:
    """Fits an image's shapes to a layer's CRS, type and features, without changing the layer."""

    def __init__(self, layer: QgsVectorLayer, image: QgsRasterLayer, grid: Grid) -> None:
        self.layer, self._grid = layer, grid
        self._crs: QgsCoordinateReferenceSystem = image.crs()
        self.is_cut = False

    def polygons(
        self, rows: Sequence[Row], clicks: Sequence[Sequence[Feature]]
    ) -> list[FittedShape]:
        """Return the parts of an object that the layer lacks; as one, in a multipolygon layer.

        `clicks` holds its seeds and its background clicks.
        """
        shapes, pixel = self._placed(rows)
        existing = avoid_overlaps.existing_near(self.layer, shapes, pixel)
        seeds, background = (
            [reprojected(geometry_of(f.wkb), self._crs, self.layer.crs()) for f in kind]
            for kind in clicks
        )
        parts = avoid_overlaps.cut_polygons(shapes, existing, pixel, seeds, background)
        before, after = (sum(shape.area() for shape in group) for group in (shapes, parts))
        self.is_cut = not math.isclose(before, after, rel_tol=1e-6)
        return [FittedShape(shape, {"area": self._size(shape)}) for shape in self._fitted(parts)]

    def lines(self, rows: Sequence[Any]) -> list[FittedShape]:
        """Return the stretches of lines that run over half their width from the layer's lines."""
        shapes, pixel = self._placed(rows)
        widths = [None if width is None else float(width) for _, (_, width) in rows]
        side = self._grid.pixel_area**0.5
        reaches = [pixel * max(_LEAST_REACH, (width or 0) / 2 / side) for width in widths]
        existing, fitted_shapes = avoid_overlaps.existing_near(self.layer, shapes, max(reaches)), []
        for shape, width, reach in zip(shapes, widths, reaches):
            found = avoid_overlaps.cut_line(shape, existing, reach)
            self.is_cut |= found != [shape]
            fitted_shapes += [
                FittedShape(line, {"length": self._size(line), "width": width})
                for line in self._fitted(found)
            ]
        return fitted_shapes

    def features(
        self, fitted_shapes: Sequence[FittedShape], given: dict[str, object]
    ) -> list[QgsFeature]:
        """Return features with some values, the layer's defaults and the measures it takes."""
        layer, fields, data = self.layer, self.layer.fields(), []
        names = attributes.measure_fields(layer, list(fitted_shapes[0].measures), self._size)
        for shape, measures in fitted_shapes:
            values = {**{name: measures[name] for name in names}, **given}
            indices = {fields.lookupField(name): value for name, value in values.items()}
            indices.pop(-1, None)
            data.append(QgsVectorLayerUtils.QgsFeatureData(shape, indices))
        return QgsVectorLayerUtils.createFeatures(layer, data)

    def _placed(self, rows: Sequence[Row]) -> tuple[list[QgsGeometry], float]:
        """Return the rows' shapes in the layer's CRS, and the side of a pixel there."""
        shapes, grid = [geometry_of(shape) for shape, _ in rows], self._grid
        start = shapes[0].vertexAt(0)
        corner = grid.to_pixel(np.array([start.x(), start.y()]))
        ring = grid.to_map(corner + np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]))
        pixel, *placed = (
            placed_in(self.layer, shape, self._crs)
            for shape in (geometry_of(wkb.polygon([ring])), *shapes)
        )
        return placed, pixel.area() ** 0.5

    def _fitted(self, parts: Sequence[QgsGeometry]) -> list[QgsGeometry]:
        """Return shapes as the layer stores them: of its type, and at its precision."""
        kind, options = self.layer.wkbType(), self.layer.geometryOptions()
        if parts and QgsWkbTypes.isMultiType(kind):
            parts = [QgsGeometry.collectGeometry(parts)]
        fitted = [shape for part in parts for shape in part.coerceToType(kind)]
        for shape in fitted:
            options.apply(shape)
        if len(fitted) < len(parts) or any(shape.isEmpty() for shape in fitted):
            raise InputError(f"The shape does not fit '{self.layer.name()}'. Choose another layer.")
        return fitted

    def _size(self, shape: QgsGeometry) -> float:
        return size_of(reprojected(shape, self.layer.crs(), self._crs), self._grid)
