"""Weighing the line, and leaving out what cloud or snow hides as the image itself shows them."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from ....base.progress import Progress
from ....base.window import Reader, Window, tiles, trim
from ....ops.filters.flat import dilate, erode
from ....ops.filters.footprints import disc, square
from ....ops.geometry.contours import INSIDE
from ....ops.graph.runs import Runs
from ....runner.patches import find_patches
from ....runner.workspace import Workspace
from .. import edges as weighing
from .. import trees
from ..cues import FAINT
from ..edges import Edges
from ..markers import DRY, OPEN, TemplateFlagger, has
from ..stretches import SHORTEST
from . import _field as fields
from ._bodies import Bodies
from ._flagging import Flagged
from ._scene import Scene
from ._survey import PIXEL_BYTES

# A stretch is hidden where it is less likely than the first to be visible, if somewhere it falls
# under the second. Higher draws fewer edges of thin cloud, and fewer faint coasts.
_DOUBT, _DISBELIEF = 0.7, 0.3
# In pixels: what is hidden round such a stretch, and stays visible round the rest of the line.
_MARGIN = 4
# In pixels: how near to cloud a stretch must come to be hidden.
_CLOUD_REACH = 12
# An island that is mostly hidden is cloud at sea if it is under this share of the sea. A larger
# cloud could hide real land.
_LARGEST_CLOUD = 0.25
# The side of the windows in which edges are weighed. Smaller skips more sea and land.
_SIDE = 256


class Seen(NamedTuple):
    """A field that has cloud at sea as sea, and nodata where cloud hides the coast.

    Attributes
    ----------
    hidden
        That nodata.
    """

    read: Reader
    hidden: Runs


def weigh_edges(
    work: Workspace, scene: Scene, flagged: Flagged, read: Reader, progress: Progress
) -> Edges:
    """Return the edge pixels of a field."""
    task = functools.partial(_weigh_window, scene, flagged, read)
    found = work.map_tiles(task, scene.source.shape, progress, PIXEL_BYTES // 2)
    return Edges(
        *map(np.concatenate, zip(Edges.none(), *(part for _, own in found for part in own)))
    )


def hide_clouds(
    work: Workspace,
    scene: Scene,
    flagged: Flagged,
    bodies: Bodies,
    cleaned: fields.Cleaned,
    edges: Edges,
    progress: Progress,
) -> Seen:
    """Return what can be seen of a field."""
    shape, lands = scene.source.shape, cleaned.lands
    owners = lands.at(edges.rows, edges.cols)
    lengths = np.bincount(owners, minlength=len(lands.areas))
    is_cloud = 2 * np.bincount(owners, edges.visible, len(lengths)) < lengths
    is_cloud &= lands.areas < _LARGEST_CLOUD * bodies.sea.area
    is_cloud &= lengths > 2 * lands.overlap(Runs.union([Runs.rim_of(shape), bodies.collar.grown()]))
    edges, is_cloud = edges.where(~is_cloud[owners]), is_cloud & ~cleaned.is_sampled
    if is_cloud.any():
        progress.info(
            f"Islands that look like cloud or surf, and count as sea: {is_cloud.sum()}. A land "
            "sample keeps one."
        )
    read = fields.overwritten(cleaned.read, lands.pixels_of(is_cloud), fields.SEA)

    # The more cloud there is, the longer are the glimpses that it fakes.
    is_unseen = _is_unseen(edges, SHORTEST / scene.pixel / max(1 - flagged.cloud_cover, FAINT) ** 2)
    if not is_unseen.any():
        return Seen(read, Runs.none())
    gaps, clear = (
        Runs.of_pixels(*edges.where(own)[:2]).dilated(_MARGIN) for own in (is_unseen, ~is_unseen)
    )
    spread = functools.partial(_read_unknown, scene, flagged, read, gaps, clear)
    unknown = find_patches(work, shape, spread, progress)
    hidden = unknown.pixels_of(unknown.overlap(gaps) > 0)
    return Seen(fields.overwritten(read, hidden, fields.NODATA), hidden)


def _weigh_window(scene: Scene, flagged: Flagged, read: Reader, window: Window) -> list[Edges]:
    field = read(window.grown(1))
    if field.max() < INSIDE:
        return []
    edge, found = trim(weighing.edge_pixels(*fields.sides_of(field)), 1), []
    for part in tiles(window.shape, _SIDE):
        rows, cols = np.nonzero(edge[part.slices])
        if len(rows):
            corner = window.row + part.row, window.col + part.col
            found.append(_weigh(scene, flagged, read, rows + corner[0], cols + corner[1]))
    return found


def _weigh(
    scene: Scene, flagged: Flagged, read: Reader, rows: np.ndarray, cols: np.ndarray
) -> Edges:
    box = Window.around(rows, cols)
    window = box.grown(weighing.HALO)
    levels, surface, field = flagged.flagger.levels, flagged.surface_in(window), read(window)
    scaled, sea = levels.scaled(scene.source.read(window)), field >= INSIDE
    # The cues are smooth along the line, so the first pixel of each small square speaks for it.
    squares = rows // _MARGIN * scene.source.shape[1] + cols // _MARGIN
    _, firsts, members = np.unique(squares, return_index=True, return_inverse=True)
    chosen = rows[firsts] - box.row, cols[firsts] - box.col
    cues = weighing.edge_cues(scaled, surface, sea, chosen, levels, flagged.cloud_cover)
    visible, right = (
        trees.fitted(question, levels.is_colour).probabilities(cues)[members]
        for question in ("visible", "right")
    )
    at = rows - window.row, cols - window.col
    if isinstance(flagged.flagger, TemplateFlagger):
        # The trees know only waterlines. This line is right where the template fits, and green land
        # behind a beach is no cloud.
        right = 1.0 * dilate(has(flagged.flags.read(window), OPEN), square(2))[at]
        is_behind = dilate(erode(sea, disc(1)) & (surface.water < DRY), disc(_MARGIN))
        visible = np.where(is_behind[at], 1 - surface.cloud[at], visible)
    # A white quay can look like the edge of a cloud, but has no cloud behind it.
    if visible.min() < _DISBELIEF:
        clouds = erode(surface.cloud > 1 / 2, disc(_MARGIN / 2)) & scaled.valid
        is_by_cloud = dilate(clouds, square(_CLOUD_REACH))[at]
        visible = np.where(is_by_cloud, visible, visible.clip(_DISBELIEF))
    if flagged.is_overcast:
        visible = np.minimum(visible, right)
    return Edges(rows, cols, visible, right)


def _is_unseen(edges: Edges, shortest: float) -> np.ndarray:
    """Say which edge pixels are hidden, or on a glimpse between gaps that is too short to trust."""
    is_unseen = edges.visible < _DOUBT
    doubted = edges.where(is_unseen)
    stretches = _stretches(doubted)
    is_unseen[is_unseen] = (np.bincount(stretches, doubted.visible < _DISBELIEF) > 0)[stretches]
    seen = edges.where(~is_unseen)
    stretches = _stretches(seen)
    is_cut = Runs.of_pixels(*edges.where(is_unseen)[:2]).dilated(_MARGIN).holds(*seen[:2])
    is_short = np.bincount(stretches, ~is_cut * seen.right) < shortest
    is_unseen[~is_unseen] = (is_short & (np.bincount(stretches, is_cut) > 0))[stretches]
    return is_unseen


def _stretches(edges: Edges) -> np.ndarray:
    """Return a number for each edge pixel, which those of one stretch share."""
    if not len(edges.rows):
        return np.zeros(0, int)
    linked = Runs.of_pixels(edges.rows, edges.cols).dilated(_MARGIN / 2)
    return linked.parts()[linked.index_of(edges.rows, edges.cols)]


def _read_unknown(
    scene: Scene, flagged: Flagged, read: Reader, gaps: Runs, clear: Runs, window: Window
) -> tuple[np.ndarray, list[np.ndarray]]:
    """Return what a gap in the line may spread over: cloud, and land that does not look it."""
    surface, field = flagged.surface_in(window), read(window)
    is_unsure = (surface.cloud > 1 / 2) | (fields.sides_of(field)[1] & (surface.water > 1 / 2))
    unknown = gaps.mask(window) | (is_unsure & ~clear.mask(window))
    is_sampled = scene.sea_samples.mask(window) | scene.land_samples.mask(window)
    return unknown & (field > fields.NODATA) & ~is_sampled, []
