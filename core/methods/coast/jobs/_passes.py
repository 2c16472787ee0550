"""The passes over a multispectral scene that tell sea from land."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from ....base.errors import InputError
from ....base.progress import Progress
from ....base.window import Block, Reader, Window, trim
from ....ops.filters.flat import dilate, opening
from ....ops.filters.footprints import disc
from ....ops.geometry.contours import encode_field
from ....ops.graph.runs import Runs
from ....runner.scratch import Plane
from ....runner.steps.marking import MarkedPixels, values_at
from ....runner.workspace import Workspace
from .. import boundary, cover, markers, subpixel
from ..cells import CELL, Cells, cells_of, stride_of
from ..channels import Channels
from ..cover import has
from ..levels import Levels, find_levels, looks_overcast
from ..reefs import with_reef_water
from . import _field as fields
from ._bodies import LAND_SAMPLE, PIXEL_BYTES, SEA_SAMPLE, Bodies, find_bodies
from ._clouds import hide_clouds
from ._scene import Scene

# Scales of the roughness allowed, tried in turn while the sea leaks. Lower stops at fainter dikes,
# and breaks up a choppy sea.
_ROUGHNESS_TOLERANCES = (1.0, 0.7, 0.5)
# The share of the progress bar for each of those; the later ones seldom run.
_ATTEMPT_SHARES = (6, 1, 1)
# In pixels: a hole in the sure sea without such a disc is, less its rough rim, too thin to be kept.
_WHITE_CAP_RADIUS = 2.25
# The watershed's tile side in pixels, fixed as the line can depend on it. Larger repeats less halo,
# and needs more memory: under `_SMALL_MEMORY_MB` the small one is used.
_FLOOD_SIDE, _SMALL_FLOOD_SIDE = 1024, 256
_SMALL_MEMORY_MB = 512
# A template's sea is judged at so many pixels, and is dry below this NDWI. Higher doubts more seas
# that are turbid or hazy; lower trusts more towns and shadows.
_SEA_PIXELS_JUDGED, _DRY_NDWI = 2000, -0.1


class Options(NamedTuple):
    """The user's choices. Without a flagger, the method has its own."""

    method: str
    flagger: markers.TemplateFlagger | None
    min_island: int
    find_clouds: bool


class Parting(NamedTuple):
    """Sea and land.

    Attributes
    ----------
    read
        A reader of the field.
    hidden
        The pixels that are nodata in it since the image does not show them.
    collar
        The wide nodata that reaches the raster's edge, if that was looked for.
    is_overcast
        Whether cloud covers so much that, without a line, nothing is known.
    flags
        Those of each pixel, if there is any sea.
    dry_share
        How much of a template's sea has the colour of dry ground.
    """

    read: Reader
    hidden: Runs
    collar: Runs | None
    is_overcast: bool = False
    flags: Plane | None = None
    dry_share: float = 0.0


def flood_side(work: Workspace) -> int:
    """Return the side of the tiles that a watershed runs on."""
    return _FLOOD_SIDE if work.settings.memory_mb >= _SMALL_MEMORY_MB else _SMALL_FLOOD_SIDE


def part_sea_from_land(
    work: Workspace, scene: Scene, options: Options, progress: Progress
) -> Parting:
    """Run all the passes."""
    steps = progress.steps(
        surveying=1, finding=3, closing=4, obeying=0.2, cleaning=1, judging=0.1, hiding=1
    )
    levels, is_overcast = _survey(work, scene, options, steps.surveying)
    if levels is None:
        return Parting(functools.partial(_all_land, scene), Runs.none(), Runs.none(), is_overcast)
    if options.flagger is None and options.method == "template":
        bodies = _steered_bodies(work, scene, levels, steps.finding)
    else:
        flagger = options.flagger or markers.ThresholdFlagger()
        bodies = find_bodies(work, scene, levels, flagger, steps.finding)
    field = _close_coast(work, scene, levels, bodies, options.method, steps.closing)
    fields.obey_samples(work, scene, field, functools.partial(_relief, levels), steps.obeying)
    read, lands = fields.remove_specks(
        work, scene, field, bodies.sea, options.min_island, steps.cleaning
    )
    dry = _dry_share(work, scene, levels, bodies.sea, steps.judging) if options.flagger else 0.0
    if not options.find_clouds:
        return Parting(read, Runs.none(), bodies.collar, False, bodies.flags, dry)
    read, hidden, is_mostly_cloud = hide_clouds(
        work, scene, levels, bodies, read, lands, steps.hiding
    )
    return Parting(read, hidden, bodies.collar, is_overcast or is_mostly_cloud, bodies.flags, dry)


def _survey(
    work: Workspace, scene: Scene, options: Options, progress: Progress
) -> tuple[Levels | None, bool]:
    """Return the levels, or None if nothing looks like sea; and whether all looks like cloud."""
    scanning, sampling = progress.split(4, 1)
    shape, has_swir = scene.source.shape, "swir" in scene.roles
    task = functools.partial(_survey_window, scene)
    cells = Cells.joined(
        [part for _, part in work.map_tiles(task, shape, scanning, PIXEL_BYTES, 1)]
    )
    if not cells.roughness.size:
        if scene.masked.area:
            return None, True
        raise InputError(
            f"The raster has no valid area of even {CELL}x{CELL} pixels in the bands used. "
            "Check the bands and their nodata values."
        )
    sea, land = (
        values_at(work, scene.source, marks, part)[0].T if len(marks.rows) else None
        for marks, part in zip((scene.sea_samples, scene.land_samples), sampling.split(1, 1))
    )
    has_sea = sea is not None or scene.guide is not None or options.flagger is not None
    levels = find_levels(cells, stride_of(shape), scene.metres, has_swir, (sea, land), has_sea)
    return levels, options.find_clouds and looks_overcast(cells)


def _steered_bodies(work: Workspace, scene: Scene, levels: Levels, progress: Progress) -> Bodies:
    """Find the sea, with stricter templates if it leaks as far as a land sample."""
    attempts = []
    for tolerance, part in zip(_ROUGHNESS_TOLERANCES, progress.split(*_ATTEMPT_SHARES)):
        attempts.append(find_bodies(work, scene, levels, markers.SceneFlagger(tolerance), part))
        if not attempts[-1].leaks:
            break
    return min(attempts, key=lambda bodies: bodies.leaks)


def _dry_share(
    work: Workspace, scene: Scene, levels: Levels, sea: Runs, progress: Progress
) -> float:
    """Return how much of the sea does not look like water."""
    rows, cols = sea.evenly(_SEA_PIXELS_JUDGED)
    spectra, valid = values_at(work, scene.source, MarkedPixels(rows, cols, 0 * rows), progress)
    ndwi = Channels(Block(spectra.T[:, None], valid[None]), levels).ndwi()
    return np.count_nonzero(ndwi < _DRY_NDWI) / max(len(rows), 1)


def _close_coast(
    work: Workspace, scene: Scene, levels: Levels, bodies: Bodies, method: str, progress: Progress
) -> Plane:
    """Return the field, once a watershed or region growing has decided the remaining pixels."""
    metres = scene.metres
    reach = boundary.Reach() if metres is None else boundary.Reach.for_pixel_size(metres)
    halo, shape = 2 * reach.most + subpixel.HALO, scene.source.shape
    close = functools.partial(
        _close, levels, bodies.flagger, method, reach, subpixel.Blur.of(levels, metres)
    )
    task = functools.partial(_close_window, scene, bodies, close, halo)
    return work.compute(task, shape, np.uint8, progress, PIXEL_BYTES, halo, flood_side(work))


def _survey_window(scene: Scene, window: Window) -> Cells:
    block = scene.source.read(window.grown(1))
    bands = Block(block.values[: len(scene.roles)], block.valid)
    return cells_of(bands, "swir" in scene.roles, window, scene.source.shape)


def _close_window(
    scene: Scene, bodies: Bodies, close: functools.partial[np.ndarray], halo: int, window: Window
) -> np.ndarray:
    """Return one tile of the field."""
    wide = window.grown(halo)
    flags, sea = bodies.flags.read(wide), bodies.sea.mask(wide)
    valid = flags > 0
    if not sea.any():
        return trim(valid, halo).astype(np.uint8)
    sampled_sea = has(flags, SEA_SAMPLE)
    sea = dilate(sea & ~sampled_sea, disc(bodies.flagger.sea_radius))
    sea = (sea | sampled_sea) & valid & ~has(flags, LAND_SAMPLE)
    land = valid & ~sea
    if isinstance(bodies.flagger, markers.SceneFlagger) and land.any():
        # A white cap alone must not cost a watershed of the tile, which would give it to the sea.
        land &= opening(land, disc(_WHITE_CAP_RADIUS), valid)
    field = valid + (valid & ~land) * np.uint8(fields.SEA - fields.LAND)
    # Far from either side, nothing is left to decide.
    near_sea, near_land = (_bounds(side, wide, halo) for side in (sea, land))
    shore = near_sea.overlap(near_land)
    if min(shore.overlap(window).shape):
        part = shore.within(wide)
        field[part] = close(scene.source.read(shore), flags[part], sea[part])
    return trim(field, halo)


def _bounds(mask: np.ndarray, window: Window, margin: int) -> Window:
    """Return the part of a window within a margin of the box round a mask; empty without one."""
    rows, cols = (np.flatnonzero(mask.any(axis=axis)).tolist() for axis in (1, 0))
    if not rows:
        return window._replace(rows=0, cols=0)
    top, left = window.row + rows[0], window.col + cols[0]
    box = Window(top, left, rows[-1] - rows[0] + 1, cols[-1] - cols[0] + 1)
    return box.grown(margin).overlap(window)


def _close(
    levels: Levels,
    flagger: markers.Flagger,
    method: str,
    reach: boundary.Reach,
    blur: subpixel.Blur,
    block: Block,
    flags: np.ndarray,
    sea: np.ndarray,
) -> np.ndarray:
    """Return the field of a block, from its flags and its sure sea."""
    channels, valid = Channels(block, levels), block.valid
    land = flagger.land(channels, flags, sea) | has(flags, LAND_SAMPLE)
    seeds = boundary.seed_map(sea, land, has(flags, cover.DOUBTFUL), reach)
    if method == "bagli":
        return encode_field(boundary.grow_sea(block, seeds, levels), valid)
    sea = boundary.flood_between(channels.slope, seeds, valid)
    if levels.has_swir and isinstance(flagger, markers.SceneFlagger):
        ashore = has(flags, cover.LAND | cover.DRY | cover.WHITE)
        sea = with_reef_water(sea, channels, ashore, has(flags, LAND_SAMPLE))
    sea = boundary.generalise(sea, seeds, valid)
    return encode_field(subpixel.sea_share(channels, sea, blur), valid)


def _relief(levels: Levels, block: Block) -> np.ndarray:
    return Channels(block, levels).all_edges()


def _all_land(scene: Scene, window: Window) -> np.ndarray:
    return scene.source.read(window).valid * np.uint8(fields.LAND)
