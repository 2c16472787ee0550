"""The *field*: the share of sea in each pixel as a byte, with 0 for nodata; and its cleaning."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from ....base.progress import Progress
from ....base.window import Reader, Window
from ....ops.filters.flat import dilate
from ....ops.filters.footprints import square
from ....ops.geometry.contours import INSIDE, encode_field
from ....ops.graph.runs import Runs
from ....runner.patches import Patches, find_patches
from ....runner.scratch import Plane
from ....runner.workspace import Workspace
from .. import corrections
from ..boundary import slope_of
from ..levels import Levels
from ..subpixel import THIN, softened
from ._scene import Scene

# The values for nodata, pure land and pure sea.
NODATA, LAND, SEA = 0, 1, 254


class Cleaned(NamedTuple):
    """A field without specks.

    Attributes
    ----------
    lands
        Its connected land, before the specks went.
    is_sampled, is_speck
        Whether each holds a land sample, and whether it is too small and now counts as sea.
    """

    read: Reader
    lands: Patches
    is_sampled: np.ndarray
    is_speck: np.ndarray


def sides_of(field: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the sea and the land."""
    return field >= INSIDE, (field > NODATA) & (field < INSIDE)


def overwritten(read: Reader, pixels: Runs, value: int) -> Reader:
    """Return a reader of a field in which some pixels have one value."""
    return functools.partial(_overwrite, read, pixels, value) if len(pixels.rows) else read


def clean(
    work: Workspace,
    levels: Levels,
    min_area: float,
    scene: Scene,
    field: Plane,
    seeds: Runs,
    progress: Progress,
) -> Cleaned:
    """Obey the samples, and take away islets under some square metres and water with no seed."""
    obeying, removing = progress.split(1, 4)
    _obey_samples(work, scene, field, levels, obeying)
    return _remove_specks(
        work, scene, field, seeds, round(min_area / scene.pixel_area, 6), removing
    )


def _obey_samples(
    work: Workspace, scene: Scene, field: Plane, levels: Levels, progress: Progress
) -> None:
    """Put each sampled pixel on its own side. A lone one takes what is wrong around it along."""
    sides = [scene.sea_samples, scene.land_samples]
    clicks = []
    for own, is_sea in zip(sides, (True, False)):
        parts = own.parts() if len(own.rows) else np.zeros(0, int)
        is_lone = np.bincount(parts, own.stops - own.starts)[parts] == 1
        rows, cols = own.rows[is_lone], own.starts[is_lone]
        is_wrong = (field.at(rows, cols) >= INSIDE) != is_sea
        clicks += [(int(row), int(col), is_sea) for row, col in zip(rows[is_wrong], cols[is_wrong])]
    task = functools.partial(_corrected, scene, field, levels, sides)
    size = 100 * (2 * corrections.HALO) ** 2
    # All are worked out before any is written, so that their order does not matter.
    changes = list(work.run(task, clicks, size, progress)) if clicks else []
    for (*_, is_sea), (window, changed) in zip(clicks, changes):
        old = field.read(window)
        new = np.maximum(old, changed) if is_sea else np.minimum(old, changed)
        field.write(window, np.where(changed > NODATA, new, old))
    for own, limits in zip(sides, ((INSIDE, SEA), (LAND, INSIDE - 1))):
        for window in own.tiles_near(0, field.shape, 256):
            old = field.read(window)
            field.write(window, np.where(own.mask(window), old.clip(*limits), old))


def _remove_specks(
    work: Workspace, scene: Scene, field: Plane, seeds: Runs, least: float, progress: Progress
) -> Cleaned:
    on_sea, on_land = progress.split(1, 1)
    sea = find_patches(work, field.shape, functools.partial(_read_side, field.read, 0), on_sea)
    is_stray = sea.overlap(Runs.union([seeds, scene.sea_samples])) == 0
    read = overwritten(field.read, sea.pixels_of(is_stray), LAND)

    land = find_patches(work, field.shape, functools.partial(_read_side, read, 1), on_land)
    shores = land.overlap(sea.pixels_of(~is_stray).grown())
    is_sampled = land.overlap(scene.land_samples) > 0
    # A small scene may show only a little of the mainland.
    is_mainland = land.overlap(Runs.rim_of(field.shape)) > min(field.shape) / 2
    is_speck = (land.areas < least) & (shores > 0) & ~is_sampled & ~is_mainland
    return Cleaned(overwritten(read, land.pixels_of(is_speck), SEA), land, is_sampled, is_speck)


def _corrected(
    scene: Scene, field: Plane, levels: Levels, samples: list[Runs], click: tuple[int, int, bool]
) -> tuple[Window, np.ndarray]:
    """Return the window round a click, and the field where the click changes it; else nodata."""
    row, col, is_sea = click
    wide = Window(row, col, 1, 1).grown(corrections.HALO)
    sea, land = sides_of(field.read(wide))
    own, other, opposed = (sea, land, samples[1]) if is_sea else (land, sea, samples[0])
    bands, valid = levels.scaled(scene.source.read(wide))
    relief = np.linalg.norm([slope_of(band, valid) for band in bands], axis=0)
    claimed = corrections.claimed_by_click(own, other, relief, opposed.mask(wide))
    share = softened((sea ^ claimed).astype(np.float32), sea | land)
    # Smoothing must not undo a thin claim.
    share[claimed] = share[claimed].clip(*((1 - THIN, 1) if is_sea else (0, THIN)))
    changed = encode_field(share, dilate(claimed, square(2)) & (sea | land))
    window = wide.clipped(field.shape)
    return window, changed[window.within(wide)]


def _read_side(read: Reader, side: int, window: Window) -> tuple[np.ndarray, list[np.ndarray]]:
    return sides_of(read(window))[side], []


def _overwrite(read: Reader, pixels: Runs, value: int, window: Window) -> np.ndarray:
    field, chosen = read(window), pixels.mask(window)
    return np.where(chosen & (field > NODATA), np.uint8(value), field) if chosen.any() else field
