"""An object's pixels as valid polygons with few vertices.

The edge is the contour at one half of the unmixed fractions, so it runs between the pixels. It is
simplified, and less so wherever that would make a polygon invalid or move it over a click.
"""

from __future__ import annotations

import collections
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from osgeo import ogr

from ....base.gdal_errors import gdal_errors
from ....base.progress import Progress, checkpoint
from ....base.window import Window, trim
from ....ops.geometry import wkb
from ....ops.geometry.contours import Ring, Steps, encode_field, join_steps, trace_window
from ....ops.geometry.feature import Feature, parts_of
from ....ops.geometry.simplify import simplify_ring
from ....ops.graph.runs import Runs
from ....ops.spectral import unmixing
from ....runner.pool import run_cancellable, run_tasks
from ._patch_finder import ObjectState
from ._region_growing import TILE_SIDE, ProjectedImage

# How far the outline may pass from the traced edge, in pixels: in general, and where the object or
# a gap in it is thin. Higher gives fewer vertices, and loses more detail.
_TOLERANCE, _THIN_TOLERANCE = 0.8, 0.3
# A part is thin if its other side is within so many pixels.
_THIN = 2.2
# A pixel's fraction stays this far on its own side of one half, so that the contour keeps off its
# centre.
_LEAST_MARGIN = 0.08
# The attempts to mend a polygon where it is invalid or misses a click, before it is left as traced.
_MOST_REPAIRS = 12
_MOST_CLICKS_CHECKED = 500


class ObjectOutline(NamedTuple):
    """Polygons as lists of rings, and their edges as lines, in pixel coordinates."""

    polygons: list[list[np.ndarray]]
    lines: list[np.ndarray]


class Outliner:
    """Outlines objects in one image. It traces again only the tiles whose pixels have changed."""

    def __init__(self, image: ProjectedImage) -> None:
        self.image = image
        self._traced: dict[Window, tuple[bytes, Steps]] = {}

    def outline(self, state: ObjectState, progress: Progress) -> ObjectOutline:
        """Return the polygons, which hold every seed and no background click."""
        tracing, drawing = progress.split(3, 1)
        pixels, shape = state.pixels, self.image.source.shape
        windows = pixels.tiles_near(1, shape, TILE_SIDE)
        traces = run_tasks(lambda w: self._trace(pixels, w), windows, self.image.threads, tracing)
        self._traced = dict(zip(windows, list(traces)))
        steps = [part for _, part in self._traced.values()]
        return run_cancellable(
            lambda: _simplified_outline(list(join_steps(steps)), state, shape), drawing
        )

    def _trace(self, pixels: Runs, window: Window) -> tuple[bytes, Steps]:
        wide = window.grown(unmixing.HALO + 1)
        inside = pixels.mask(wide)
        key, known = np.packbits(inside).tobytes(), self._traced.get(window)
        if known is not None and known[0] == key:
            return known
        shares, valid = inside.astype(np.float32), inside
        if not inside.all():
            values, valid = self.image.read(wide)
            shares = unmixing.edge_fractions(values, inside, valid & ~inside)
            shares = np.where(
                inside, shares.clip(0.5 + _LEAST_MARGIN), shares.clip(0, 0.5 - _LEAST_MARGIN)
            )
        field = trim(encode_field(shares, valid), unmixing.HALO)
        return key, trace_window(field, window, self.image.source.shape, diagonal=True)


def clipped(outline: ObjectOutline, areas: Sequence[list[np.ndarray]]) -> ObjectOutline:
    """Return the part of an outline that lies within some polygons."""
    with gdal_errors(
        "Cannot clip the object", "Repair the confining polygons with Fix Geometries."
    ):
        union = ogr.Geometry(ogr.wkbMultiPolygon)
        for rings in areas:
            union = union.Union(_geometry(rings).MakeValid().Buffer(0))
        lines = (ogr.CreateGeometryFromWkb(wkb.line(line)) for line in outline.lines)
        shapes = [s.Intersection(union) for s in (*map(_geometry, outline.polygons), *lines)]
    parts = [[*parts_of(Feature(bytes(shape.ExportToIsoWkb())))] for shape in shapes]
    count = len(outline.polygons)
    return ObjectOutline(
        [part.paths for found in parts[:count] for part in found if part.dimension == 2],
        [part.paths[0] for found in parts[count:] for part in found if part.dimension == 1],
    )


def _geometry(rings: list[np.ndarray]) -> ogr.Geometry:
    return ogr.CreateGeometryFromWkb(wkb.polygon(rings))


def _simplified_outline(
    rings: list[Ring], state: ObjectState, shape: tuple[int, int]
) -> ObjectOutline:
    """Group traced rings into polygons, one for each 8-connected part, and simplify them."""
    pixels, groups = state.pixels, collections.defaultdict(list)
    parts = pixels.parts(diagonal=True)[pixels.index_of(*np.array([r.pixel for r in rings]).T)]
    for part, ring in sorted(zip(parts.tolist(), rings), key=lambda pair: pair[1].is_hole):
        groups[part].append(ring)
    # Only a click near the edge can end up on the wrong side of it.
    near = state.seeds.dilated(3).without(pixels), state.background.dilated(3).within(pixels)
    clicks = [
        _centres(marks.within(n.dilated(3)))
        for marks, n in zip((state.seeds, state.background), near)
    ]
    ordered = [ring for _, group in sorted(groups.items()) for ring in group]
    shells = np.flatnonzero([not ring.is_hole for ring in ordered]).tolist()
    drawn = _simplified_rings(ordered, shells, pixels, clicks, shape)
    return ObjectOutline(
        _polygons(drawn, shells), [line for ring in drawn for line in ring.free_lines()]
    )


def _polygons(rings: list[Ring], shells: list[int]) -> list[list[np.ndarray]]:
    bounds = zip(shells, [*shells[1:], len(rings)])
    return [[ring.points for ring in rings[start:stop]] for start, stop in bounds]


def _centres(pixels: Runs) -> np.ndarray:
    """Return the middle ``(x, y)`` of the first pixel of some runs."""
    return np.column_stack([pixels.starts, pixels.rows])[:_MOST_CLICKS_CHECKED] + 0.5


def _simplified_rings(
    rings: list[Ring],
    shells: list[int],
    pixels: Runs,
    clicks: list[np.ndarray],
    shape: tuple[int, int],
) -> list[Ring]:
    """Simplify shells that are each followed by their holes, with less tolerance near any fault.

    If faults remain after `_MOST_REPAIRS` attempts, the rings are returned as they were traced.
    """
    traced = np.vstack([ring.points[:-1] for ring in rings])
    tolerances = _tolerances(rings, pixels)
    limits = np.split(tolerances, np.cumsum([len(ring.is_free) for ring in rings])[:-1])
    drawn = [_simplified(ring, own, shape) for ring, own in zip(rings, limits)]
    for _ in range(_MOST_REPAIRS):
        checkpoint()
        faults = _faults(_polygons(drawn, shells), _polygons(rings, shells), clicks)
        if not faults:
            return drawn
        before = [own.sum() for own in limits]
        for fault in faults:
            tolerances[np.abs(traced - fault).max(axis=1) < 3] /= 3
        for index, own in enumerate(limits):
            if own.sum() < before[index]:
                drawn[index] = _simplified(rings[index], own, shape)
    return rings


def _tolerances(rings: list[Ring], pixels: Runs) -> np.ndarray:
    """Return the tolerance at each vertex, which is less where a part or a gap is thin."""
    points = np.vstack([ring.points[:-1] for ring in rings])
    ahead = np.vstack([r.points[1:] - np.roll(r.points[:-1], 1, axis=0) for r in rings])
    inwards = ahead[:, ::-1] * (-1, 1) / np.hypot(*ahead.T).clip(1e-9)[:, None]
    is_thick = np.ones(len(points), bool)
    for sign in (1, -1):
        cols, rows = np.floor(points + sign * _THIN * inwards).astype(np.int64).T
        is_thick &= pixels.holds(rows, cols) == (sign > 0)
    # A corner looks thin from a point or two, and an arm from all.
    is_thick |= (np.roll(is_thick, 2) | np.roll(is_thick, 1)) & (
        np.roll(is_thick, -2) | np.roll(is_thick, -1)
    )
    return np.where(is_thick, _TOLERANCE, _THIN_TOLERANCE)


def _simplified(ring: Ring, tolerances: np.ndarray, shape: tuple[int, int]) -> Ring:
    # Along nodata and the raster's border, the edge is known exactly.
    is_exact = ~ring.is_free & ~np.roll(ring.is_free, 1)
    is_joint = ring.is_free != np.roll(ring.is_free, 1)
    points, sources = simplify_ring(ring.points, np.where(is_exact | is_joint, 0, tolerances))
    return Ring(points.clip(0, shape[::-1]), ring.is_free[sources[:-1]], ring.pixel)


def _faults(
    drawn: list[list[np.ndarray]], traced: list[list[np.ndarray]], clicks: list[np.ndarray]
) -> list[np.ndarray]:
    """Return places where polygons are invalid, overlap, or have moved over a click."""
    with gdal_errors("Cannot draw the outline", "Move a click, and try again."):
        whole = _collected(drawn)
        if not whole.IsValid():
            # Repair adds a vertex wherever two sides cross.
            repaired = parts_of(Feature(bytes(whole.MakeValid().ExportToIsoWkb())))
            old = np.vstack([ring for rings in drawn for ring in rings]) @ (1, 1j)
            new = np.vstack([path for part in repaired for path in part.paths]) @ (1, 1j)
            places = np.setdiff1d(new, old)
            places = places if len(places) else np.setdiff1d(old, new)
            return list(np.column_stack([places.real, places.imag])) or [drawn[0][0][0]]
        points = [(p, ogr.CreateGeometryFromWkb(wkb.point(*p))) for side in clicks for p in side]
        original = _collected(traced) if points else whole
        return [p for p, point in points if whole.Contains(point) != original.Contains(point)]


def _collected(polygons: list[list[np.ndarray]]) -> ogr.Geometry:
    whole = ogr.Geometry(ogr.wkbMultiPolygon)
    for rings in polygons:
        whole.AddGeometry(_geometry(rings))
    return whole
