"""New shapes cut to fit a layer's existing features, with no overlaps, slivers or small gaps.

All geometries are in that layer's CRS.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence

from qgis.core import QgsFeatureRequest, QgsGeometry, QgsVectorLayer

from ...core.base.errors import InputError
from .geometry import (
    POLYGON,
    buffered,
    checked,
    despiked,
    difference_of,
    is_near,
    opened,
    parts_in,
    stretches_in,
    union_of,
)

# In pixels. A gap to a neighbour, or a strip left along it, is a sliver if it is narrower than
# this. Wider closes more of the mixed pixels between two fields, and swallows more real tracks.
_SLIVER_WIDTH = 2.0
# In pixels: the least mean width that is kept of an object that was thin before the cut, and the
# least area that is kept of any.
_LEAST_WIDTH, _LEAST_AREA = 0.4, 4.0
# The share of an object under which a part that the cut severs is dropped. Higher drops more of
# what a second tracing of a field adds to the first, and more of a road beyond a crossing.
_LEAST_FRAGMENT = 0.05
# In pixels: an overlap that keeps edges from nearly coinciding, where GEOS is unreliable. It is far
# above rounding errors, and too small to see.
_EPSILON = 0.02
# A line that stays within `reach` of another for this many times `reach` duplicates it, rather
# than crosses it. Higher keeps more slanting crossings whole, and more short duplicates.
_LEAST_SHARED = 5
# With more, an object is only cut. Closing its gaps would hold up the desktop for seconds.
_MOST_TIDIED_VERTICES = 15_000


def existing_near(
    layer: QgsVectorLayer, shapes: Sequence[QgsGeometry], reach: float
) -> QgsGeometry:
    """Return the union of a layer's features, saved or not, clipped to a box round some shapes.

    The box has a margin of several times `reach`.
    """
    box = QgsGeometry.collectGeometry(shapes).boundingBox().buffered(4 * _SLIVER_WIDTH * reach)
    parts = []
    for feature in layer.getFeatures(QgsFeatureRequest(box).setNoAttributes()):
        stored = feature.geometry()
        flat = stored.constGet().segmentize()
        flat.dropZValue()
        flat.dropMValue()
        valid = QgsGeometry(flat).makeValid()
        for part in parts_in(valid, shapes[0].type()):
            parts += parts_in(part.intersection(QgsGeometry.fromRect(box)), part.type())
    return union_of(parts)


def cut_polygons(
    shapes: list[QgsGeometry],
    existing: QgsGeometry,
    pixel: float,
    seeds: Sequence[QgsGeometry] = (),
    background: Sequence[QgsGeometry] = (),
) -> list[QgsGeometry]:
    """Return the parts of an object that are new, sharing their border with `existing`.

    Parameters
    ----------
    pixel
        The side of a pixel.
    seeds, background
        The clicks. A small fragment is kept if it holds a seed, and a gap stays open if it holds a
        background click.
    """
    whole, epsilon = QgsGeometry.collectGeometry(shapes), _EPSILON * pixel
    if existing.isEmpty() or not is_near(whole, existing, _SLIVER_WIDTH * pixel):
        return shapes
    shape = union_of([part for one in shapes for part in parts_in(one.makeValid(), POLYGON)])
    area, sizes = shape.area(), [one.area() for one in shapes]
    least, fragment = min(_LEAST_AREA * pixel**2, area / 2), _LEAST_FRAGMENT * area

    def is_wanted(part: QgsGeometry) -> bool:
        # A part that was small before the cut, such as a seed's own pixel, is no sliver.
        is_whole = any(math.isclose(part.area(), size, rel_tol=1e-6) for size in sizes)
        needed = least if any(map(part.intersects, seeds)) else max(least, fragment)
        is_large = part.area() >= needed and part.intersection(shape).area() >= needed
        # Where edges nearly coincide, GEOS can leave a covered shape uncut.
        return (is_whole or is_large) and not existing.contains(part.pointOnSurface())

    def tidied() -> QgsGeometry:
        rest = _joined(shape, _gaps(shape, existing, pixel), existing, epsilon, background)
        strips = [buffered(strip, epsilon / 2) for strip in _strips(rest, shape, existing, pixel)]
        rest = union_of(
            [*filter(is_wanted, parts_in(difference_of(rest, union_of(strips)), POLYGON))]
        )
        if rest.isEmpty():
            return rest
        return _joined(rest, _pinholes(rest, existing, pixel), existing, epsilon, background)

    if sum(one.constGet().nCoordinates() for one in (shape, existing)) <= _MOST_TIDIED_VERTICES:
        # Should GEOS fail on the way, a plain cut still keeps the object.
        with contextlib.suppress(InputError):
            return [despiked(p, pixel) for p in parts_in(tidied(), POLYGON) if is_wanted(p)]
    return [*filter(is_wanted, parts_in(difference_of(shape, existing), POLYGON))]


def _gaps(shape: QgsGeometry, existing: QgsGeometry, pixel: float) -> list[QgsGeometry]:
    """Return what a morphological closing adds between a shape and its neighbours."""
    sliver, both = _SLIVER_WIDTH * pixel, union_of([shape, existing])
    closed = buffered(buffered(both, sliver / 2), -sliver / 2 - _EPSILON * pixel)
    bridge = closed.intersection(buffered(shape, sliver)).intersection(buffered(existing, sliver))
    return parts_in(difference_of(union_of(parts_in(bridge, POLYGON)), both), POLYGON)


def _pinholes(shape: QgsGeometry, existing: QgsGeometry, pixel: float) -> list[QgsGeometry]:
    """Return the small holes that are left where three or more polygons meet."""
    rings = (
        ring
        for part in parts_in(union_of([shape, existing]), POLYGON)
        for ring in part.asPolygon()[1:]
    )
    holes = (QgsGeometry.fromPolygonXY([ring]) for ring in rings)
    return [hole for hole in holes if hole.area() < 2 * _LEAST_AREA * pixel**2]


def _joined(
    shape: QgsGeometry,
    gaps: Sequence[QgsGeometry],
    existing: QgsGeometry,
    epsilon: float,
    background: Sequence[QgsGeometry],
) -> QgsGeometry:
    """Add the gaps that lie between a shape and its neighbours, and subtract the neighbours."""
    between = [
        buffered(gap, epsilon)
        for gap in gaps
        if max(gap.distance(shape), gap.distance(existing)) < epsilon / 2
        and not any(map(gap.intersects, background))
    ]
    return difference_of(union_of([shape, *between]), existing)


def _strips(
    rest: QgsGeometry, shape: QgsGeometry, existing: QgsGeometry, pixel: float
) -> list[QgsGeometry]:
    """Return the thin parts of a cut shape that the cut has made thin."""
    sliver, epsilon = _SLIVER_WIDTH * pixel, _EPSILON * pixel
    thick, body = (opened(one, sliver, epsilon) for one in (shape, rest))
    # An opening also shaves the odd side and corner, which would leave a gap.
    surround = buffered(body, sliver / 4)
    return [
        strip
        for strip in parts_in(difference_of(rest, body), POLYGON)
        if strip.distance(existing) < epsilon
        and not surround.contains(strip)
        and (
            2 * strip.area() < _LEAST_WIDTH * pixel * strip.length()
            or difference_of(strip, thick).area() < strip.area() / 2
        )
    ]


def cut_line(shape: QgsGeometry, existing: QgsGeometry, reach: float) -> list[QgsGeometry]:
    """Return the stretches of a line that do not follow `existing`, with cut ends snapped to it."""
    if existing.isEmpty() or not is_near(shape, existing, reach):
        return [shape]
    zone = existing.buffer(reach, 8)
    if zone.contains(shape):
        return []
    near = stretches_in(checked(shape.intersection(zone)))
    shared = [part for part in near if part.length() > _LEAST_SHARED * reach]
    if not shared:
        return [shape]
    epsilon, stretches = _EPSILON * reach, []
    removed = union_of(shared).buffer(epsilon, 2)
    for stretch in stretches_in(checked(shape.difference(removed))):
        if stretch.difference(zone).length() > 2 * reach:
            points = stretch.asPolyline()
            first, last = (
                [existing.nearestPoint(end).asPoint()] if end.distance(removed) < epsilon else []
                for end in map(QgsGeometry.fromPointXY, (points[0], points[-1]))
            )
            stretches.append(QgsGeometry.fromPolylineXY([*first, *points, *last]))
    return stretches
