"""New shapes cut to fit what a layer already holds. All are in that layer's CRS."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence

from qgis.core import QgsFeatureRequest, QgsGeometry, QgsVectorLayer

from ...core.base.errors import InputError
from .geometry import (
    POLYGON,
    checked,
    despiked,
    grown,
    is_near,
    less,
    opened,
    parts_in,
    stretches_in,
    union_of,
)

# All in pixels. A gap to a neighbour, or a strip left along it, is a sliver if it is narrower than
# this. Wider closes more of the mixed pixels between two fields, and swallows more real tracks.
_SLIVER = 2.0
# The least mean width of what is left of an object that was thin to begin with, and the least area
# of what is left of any.
_LEAST_WIDTH, _LEAST_AREA = 0.4, 4.0
# The share of an object under which a part that the cut severs is dropped. Higher drops more of
# what a second tracing of a field adds to the first, and more of a road beyond a crossing.
_CRUMB = 0.05
# Far above rounding and far below sight: the overlap that keeps edges from nearly coinciding.
_HAIR = 0.02
# A line that stays within reach of another for so many reaches follows it, and does not cross it.
# Higher keeps more slanting crossings whole, and more short duplicates.
_LEAST_SHARED = 5
# With more, an object is only cut. Closing its gaps would hold up the desktop for seconds.
_MOST_TIDIED_VERTICES = 15_000


def held_near(layer: QgsVectorLayer, shapes: Sequence[QgsGeometry], reach: float) -> QgsGeometry:
    """Return the union of a layer's features, saved or not, within some reaches of some shapes."""
    box = QgsGeometry.collectGeometry(shapes).boundingBox().buffered(4 * _SLIVER * reach)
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
    held: QgsGeometry,
    pixel: float,
    seeds: Sequence[QgsGeometry] = (),
    barred: Sequence[QgsGeometry] = (),
) -> list[QgsGeometry]:
    """Return the parts of an object that are new, sharing their border with what is held.

    Parameters
    ----------
    pixel
        The side of a pixel.
    seeds, barred
        The clicks. A crumb that holds a seed stays, and so does a gap with a background click.
    """
    whole, hair = QgsGeometry.collectGeometry(shapes), _HAIR * pixel
    if held.isEmpty() or not is_near(whole, held, _SLIVER * pixel):
        return shapes
    shape = union_of([part for one in shapes for part in parts_in(one.makeValid(), POLYGON)])
    area, sizes = shape.area(), [one.area() for one in shapes]
    least, crumb = min(_LEAST_AREA * pixel**2, area / 2), _CRUMB * area

    def is_wanted(part: QgsGeometry) -> bool:
        # A part that was small before the cut, such as a seed's own pixel, is no sliver.
        is_whole = any(math.isclose(part.area(), size, rel_tol=1e-6) for size in sizes)
        needed = least if any(map(part.intersects, seeds)) else max(least, crumb)
        is_large = part.area() >= needed and part.intersection(shape).area() >= needed
        # Where edges nearly coincide, GEOS can leave a covered shape uncut.
        return (is_whole or is_large) and not held.contains(part.pointOnSurface())

    def tidied() -> QgsGeometry:
        rest = _joined(shape, _gaps(shape, held, pixel), held, hair, barred)
        strips = [grown(strip, hair / 2) for strip in _strips(rest, shape, held, pixel)]
        rest = union_of([*filter(is_wanted, parts_in(less(rest, union_of(strips)), POLYGON))])
        if rest.isEmpty():
            return rest
        return _joined(rest, _pinholes(rest, held, pixel), held, hair, barred)

    if sum(one.constGet().nCoordinates() for one in (shape, held)) <= _MOST_TIDIED_VERTICES:
        # Should GEOS fail on the way, a plain cut still keeps the object.
        with contextlib.suppress(InputError):
            return [despiked(p, pixel) for p in parts_in(tidied(), POLYGON) if is_wanted(p)]
    return [*filter(is_wanted, parts_in(less(shape, held), POLYGON))]


def _gaps(shape: QgsGeometry, held: QgsGeometry, pixel: float) -> list[QgsGeometry]:
    """Return what a closing adds between a shape and its neighbours."""
    sliver, both = _SLIVER * pixel, union_of([shape, held])
    closed = grown(grown(both, sliver / 2), -sliver / 2 - _HAIR * pixel)
    bridge = closed.intersection(grown(shape, sliver)).intersection(grown(held, sliver))
    return parts_in(less(union_of(parts_in(bridge, POLYGON)), both), POLYGON)


def _pinholes(shape: QgsGeometry, held: QgsGeometry, pixel: float) -> list[QgsGeometry]:
    """Return the small holes that are left where three or more meet."""
    rings = (
        ring for part in parts_in(union_of([shape, held]), POLYGON) for ring in part.asPolygon()[1:]
    )
    holes = (QgsGeometry.fromPolygonXY([ring]) for ring in rings)
    return [hole for hole in holes if hole.area() < 2 * _LEAST_AREA * pixel**2]


def _joined(
    shape: QgsGeometry,
    gaps: Sequence[QgsGeometry],
    held: QgsGeometry,
    hair: float,
    barred: Sequence[QgsGeometry],
) -> QgsGeometry:
    """Add the gaps that lie between a shape and its neighbours, and take those away."""
    between = [
        grown(gap, hair)
        for gap in gaps
        if max(gap.distance(shape), gap.distance(held)) < hair / 2
        and not any(map(gap.intersects, barred))
    ]
    return less(union_of([shape, *between]), held)


def _strips(
    rest: QgsGeometry, shape: QgsGeometry, held: QgsGeometry, pixel: float
) -> list[QgsGeometry]:
    """Return the thin parts of a cut shape that the cut has made thin."""
    sliver, hair = _SLIVER * pixel, _HAIR * pixel
    thick, body = (opened(one, sliver, hair) for one in (shape, rest))
    # An opening also shaves the odd side and corner, which would leave a gap.
    surround = grown(body, sliver / 4)
    return [
        strip
        for strip in parts_in(less(rest, body), POLYGON)
        if strip.distance(held) < hair
        and not surround.contains(strip)
        and (
            2 * strip.area() < _LEAST_WIDTH * pixel * strip.length()
            or less(strip, thick).area() < strip.area() / 2
        )
    ]


def cut_line(shape: QgsGeometry, held: QgsGeometry, reach: float) -> list[QgsGeometry]:
    """Return the stretches of a line that do not follow what is held. A cut end is joined to it."""
    if held.isEmpty() or not is_near(shape, held, reach):
        return [shape]
    zone = held.buffer(reach, 8)
    if zone.contains(shape):
        return []
    near = stretches_in(checked(shape.intersection(zone)))
    shared = [part for part in near if part.length() > _LEAST_SHARED * reach]
    if not shared:
        return [shape]
    hair, stretches = _HAIR * reach, []
    removed = union_of(shared).buffer(hair, 2)
    for stretch in stretches_in(checked(shape.difference(removed))):
        if stretch.difference(zone).length() > 2 * reach:
            points = stretch.asPolyline()
            first, last = (
                [held.nearestPoint(end).asPoint()] if end.distance(removed) < hair else []
                for end in map(QgsGeometry.fromPointXY, (points[0], points[-1]))
            )
            stretches.append(QgsGeometry.fromPolylineXY([*first, *points, *last]))
    return stretches
