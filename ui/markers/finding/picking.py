"""What a click in the mode Find is aimed at."""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence

from qgis.core import QgsGeometry

from ....core.runner.preview import FoundObject
from ..kinds import EXAMPLE, MISS
from ..layers import geometry_of
from .marks import FindMark, FindMarks

# In screen pixels: how far outside a shape a click still picks it, and a point symbol's radius.
_REACH, _SYMBOL = 2, 5


def picked(
    click: QgsGeometry, screen_pixel: float, marks: FindMarks, objects: Sequence[FoundObject]
) -> FindMark | FoundObject | None:
    """Return the mark or the find under a click, in the image's CRS and its units.

    A point stands for an object of the examples' size. Of several, the nearest centre wins.
    """
    areas = [mark.shape.area() for mark in marks.of(EXAMPLE)]
    radius = max(math.sqrt(statistics.median(areas or [0]) / math.pi), _SYMBOL * screen_pixel)
    misses = marks.of(MISS)
    targets: list[tuple[FindMark | FoundObject, QgsGeometry]] = [(m, m.shape) for m in marks.all]
    for found in objects:
        shape = geometry_of(found.outline or found.point)
        if found.is_example:  # The outline that the search gave to a miss stands for that.
            targets += [(miss, shape) for miss in misses if shape.intersects(miss.shape)]
        elif not any(mark.shape.intersects(geometry_of(found.point)) for mark in marks.all):
            targets.append((found, shape))  # Else it is marked, and the preview is still to follow.
    best, least = None, (_REACH * screen_pixel, math.inf)
    for target, shape in targets:
        if not shape.isEmpty():
            gap = max(shape.distance(click) - (0 if shape.area() else radius), 0)
            if gap <= least[0] and (rank := (gap, shape.centroid().distance(click))) < least:
                best, least = target, rank
    return best
