"""The pass that shares out the pixels between the sea's bodies and the land."""

from __future__ import annotations

import functools

import numpy as np

from ....base.progress import Progress
from ....base.window import Window
from ....ops.filters.flat import dilate
from ....ops.filters.footprints import disc
from ....ops.geometry.contours import encode_field
from ....ops.graph.runs import Runs
from ....runner.scratch import Plane
from ....runner.workspace import Workspace
from .. import boundary, subpixel
from ..bagli import BagliFlagger
from ..markers import LAND_SAMPLE, SEA_SAMPLE, has
from . import _field as fields
from ._flagging import Flagged
from ._scene import Scene
from ._survey import PIXEL_BYTES

# The side in pixels of the squares that each have a watershed; fixed, as the line can depend on it.
# Larger repeats less halo, and needs more memory: with under half as many MB, a quarter is used.
_SIDE = 1024


def close_coast(
    work: Workspace, scene: Scene, flagged: Flagged, sea: Runs, progress: Progress
) -> Plane:
    """Return the field, once a watershed or region growing has decided the remaining pixels."""
    halo = boundary.halo_of(scene.pixel) + subpixel.HALO
    task = functools.partial(_close_window, scene, flagged, sea, halo)
    side = _SIDE if work.settings.memory_mb >= _SIDE / 2 else _SIDE // 4
    return work.compute(task, scene.source.shape, np.uint8, progress, PIXEL_BYTES, halo, side)


def _close_window(
    scene: Scene, flagged: Flagged, bodies: Runs, halo: int, window: Window
) -> np.ndarray:
    """Return one tile of the field."""
    wide = window.grown(halo)
    flags, sea = flagged.flags.read(wide), bodies.mask(wide)
    valid = flags > 0
    if not sea.any():
        return valid[window.within(wide)] * np.uint8(fields.LAND)
    sampled_sea = has(flags, SEA_SAMPLE)
    sea = dilate(sea & ~sampled_sea, disc(flagged.flagger.sea_radius))
    sea = (sea | sampled_sea) & valid & ~has(flags, LAND_SAMPLE)
    land = valid & ~sea
    field = valid + sea * np.uint8(fields.SEA - fields.LAND)
    # Far from either side, nothing is left to decide.
    shore = _bounds(sea, wide, halo).overlap(_bounds(land, wide, halo))
    if min(shore.overlap(window).shape):
        part = shore.within(wide)
        field[part] = _close(scene, flagged, shore, flags[part], sea[part])
    return field[window.within(wide)]


def _bounds(mask: np.ndarray, window: Window, margin: int) -> Window:
    """Return the part of a window within a margin of the box round a mask; empty without one."""
    rows, cols = (np.flatnonzero(mask.any(axis=axis)) for axis in (1, 0))
    if not len(rows):
        return window._replace(rows=0, cols=0)
    return Window.around(window.row + rows, window.col + cols).grown(margin).overlap(window)


def _close(
    scene: Scene, flagged: Flagged, window: Window, flags: np.ndarray, sea: np.ndarray
) -> np.ndarray:
    """Return the field of a window, from its flags and its sure sea."""
    flagger, block, surface = flagged.flagger, scene.source.read(window), flagged.surface_in(window)
    levels, valid = flagger.levels, block.valid
    scaled = levels.scaled(block)
    signal = levels.land_signal(scaled.values)
    if levels.kind in ("nir", "red") and boundary.has_surf(scaled, surface.water, sea, scene.pixel):
        # Foam adds as much to green as to NIR. So does a grey quay, which is why this needs surf.
        signal = signal - scaled.values[0].clip(0)
    land = flagger.land(signal, surface, flags) | has(flags, LAND_SAMPLE)
    seeds = boundary.seeds_of(sea, land | boundary.out_of_reach(sea, scene.pixel))
    if isinstance(flagger, BagliFlagger):
        return encode_field(flagger.grow_sea(block, seeds), valid)
    relief = boundary.slope_of(signal, valid)
    if levels.is_colour:
        # A wood is no redder than the sea, but it is greener.
        relief += boundary.slope_of(scaled.values[0] - scaled.values[2], valid)
    sea = boundary.flood_between(relief, seeds, valid)
    is_sure = (seeds > 0) | flagger.agrees(surface, sea)
    sea = boundary.generalise(sea, is_sure, valid, scene.pixel)
    return encode_field(subpixel.sea_share(signal, sea, valid, levels), valid)
