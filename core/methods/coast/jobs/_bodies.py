"""The connected bodies of water in a scene, and which of them are sea."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from ....base.progress import Progress
from ....base.window import Window, trim
from ....ops.filters.flat import dilate
from ....ops.filters.footprints import disc, square
from ....ops.graph.runs import Runs
from ....runner.patches import Patches, find_patches
from ....runner.scratch import Plane
from ....runner.workspace import Workspace
from .. import cover, gaps
from ..cover import has
from ..levels import Levels
from ..markers import Flagger
from ._scene import Scene

# Flags beside those of the cover.
SEA_SAMPLE, LAND_SAMPLE = 1 << 14, 1 << 15
# A pass's peak memory for each pixel of a tile. Too low overruns the budget; too high wastes it.
PIXEL_BYTES = 120

# A body runs out of the scene if this many of its pixels touch the edge or a collar. Higher rejects
# more rivers, and narrow straits.
_MIN_EDGE_CONTACT = 20
# An enclosed body is sea if it covers one valid pixel in this many. Higher takes in smaller lakes.
_ENCLOSED_SEA_DIVISOR = 10
# A body is too small if it is under both this share of the largest sea and this many pixels. Higher
# drops more ponds on the scene's edge, and more corners of real sea.
_POND_SHARE, _POND_PIXELS = 0.005, 2000
# A second body must have this share of the largest, or a mouth of both so many pixels and so many
# metres. Higher drops more lagoons that the scene's edge cuts, and more heads of bays.
_SECOND_SEA_SHARE, _MOUTH_PIXELS, _MOUTH_METRES = 0.25, 50, 1000
# A mouth of fewer metres will do if its square is so many times the area, as a half disc's is.
_BAY_SHAPE = 2.5
# Up to this many pixels, a second body is a pond if it is mostly darker than the sea.
_SETTLED_POND_PIXELS = 5000
# Water of the sea's colour is behind a bridge if it has this many pixels or this much contact with
# the edge, and if so many of them are within so many steps of the sea, with no dry land between.
# Looser joins more harbours and reaches of rivers, and more ponds behind bare dikes.
_BRIDGED_PIXELS, _BRIDGED_CONTACT, _BRIDGE_FRONT, _BRIDGE_STEPS = 120, 15, 3, 13


class Bodies(NamedTuple):
    """Flags for each pixel, and the bodies of water that are sea.

    Attributes
    ----------
    collar
        The wide nodata that reaches the raster's edge.
    white_share
        The share of the valid pixels that have the colour of cloud.
    leaks
        How many bodies of sea reach a land sample.
    """

    flagger: Flagger
    flags: Plane
    sea: Runs
    collar: Runs
    white_share: float
    has_snow: bool
    leaks: int


def find_bodies(
    work: Workspace, scene: Scene, levels: Levels, flagger: Flagger, progress: Progress
) -> Bodies:
    """Flag the pixels, label the connected bodies of water, and choose which are sea.

    This reconstructs the loose template's fits from the strict one's. A body must also run out of
    the scene or be large, unless the guide or the samples decide.
    """
    steps = progress.steps(flagging=8, labelling=1, finding_gaps=1, bridging=0.5)
    shape = scene.source.shape
    flags = work.plane(shape, np.uint16)
    task = functools.partial(_flag_window, scene, levels, flagger)
    totals = np.zeros(4, np.int64)
    for window, (tile, counts) in work.map_tiles(
        task, shape, steps.flagging, PIXEL_BYTES, flagger.halo
    ):
        flags.write(window, tile)
        totals += counts
    valid, white, opaque, snow = totals.tolist()
    bodies = find_patches(work, shape, functools.partial(_read_water, flags), steps.labelling)
    wide = find_patches(work, shape, functools.partial(_read_gaps, flags), steps.finding_gaps)
    is_open, like_sea, settled, sea_samples, land_samples = bodies.counts
    rim, areas = Runs.rim_of(shape), bodies.areas
    is_collar, is_like = wide.overlap(rim) > 0, 2 * like_sea > areas

    def leaving(ways: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        contact = bodies.overlap(Runs.union([rim, wide.pixels_of(ways).grown()]))
        is_out = (contact >= _MIN_EDGE_CONTACT) | (areas >= valid / _ENCLOSED_SEA_DIVISOR)
        return (is_open > 0) & is_out, contact

    is_out, mouths = leaving(is_collar)
    is_sea = _without_ponds(areas, is_out, mouths, settled, opaque, scene.metres)
    # A masked cloud is a way out only if the sea meets it, or every lake beside one would be sea.
    beside_sea = ~is_collar & (wide.overlap(bodies.pixels_of(is_sea).grown()) > 0)
    if beside_sea.any():
        is_beyond = bodies.overlap(wide.pixels_of(beside_sea).grown()) >= _MIN_EDGE_CONTACT
        is_sea |= is_beyond & is_like & (is_open > 0)
    if scene.guide is not None:
        is_sea = _along_guide(scene, bodies, is_sea)

    is_kept = sea_samples > 0
    if is_sea.any() and not is_kept.any():
        # A land sample on a tidal flat must not cost the whole sea.
        is_kept[np.argmax(areas * is_sea)] = True
    is_sea = is_kept | (is_sea & (land_samples == 0))
    is_sizeable = (areas >= _BRIDGED_PIXELS) | (mouths >= _BRIDGED_CONTACT)
    may_join = ~is_sea & is_like & is_sizeable & (land_samples == 0)
    is_sea |= _behind_bridges(work, flags, bodies, is_sea, may_join, steps.bridging)
    return Bodies(
        flagger,
        flags,
        bodies.pixels_of(is_sea),
        wide.pixels_of(is_collar),
        white / max(valid, 1),
        snow > 0,
        np.count_nonzero(land_samples[is_sea]),
    )


def _without_ponds(
    areas: np.ndarray,
    is_out: np.ndarray,
    mouths: np.ndarray,
    settled: np.ndarray,
    clouded: int,
    metres: float | None,
) -> np.ndarray:
    """Keep the largest of the bodies that run out of the scene, and those that compare with it."""
    largest = areas[is_out].max(initial=0)
    # Half of the cloud is taken to hide sea, so that a lagoon gains nothing from a cloudy day.
    is_second = areas >= _SECOND_SEA_SHARE * (largest + clouded / 2)
    is_wide = (mouths >= _MOUTH_METRES / (metres or np.inf)) | (mouths**2 >= _BAY_SHAPE * areas)
    is_second |= is_wide & (mouths >= _MOUTH_PIXELS)
    is_second &= areas >= min(_POND_SHARE * largest, _POND_PIXELS)
    is_second &= (areas > _SETTLED_POND_PIXELS) | (2 * settled < areas)
    return is_out & ((areas == largest) | is_second)


def _along_guide(scene: Scene, bodies: Patches, is_sea: np.ndarray) -> np.ndarray:
    """Return the bodies that the guide means and, if one is sea anyway, the sea far from it."""
    if scene.guide is None or not len(is_sea):
        return is_sea
    cols, rows = np.moveaxis(np.floor(scene.guide.probes()).astype(np.int64), -1, 0)
    is_water = bodies.runs.holds(rows, cols)
    met = np.full(rows.shape, -1)
    met[is_water] = bodies.at(rows[is_water], cols[is_water])
    is_meant = scene.guide.meant(met, is_sea)
    is_far = np.bincount(met[is_water], minlength=len(is_sea)) == 0
    return is_meant | (is_sea & is_far & (is_meant & is_sea).any())


def _behind_bridges(
    work: Workspace,
    flags: Plane,
    bodies: Patches,
    is_sea: np.ndarray,
    may_join: np.ndarray,
    progress: Progress,
) -> np.ndarray:
    """Say which of some bodies only a thin bridge or mole parts from the sea."""
    if not (is_sea.any() and may_join.any()):
        return np.zeros_like(is_sea)
    others = bodies.pixels_of(may_join)
    task = functools.partial(_reached, flags, bodies.pixels_of(is_sea), others)
    windows = others.tiles_near(0, flags.shape, 256)
    fronts = Runs.union(list(work.run(task, windows, 20 * 300**2, progress)))
    return bodies.overlap(fronts) >= _BRIDGE_FRONT


def _reached(flags: Plane, sea: Runs, others: Runs, window: Window) -> Runs:
    """Return the pixels of other water that a geodesic dilation of the sea reaches."""
    halo = _BRIDGE_STEPS + 1
    reached = sea.mask(window.grown(halo))
    if reached.any():
        is_passable = ~dilate(has(flags.read(window.grown(halo)), cover.DRY), disc(1))
        for step in range(_BRIDGE_STEPS):  # Both neighbourhoods in turn make an octagon.
            reached = dilate(reached, square(1) if step % 2 else disc(1)) & is_passable
    return Runs.of_mask(trim(reached, halo) & others.mask(window), window)


def _flag_window(
    scene: Scene, levels: Levels, flagger: Flagger, window: Window
) -> tuple[np.ndarray, list[int]]:
    """Return the flags, with those of the samples; and the valid, white, opaque and snow pixels."""
    flags = flagger.flags(scene.source.read(window.grown(flagger.halo)), levels)
    for marks, flag in (
        (scene.sea_samples, cover.WATER | SEA_SAMPLE),
        (scene.land_samples, cover.LAND | LAND_SAMPLE),
    ):
        if len(marks.rows):
            flags[marks.mask(window)] |= np.uint16(flag)
    white = flags & (cover.WHITE | cover.WATER)
    kinds = (flags, white & cover.WHITE, white == cover.WHITE, flags & cover.SNOW)
    return flags, [np.count_nonzero(kind) for kind in kinds]


def _read_water(flags: Plane, window: Window) -> tuple[np.ndarray, list[np.ndarray]]:
    """Return the water with its bridges over narrow gaps, and masks.

    They are: open, like the sea, settled, sampled as sea, beside a land sample.
    """
    tile = flags.read(window.grown(gaps.HALO))
    sampled_land = has(tile, LAND_SAMPLE)
    # Land samples cut the water, so that a line across a river mouth closes it.
    water = has(tile, cover.WATER) & ~sampled_land
    if not water.any():
        return trim(water, gaps.HALO), [np.zeros(window.shape, bool)] * 5
    beside_land_sample = dilate(sampled_land, disc(1)) if sampled_land.any() else sampled_land
    inner = trim(tile, gaps.HALO)
    masks = [has(inner, flag) for flag in (cover.OPEN, cover.LIKE_SEA, cover.SETTLED, SEA_SAMPLE)]
    water |= gaps.split_gaps(tile == 0, water)[1]
    return trim(water, gaps.HALO), [*masks, trim(beside_land_sample, gaps.HALO)]


def _read_gaps(flags: Plane, window: Window) -> tuple[np.ndarray, list[np.ndarray]]:
    missing = flags.read(window.grown(gaps.HALO)) == 0
    if not trim(missing, gaps.HALO).any():
        return trim(missing, gaps.HALO), []
    return trim(gaps.split_gaps(missing, np.zeros_like(missing))[0], gaps.HALO), []
