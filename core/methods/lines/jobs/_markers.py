"""Markers as the legs of lines: all points in order make one line, and each old line its own."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ....base.errors import InputError
from ....base.progress import Progress
from ....base.window import Source, Window
from ....io.georeference.grid import Grid
from ....ops.geometry import polylines
from ....ops.geometry.feature import Feature, parts_of, slot_between
from ....ops.graph.runs import Runs
from ....runner.steps.marking import mark_pixels
from ....runner.steps.marks import order_of
from ....runner.workspace import Workspace
from ._legs import LINE_SLACK, Leg

# The longest leg of an old line, in pixels. Shorter ones follow a changing colour, and have more
# joints.
_LEG_LENGTH = 600


def legs_of(
    work: Workspace, markers: Sequence[Feature], grid: Grid, source: Source, progress: Progress
) -> list[list[Leg]]:
    """Return the legs of each line."""
    marked = mark_pixels(work, markers, grid, source, "markers", progress)
    usable = Runs.of_pixels(marked.rows, marked.cols)
    clicks: list[tuple[float | None, np.ndarray]] = []
    lines: list[list[Leg]] = []
    for feature in (markers[index] for index in np.unique(marked.owners)):
        for dimension, (path, *_) in parts_of(feature):
            if dimension == 2:
                raise InputError(
                    "A polygon does not say where a line runs. Give points or lines as 'Markers', "
                    "or use the centreline of Extract object."
                )
            places = grid.to_pixel(path)[:, ::-1] - 0.5
            if dimension == 1:
                lines += _along(places, usable, grid.shape)
            elif _is_on(usable, places).all():
                place = places[0].clip(0, np.subtract(grid.shape, 1))
                clicks.append((order_of(feature, "markers"), place))
    points: list[np.ndarray] = []
    for place in _in_order(clicks):
        if not points or np.hypot(*(place - points[-1])) >= 1:
            points.append(place)
    legs = [Leg(np.array(pair), False) for pair in zip(points, points[1:])]
    if not legs and (points or not lines):
        raise InputError(
            "A line needs markers in two places at least a pixel apart. Add one at its other end."
        )
    return [legs, *lines] if legs else lines


def _in_order(clicks: list[tuple[float | None, np.ndarray]]) -> list[np.ndarray]:
    """Sort clicks. One with no order comes first, unless it lies between two that have one."""
    ordered = [(order, place) for order, place in clicks if order is not None]
    points = [place for _, place in sorted(ordered, key=lambda click: click[0])]
    first = []
    for place in (place for order, place in clicks if order is None):
        if (slot := slot_between(np.array(points), place)) is None:
            first.append(place)
        else:
            points.insert(slot, place)
    return first + points


def _is_on(usable: Runs, places: np.ndarray) -> np.ndarray:
    return usable.holds(*np.floor(places + 0.5).astype(np.int64).T)


def _along(places: np.ndarray, usable: Runs, shape: tuple[int, int]) -> Iterator[list[Leg]]:
    """Yield the legs of each stretch of an old line that is on the raster."""
    points = polylines.resampled(places, 1)
    is_inside = Window(0, 0, *shape).holds(*np.floor(points + 0.5).astype(np.int64).T)
    for stretch in polylines.stretches(is_inside):
        line = points[stretch].clip(0, np.subtract(shape, 1))
        seen = np.flatnonzero(_is_on(usable, line))
        if len(seen) > 1:
            cuts = _cuts(line, seen)
            yield [Leg(line[a : b + 1], True) for a, b in zip(cuts, cuts[1:])]


def _cuts(line: np.ndarray, seen: np.ndarray) -> list[int]:
    """Return the indices at which to cut a line, among those of its valid points in `seen`.

    It is halved until no leg is long or comes back on itself.
    """
    first, last = int(seen[0]), int(seen[-1])
    is_straight = np.hypot(*(line[last] - line[first])) >= 0.6 * (last - first) - LINE_SLACK
    if len(seen) < 3 or (is_straight and last - first <= _LEG_LENGTH):
        return [first, last]
    middle = len(seen) // 2
    return _cuts(line, seen[: middle + 1]) + _cuts(line, seen[middle:])[1:]
