"""The connected bodies of water in a scene, and which of them are sea."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from ....base.progress import Progress
from ....base.window import Window, trim
from ....ops.filters.flat import dilate
from ....ops.filters.footprints import disc
from ....ops.graph.runs import Runs
from ....runner.patches import Patches, find_patches
from ....runner.scratch import Plane
from ....runner.workspace import Workspace
from .. import gaps
from ..markers import LAND_SAMPLE, OPEN, SEA_SAMPLE, WATER, has
from ._flagging import Flagged
from ._scene import Scene

# A body runs out of the scene if it meets the edge or a collar over so many metres. Higher rejects
# more rivers and ponds, and narrow straits.
_MOUTH = 500
# An enclosed body is sea if it covers this share of the scene. Lower takes in smaller lakes.
_ENCLOSED_SHARE = 0.1
# A second body must have this share of the largest, or a mouth of so many metres. Higher drops more
# lagoons that the scene's edge cuts, and more heads of bays.
_SECOND_SHARE, _WIDE_MOUTH = 0.25, 1000


class Bodies(NamedTuple):
    """The bodies of water that are sea.

    Attributes
    ----------
    others
        The open water that is not, though no sample or guide says so.
    minor
        The sea that may be a pond or a river, being small beside the largest body or the scene.
    collar
        The wide nodata that reaches the raster's edge.
    leaks
        How many bodies of sea reach a land sample.
    """

    sea: Runs
    others: Runs
    minor: Runs
    collar: Runs
    leaks: int


def find_bodies(work: Workspace, scene: Scene, flagged: Flagged, progress: Progress) -> Bodies:
    """Label the connected bodies of water, and choose which are sea.

    This reconstructs the loose template's fits from the strict one's. A body must also run out of
    the scene or be large, unless the guide or the samples decide.
    """
    on_water, on_gaps = progress.split(1, 1)
    shape, flags = scene.source.shape, flagged.flags
    bodies = find_patches(work, shape, functools.partial(_read_water, flags), on_water)
    wide = find_patches(work, shape, functools.partial(_read_gaps, flags), on_gaps)
    is_open, has_sea_sample, has_land_sample = bodies.counts > 0
    rim, areas = Runs.rim_of(shape), bodies.areas
    is_collar = wide.overlap(rim) > 0
    collar = wide.pixels_of(is_collar)
    mouths = scene.pixel * bodies.overlap(Runs.union([rim, collar.grown()]))
    is_sea = is_open & ((mouths >= _MOUTH) | (areas >= _ENCLOSED_SHARE * flagged.valid_pixels))
    largest = areas[is_sea].max(initial=0)
    # Half of the cloud is taken to hide sea, so that a lagoon gains nothing from a cloudy day.
    whole = largest + flagged.cloud_cover * flagged.valid_pixels / 2
    is_second = is_open & (is_sea | (mouths > 0)) & (areas >= _SECOND_SHARE * whole) & (largest > 0)
    is_sea = is_second | (is_sea & ((areas == largest) | (mouths >= _WIDE_MOUTH)))
    # A masked cloud is a way out only if the sea meets it, or every lake beside one would be sea.
    beside_sea = ~is_collar & (wide.overlap(bodies.pixels_of(is_sea).grown()) > 0)
    if beside_sea.any():
        fronts = scene.pixel * bodies.overlap(wide.pixels_of(beside_sea).grown())
        is_sea |= is_open & (fronts >= _MOUTH)
    if scene.guide is not None:
        is_sea = _along_guide(scene, bodies, is_sea)

    is_kept = has_sea_sample.copy()
    if is_sea.any() and not is_kept.any():
        # A land sample on a tidal flat must not cost the whole sea.
        is_kept[np.argmax(areas * is_sea)] = True
    is_sea = is_kept | (is_sea & ~has_land_sample)
    is_unasked = is_open & ~has_sea_sample & ~has_land_sample & (scene.guide is None)
    is_minor = areas < _SECOND_SHARE * max(largest, _ENCLOSED_SHARE * flagged.valid_pixels)
    kinds = (is_sea, is_unasked & ~is_sea, is_unasked & is_sea & is_minor)
    sea, others, minor = map(bodies.pixels_of, kinds)
    return Bodies(sea, others, minor, collar, np.count_nonzero(is_sea & has_land_sample))


def _along_guide(scene: Scene, bodies: Patches, is_sea: np.ndarray) -> np.ndarray:
    """Return the bodies that the guide means and, if one is sea anyway, the sea far from it."""
    if scene.guide is None or not len(is_sea):
        return is_sea
    cols, rows = np.moveaxis(np.floor(scene.guide.probes() / scene.step).astype(np.int64), -1, 0)
    is_water = bodies.runs.holds(rows, cols)
    met = np.full(rows.shape, -1)
    met[is_water] = bodies.at(rows[is_water], cols[is_water])
    is_meant = scene.guide.meant(met, is_sea)
    is_far = np.bincount(met[is_water], minlength=len(is_sea)) == 0
    return is_meant | (is_sea & is_far & (is_meant & is_sea).any())


def _read_water(flags: Plane, window: Window) -> tuple[np.ndarray, list[np.ndarray]]:
    """Return the water with its bridges over narrow gaps, and masks.

    They are: open, sampled as sea, beside a land sample.
    """
    tile = flags.read(window.grown(gaps.HALO))
    sampled_land = has(tile, LAND_SAMPLE)
    # Land samples cut the water, so that a line across a river mouth closes it.
    water = has(tile, WATER) & ~sampled_land
    if sampled_land.any():
        sampled_land = dilate(sampled_land, disc(1))
    if water.any():
        water |= gaps.split_gaps(tile == 0, water)[1]
    masks = (has(tile, OPEN), has(tile, SEA_SAMPLE), sampled_land)
    return trim(water, gaps.HALO), [trim(mask, gaps.HALO) for mask in masks]


def _read_gaps(flags: Plane, window: Window) -> tuple[np.ndarray, list[np.ndarray]]:
    missing = flags.read(window.grown(gaps.HALO)) == 0
    if not trim(missing, gaps.HALO).any():
        return trim(missing, gaps.HALO), []
    return trim(gaps.split_gaps(missing, np.zeros_like(missing))[0], gaps.HALO), []
