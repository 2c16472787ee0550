"""Aligning the dates of a series with each other."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import ndimage

from ....base.errors import InputError
from ....base.progress import Progress
from ....base.window import Window
from ....io.raster.reader import Raster
from .. import date_alignment
from ._archive import Dated
from ._batch import Batch
from ._pixels import reopened

# In order of preference. The line is placed by the first that a scene has.
_ROLES = ("swir", "nir", "green")
# Pixels may differ by this factor, as Landsat's and Sentinel-2's do.
_MOST_SCALE = 3.5
# The anchors that one place may have, for its sensors and decades. Each costs every scene a match.
_MOST_ANCHORS = 4


@dataclass
class _Anchor:
    """A scene that others are matched with; and their shifts from it, in its pixels."""

    scene: Dated
    corners: np.ndarray
    shifts: dict[Dated, np.ndarray]
    is_inland: np.ndarray
    patches: dict[str, np.ndarray] = field(default_factory=dict)


def align(batch: Batch, scenes: Sequence[Dated], progress: Progress) -> None:
    """Give each scene the shift that puts it where the median of those that match it lies."""
    anchors: list[_Anchor] = []
    ranked = sorted(scenes, key=lambda scene: -scene.standing)
    for scene in progress.each(ranked if len(ranked) > 1 else []):
        near = list(
            itertools.islice((a for a in anchors if _are_alike(a.scene, scene)), _MOST_ANCHORS)
        )
        # A file that has become unreadable keeps its lines, where they are.
        with contextlib.suppress(InputError):
            if (
                not any(_join(batch, anchor, scene) for anchor in near)
                and len(near) < _MOST_ANCHORS
            ):
                shore = batch.archive.shore(scene)
                if len(corners := date_alignment.choose_patches(shore)):
                    is_inland = date_alignment.inland(shore, date_alignment.patch_points(corners))
                    anchors.append(_Anchor(scene, corners, {scene: np.zeros(2)}, is_inland))
    for anchor in anchors:
        if len(anchor.shifts) > 1:
            middle, usual = (
                anchor.corners.mean(axis=0),
                np.median([*anchor.shifts.values()], axis=0),
            )
            for scene, shift in anchor.shifts.items():
                here, there = scene.seen_from(anchor.scene, middle + np.array([shift, usual]))
                scene.shift = there - here


def _are_alike(one: Dated, other: Dated) -> bool:
    return 1 / _MOST_SCALE <= one.pixel / other.pixel <= _MOST_SCALE and one.overlaps(other)


def _join(batch: Batch, anchor: _Anchor, scene: Dated) -> bool:
    """Match a scene with an anchor, and say whether that worked."""
    role = next(role for role in _ROLES if role in scene.roles and role in anchor.scene.roles)
    own = date_alignment.patch_points(anchor.corners)
    if role not in anchor.patches:
        anchor.patches[role] = _sampled(
            reopened(batch, anchor.scene), anchor.scene.roles[role], own, 1
        )
    # A patch is too small for a map to bend in, so three corners place it.
    origins, across, down = scene.seen_from(
        anchor.scene, anchor.corners + np.array([[(0, 0)], [(1, 0)], [(0, 1)]])
    )
    x, y = np.moveaxis(own[0] - anchor.corners[0], -1, 0)[..., None]
    points = (
        origins[:, None, None]
        + x * (across - origins)[:, None, None]
        + y * (down - origins)[:, None, None]
    )
    is_inland = anchor.is_inland & date_alignment.inland(batch.archive.shore(scene), points)
    is_seen, scale = is_inland.any(axis=(1, 2)), scene.pixel / anchor.scene.pixel
    if not is_seen.any():
        return False
    moved = _sampled(reopened(batch, scene), scene.roles[role], points[is_seen], scale)
    shift = date_alignment.find_shift(
        anchor.patches[role][is_seen], moved, is_inland[is_seen], max(scale, 1)
    )
    if shift is not None:
        anchor.shifts[scene] = shift
    return shift is not None


def _sampled(raster: Raster, band: int, points: np.ndarray, scale: float) -> np.ndarray:
    """Return a band at each patch's pixel coordinates. `scale` is its pixel in the patches'."""
    selection, patches = raster.select([band]), []
    for patch in points:
        cols, rows = np.moveaxis(patch - 0.5, -1, 0)
        window = Window.around(np.floor(rows), np.floor(cols)).grown(2)
        (values,), valid = selection.read(window)
        values = np.where(valid, values, values[valid].mean() if valid.any() else 0).astype(float)
        # Finer pixels are blurred to the patch's, or their detail would alias.
        values = ndimage.gaussian_filter(values, 0.5 * np.sqrt(max(scale**-2 - 1, 0)))
        patches.append(
            ndimage.map_coordinates(values, (rows - window.row, cols - window.col), mode="nearest")
        )
    return np.array(patches)
