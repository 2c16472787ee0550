"""Overlays and buffers of QGIS geometries that cope with empty results and rounding errors."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from qgis.core import Qgis, QgsGeometry, QgsPointXY, QgsWkbTypes

from ...core.base.errors import InputError

POLYGON, _LINE = QgsWkbTypes.GeometryType.PolygonGeometry, QgsWkbTypes.GeometryType.LineGeometry
# In pixels: the width of a spike that is only rounding.
_SPIKE = 1e-3
# The share of a shape's area under which a hole or a part is only rounding.
_CRACK = 1e-10
_MITRE_LIMIT = 3


def checked(result: QgsGeometry) -> QgsGeometry:
    """Raise if GEOS failed. Its null result would be taken for a shape that is already there."""
    if result.isNull() and result.lastError():
        raise InputError(
            f"Cannot fit the shape to those in the layer ({result.lastError()}). Repair the layer "
            "with Fix Geometries, or choose another."
        )
    return result


def parts_in(shape: QgsGeometry, kind: QgsWkbTypes.GeometryType) -> list[QgsGeometry]:
    """Return the single parts that are of one kind."""
    if shape.isEmpty():
        return []
    if not shape.isMultipart():
        return [shape] if shape.type() == kind else []
    return [part for member in shape.asGeometryCollection() for part in parts_in(member, kind)]


def stretches_in(shape: QgsGeometry) -> list[QgsGeometry]:
    """Return the lines, joined where they meet."""
    parts = parts_in(shape, _LINE)
    return parts_in(QgsGeometry.collectGeometry(parts).mergeLines(), _LINE) if parts else []


def union_of(shapes: Sequence[QgsGeometry]) -> QgsGeometry:
    """Return the union, which is null if there are no shapes."""
    union = checked(QgsGeometry.unaryUnion(shapes)) if shapes else QgsGeometry()
    if union.isEmpty() or union.type() != POLYGON:
        return union
    # Rounding leaves cracks along shared borders, with which GEOS can take inside for outside.
    least = _CRACK * union.area()
    parts = [part for part in parts_in(union, POLYGON) if part.area() > least]
    return QgsGeometry.collectGeometry([part.removeInteriorRings(least) for part in parts])


def difference_of(shape: QgsGeometry, other: QgsGeometry) -> QgsGeometry:
    """Return the difference."""
    return shape if shape.isEmpty() or other.isEmpty() else checked(shape.difference(other))


def buffered(shape: QgsGeometry, distance: float) -> QgsGeometry:
    """Buffer with mitres, which keep corners and add no vertices."""
    cap, join = Qgis.EndCapStyle.Square, Qgis.JoinStyle.Miter
    return shape.buffer(distance, 1, cap, join, _MITRE_LIMIT)


def opened(shape: QgsGeometry, width: float, epsilon: float) -> QgsGeometry:
    """Return the morphological opening by `width`, buffered by `epsilon`."""
    return buffered(buffered(shape, -width / 2), width / 2 + epsilon)


def despiked(part: QgsGeometry, pixel: float) -> QgsGeometry:
    """Remove spikes of no width, which reach into the cracks that rounding leaves."""
    rings = []
    for ring in part.asPolygon():
        points = np.array([complex(*point) for point in ring[:-1]])
        while len(points) > 3:
            back, ahead = ((np.roll(points, step) - points) / pixel for step in (1, -1))
            turn, longer = back * ahead.conj(), np.maximum(abs(back), abs(ahead))
            is_tip = (abs(turn.imag) <= _SPIKE * longer) & (turn.real >= 0)
            if not is_tip.any():
                break
            points = np.delete(points, is_tip.argmax())
        rings.append([QgsPointXY(point.real, point.imag) for point in points.tolist()])
    mended = QgsGeometry.fromPolygonXY(rings)
    return mended if mended.isGeosValid() else part


def is_near(shape: QgsGeometry, other: QgsGeometry, reach: float) -> bool:
    """Say whether two shapes are within `reach`. The prepared geometry avoids quadratic time."""
    engine = QgsGeometry.createGeometryEngine(other.constGet())
    engine.prepareGeometry()
    return bool(engine.distance(shape.constGet()) < reach)
