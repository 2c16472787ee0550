"""Leaving out the coast that cloud, its shadow or snow hides, as the image itself shows them."""

from __future__ import annotations

import functools

import numpy as np

from ....base.progress import Progress
from ....base.window import Reader, Window, tiles, trim
from ....ops.filters.flat import dilate, erode, opening
from ....ops.filters.footprints import disc
from ....ops.geometry.contours import INSIDE
from ....ops.graph.runs import Runs
from ....runner.patches import find_patches
from ....runner.scratch import Plane
from ....runner.workspace import Workspace
from .. import cover, visibility
from ..channels import Channels
from ..cover import has
from ..levels import Levels
from ..markers import TemplateFlagger
from ..visibility import Edges
from . import _field as fields
from ._bodies import LAND_SAMPLE, SEA_SAMPLE, Bodies
from ._scene import Scene

# In log odds of a coast. A stretch is in doubt below the first, and hidden if so many of its pixels
# are below the second. Higher draws fewer edges of thin cloud, and fewer faint coasts.
_DOUBT, _DISBELIEF, _LEAST_DISBELIEVED = 0.5, -1.5, 10
# Edge pixels are one stretch across twice this many pixels.
_LINK_RADIUS = 2.25
# In pixels: what is hidden round such a stretch, and what stays visible round the rest of the line.
# The first trades the last good pixels of a line against a hook at its end.
_MARGIN, _CLEARANCE = 4, 6
# A glimpse between gaps must have this many edge pixels, and so many more times the scene's share
# of white. Higher trusts less of what holes in an overcast show.
_LEAST_GLIMPSE, _GLIMPSE_UNDER_CLOUD = 12, 160
# Its pixels count in full from these log odds. Higher drops more of what is barely believed.
_CERTAINTY = 3.0
# An island in doubt is cloud or surf at sea if under this share of it is dry, and if it is under
# this share of the sea. A larger cloud could hide real land.
_MOST_DRY, _LARGEST_CLOUD = 0.1, 0.25
# Bright foam is snow or ice if its mean width is over both so many metres and so many pixels. Lower
# knows a smaller snowfield, and hides the coast behind a storm's surf.
_WIDEST_SURF_METRES, _WIDEST_SURF_PIXELS = 1000, 30
# With this share of white and no line, nothing in a scene is known.
_OVERCAST_SHARE = 0.5
# A template's sea is a beach above this `Channels.rise`. Lower takes in mud, and haze.
_BEACH_RISE = 0.5
# The side of the windows in which edges are weighed. Smaller skips more sea and land.
_SIDE = 256


def hide_clouds(
    work: Workspace,
    scene: Scene,
    levels: Levels,
    bodies: Bodies,
    read: Reader,
    lands: fields.Lands,
    progress: Progress,
) -> tuple[Reader, Runs, bool]:
    """Return the field with cloud at sea as sea, and as nodata where it hides the coast.

    Also return those hidden pixels, and whether they are most of the scene.
    """
    steps = progress.steps(weighing=4, drying=1, snowing=1, spreading=2)
    shape = scene.source.shape
    task = functools.partial(_weigh_window, scene, levels, bodies, read)
    parts = [part for _, own in work.map_tiles(task, shape, steps.weighing, 40) for part in own]
    edges = Edges(*map(np.concatenate, zip(_NO_EDGES, *parts)))

    owners = lands.patches.at(edges.rows, edges.cols)
    is_cloud, is_vouched = _false_islands(work, bodies, lands, edges, owners, steps.drying)
    if is_cloud.any():
        progress.info(
            f"Islands that look like cloud or surf, and count as sea: {is_cloud.sum()}. A land "
            "sample keeps one."
        )
        read = fields.overwritten(read, lands.patches.pixels_of(is_cloud), fields.SEA)
    evidence = np.where(is_vouched[owners], np.inf, edges.evidence)
    edges = edges._replace(evidence=evidence).where(~is_cloud[owners])

    snow = _snowfields(work, scene, bodies, steps.snowing)
    is_unseen = _is_disbelieved(edges) | snow.dilated(_CLEARANCE).holds(edges.rows, edges.cols)
    if not (is_unseen.any() or snow.area):
        return read, Runs.none(), False
    is_unseen |= _is_glimpse(edges, is_unseen, bodies.white_share)
    unseen, seen = (Runs.of_pixels(*edges.where(own)[:2]) for own in (is_unseen, ~is_unseen))
    gaps = Runs.union([unseen.dilated(_MARGIN), snow])
    spread = functools.partial(_read_unknown, bodies.flags, read, gaps, seen.dilated(_CLEARANCE))
    unknown = find_patches(work, shape, spread, steps.spreading)
    hidden = unknown.pixels_of(unknown.overlap(gaps) > 0)
    is_mostly_cloud = bodies.white_share > _OVERCAST_SHARE
    read = fields.overwritten(read, hidden, fields.NODATA)
    return read, hidden, is_mostly_cloud


_NO_EDGES = Edges(np.zeros(0, int), np.zeros(0, int), np.zeros(0), np.zeros(0, bool))


def _weigh_window(
    scene: Scene, levels: Levels, bodies: Bodies, read: Reader, window: Window
) -> list[Edges]:
    field = read(window.grown(1))
    if field.max() < INSIDE:
        return []
    edge, found = trim(visibility.edge_pixels(*fields.sides_of(field)), 1), []
    for part in tiles(window.shape, _SIDE):
        rows, cols = np.nonzero(edge[part.slices])
        if len(rows):
            top, left = window.row + part.row + rows.min(), window.col + part.col + cols.min()
            box = Window(*map(int, (top, left, np.ptp(rows) + 1, np.ptp(cols) + 1)))
            wide = box.grown(visibility.HALO)
            channels, flags = Channels(scene.source.read(wide), levels), bodies.flags.read(wide)
            sea, land = fields.sides_of(read(wide))
            own = visibility.weigh_edges(channels, sea, land, has(flags, cover.WHITE), scene.metres)
            if isinstance(bodies.flagger, TemplateFlagger):
                # The signs are those of a waterline. Green land behind a beach is no cloud.
                beach = erode(sea, disc(1)) & (channels.rise() > _BEACH_RISE)
                is_behind = dilate(beach, disc(_MARGIN)) & dilate(has(flags, cover.DRY), disc(1))
                own.evidence[is_behind[own.rows, own.cols]] = _CERTAINTY
            found.append(own._replace(rows=own.rows + wide.row, cols=own.cols + wide.col))
    return found


def _false_islands(
    work: Workspace,
    bodies: Bodies,
    lands: fields.Lands,
    edges: Edges,
    owners: np.ndarray,
    progress: Progress,
) -> tuple[np.ndarray, np.ndarray]:
    """Say which land is cloud or surf at sea, and which would be but for a land sample."""
    patches, shape = lands.patches, bodies.flags.shape
    lengths = np.bincount(owners, minlength=len(patches.areas))
    is_false = np.bincount(owners, edges.evidence, len(lengths)) < _DOUBT * lengths
    is_false &= 2 * np.bincount(owners, edges.may_be_cloud, len(lengths)) > lengths
    is_false &= patches.areas < _LARGEST_CLOUD * bodies.sea.area
    is_false &= lengths > 2 * patches.overlap(
        Runs.union([Runs.rim_of(shape), bodies.collar.grown()])
    )
    if is_false.any():
        windows = patches.pixels_of(is_false).tiles_near(0, shape, _SIDE)
        task = functools.partial(_flagged, bodies.flags, cover.DRY)
        dry = Runs.union(list(work.run(task, windows, 20 * _SIDE**2, progress)))
        is_false &= patches.overlap(dry) < _MOST_DRY * patches.areas
    return is_false & ~lands.is_sampled, is_false & lands.is_sampled


def _snowfields(work: Workspace, scene: Scene, bodies: Bodies, progress: Progress) -> Runs:
    """Return what passed for foam at sea, and is too wide to be surf."""
    if not bodies.has_snow:
        return Runs.none()
    task = functools.partial(_read_snow, bodies.flags)
    white = find_patches(work, bodies.flags.shape, task, progress)
    widest = max(_WIDEST_SURF_PIXELS, _WIDEST_SURF_METRES / (scene.metres or np.inf))
    is_wide = white.areas > widest * np.maximum(white.counts[0], widest)
    return white.pixels_of(is_wide & (white.overlap(bodies.sea) > 0))


def _is_disbelieved(edges: Edges) -> np.ndarray:
    """Say which edge pixels are in doubt, and on a stretch that is surely no coast in part."""
    is_doubted = edges.evidence < _DOUBT
    is_sure = (edges.evidence < _DISBELIEF) & edges.may_be_cloud
    if is_sure.sum() < _LEAST_DISBELIEVED:
        return np.zeros_like(is_sure)
    stretches = _stretches(edges.where(is_doubted))
    is_doubted[is_doubted] = (np.bincount(stretches, is_sure[is_doubted]) >= _LEAST_DISBELIEVED)[
        stretches
    ]
    return is_doubted


def _is_glimpse(edges: Edges, is_unseen: np.ndarray, white_share: float) -> np.ndarray:
    """Say which edge pixels are on a stretch that ends at a gap, and is too short to trust."""
    unseen = Runs.of_pixels(*edges.where(is_unseen)[:2])
    seen, is_glimpse = edges.where(~is_unseen), np.zeros_like(is_unseen)
    stretches = _stretches(seen)
    is_cut = unseen.dilated(_MARGIN).holds(seen.rows, seen.cols)
    is_short = (
        np.bincount(stretches, ~is_cut * (seen.evidence / _CERTAINTY).clip(0, 1))
        < _LEAST_GLIMPSE + _GLIMPSE_UNDER_CLOUD * white_share
    )
    is_glimpse[~is_unseen] = (is_short & (np.bincount(stretches, is_cut) > 0))[stretches]
    return is_glimpse


def _stretches(edges: Edges) -> np.ndarray:
    """Return a number for each edge pixel, which those of one stretch share."""
    if not len(edges.rows):
        return np.zeros(0, int)
    linked = Runs.of_pixels(edges.rows, edges.cols).dilated(_LINK_RADIUS)
    return linked.parts()[linked.index_of(edges.rows, edges.cols)]


def _flagged(flags: Plane, flag: int, window: Window) -> Runs:
    return Runs.of_mask(has(flags.read(window), flag), window)


def _read_snow(flags: Plane, window: Window) -> tuple[np.ndarray, list[np.ndarray]]:
    """Return the bright foam, and the mask of what is beside open water."""
    tile = flags.read(window.grown(_CLEARANCE))
    snow = has(tile, cover.SNOW)
    if not snow.any():
        return trim(snow, _CLEARANCE), [trim(snow, _CLEARANCE)]
    front = dilate(has(tile, cover.WATER) & ~snow, disc(1))
    return trim(snow, _CLEARANCE), [trim(front, _CLEARANCE)]


def _read_unknown(
    flags: Plane, read: Reader, gaps: Runs, clear: Runs, window: Window
) -> tuple[np.ndarray, list[np.ndarray]]:
    """Return what a gap in the line may spread over: cloud, and land that does not look it."""
    halo = 2 * int(visibility.CLOUD_RADIUS)
    tile, field = flags.read(window.grown(halo)), read(window)
    white = opening(has(tile, cover.WHITE), disc(visibility.CLOUD_RADIUS), tile > 0)
    is_unsure = fields.sides_of(field)[1] & ~trim(dilate(has(tile, cover.DRY), disc(2)), halo)
    unknown = gaps.mask(window) | ((trim(white, halo) | is_unsure) & ~clear.mask(window))
    return unknown & (field > fields.NODATA) & ~has(trim(tile, halo), SEA_SAMPLE | LAND_SAMPLE), []
