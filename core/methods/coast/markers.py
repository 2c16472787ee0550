"""What is surely sea and surely land: the fits of hit-or-miss templates."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ...base.errors import InputError
from ...base.window import Block
from ...ops.filters.flat import dilate, erode, opening
from ...ops.filters.footprints import disc, square
from ..templates.matcher import Matcher
from .cues import FAINT
from .levels import Levels
from .surface import SURE, Surface

# Flags for each pixel. A connected body of `WATER` may be sea if it has some that is `OPEN`.
VALID, WATER, OPEN, LAND, SEA_SAMPLE, LAND_SAMPLE = (np.uint8(1 << bit) for bit in range(6))

# The radii of the two templates' discs, in metres. A larger loose one leaks through fewer gaps in
# dikes, and enters fewer creeks. A larger strict one rejects more ponds, and narrow seas.
_LOOSE_METRES, _STRICT_METRES = 35, 120
# What joins the sea with no edge is sea too, whatever its colour, unless it cannot be water. No
# edge is a roughness under this, in contrasts, times the root of a pixel's side in metres.
_CALM = 0.037
# Under this probability a pixel cannot be water.
_POSSIBLE = 0.02
# In metres. Without SWIR, a pixel is water if its chance of land is less than such a square.
_DIKE = 6.5
# Under this probability of water a pixel is dry.
DRY = 0.3
# Dry ground marks the land from so many pixels in, which leaves the edge to the watershed; and so
# does a dry ridge of this height in contrasts, such as a dike.
_INLAND, _RIDGE = 3, 0.25
# The widest dry beach, as a share of a shipped template's reach. Higher reaches dunes further back,
# and further into a town.
_BEACH_SHARE = 0.4
# In pixels: how far from what passes a template's sea side its line may be.
_TEMPLATE_REACH = 12


def has(flags: np.ndarray, flag: np.uint8) -> np.ndarray:
    """Say which pixels have a flag."""
    return (flags & flag) != 0


def connected_to(mask: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    """Return the 4-connected parts of a mask that hold a seed: its reconstruction."""
    parts, count = ndimage.label(mask)
    is_seeded = np.bincount(parts[seeds & mask], minlength=count + 1) > 0
    return is_seeded[parts]


class Flagger:
    """The default: a strict disc marks open water, and a loose one the water that may join it.

    Ponds between their dikes are wet too, but hold no wide disc.

    Parameters
    ----------
    is_strict
        Whether the faintest edge stops the water, as the user asks by a land sample behind one.

    Attributes
    ----------
    halo
        The margin that a block needs.
    sea_radius
        How far from a `WATER` pixel the water surely extends.
    """

    def __init__(self, levels: Levels, is_strict: bool = False) -> None:
        self.levels, self._is_strict = levels, is_strict
        self.sea_radius = max(_LOOSE_METRES / levels.pixel, 1.0)
        self._open_radius = _STRICT_METRES / levels.pixel
        # Without SWIR foam is never sure, but on fine pixels no dike can hide in it.
        self._least = SURE if levels.kind == "swir" else 1 - (_DIKE / levels.pixel) ** 2
        self.halo = int(max(self._open_radius, self.sea_radius, _INLAND * 2))

    def flags(self, block: Block, surface: Surface, roughness: np.ndarray) -> np.ndarray:
        """Return the flags of a block, which are right inside its margin."""
        water, calm = surface.water > self._least, _CALM * self.levels.pixel ** (1 / 2)
        if self._is_strict:
            water &= roughness < calm / 3
        elif (is_possible := surface.water > _POSSIBLE).any():
            water |= erode(roughness < calm, disc(self.sea_radius / 2)) & is_possible
        water &= surface.cloud < SURE
        return WATER * _fits(water, self.sea_radius, block) | self._open(block, surface, water)

    def land(self, signal: np.ndarray, surface: Surface, flags: np.ndarray) -> np.ndarray:
        """Return the sure land of a block on the shore."""
        dry, valid = surface.water < DRY, flags > 0
        is_ridge = signal - opening(signal, disc(_INLAND), valid) > _RIDGE
        return erode(dry, disc(_INLAND), valid) | (dry & is_ridge)

    def agrees(self, surface: Surface, sea: np.ndarray) -> np.ndarray:
        """Say which pixels are surely on the side that the watershed has given them."""
        return np.where(sea, surface.water > SURE, surface.water < 1 - SURE)

    def _open(self, block: Block, surface: Surface, water: np.ndarray) -> np.ndarray:
        return OPEN * _fits(water & (surface.water > 1 / 2), self._open_radius, block)


class TemplateFlagger(Flagger):
    """The user's shore template, with land behind the origin and sea ahead of it.

    The pixels under the sea side of a fit are open water. The thresholds of the elements nearest
    the origin, without their shapes, say which pixels are water and which are land.

    Parameters
    ----------
    is_shipped
        A shipped one reads the bands above the scene's black. Its sea side takes in dry ground only
        under a fit and beside water, since a town is as bare as a beach.
    """

    def __init__(self, levels: Levels, matcher: Matcher, is_shipped: bool) -> None:
        super().__init__(levels)
        self._matcher, self._is_shipped = matcher, is_shipped
        is_ahead = sides_of_template(matcher)
        # The elements that come nearest to the line are the ones that say where it runs.
        gaps = np.array([np.abs(part[:, 0]).min() for part in matcher.poses[0].offsets])
        self._sides = [side & (gaps == gaps[side].min()) for side in (is_ahead, ~is_ahead)]
        self._ahead = [
            np.unique(np.vstack([o for o, ahead in zip(pose.offsets, is_ahead) if ahead]), axis=0)
            for pose in matcher.poses
        ]
        self.sea_radius, self.halo = 2, 2 * (matcher.halo + _INLAND) + 1

    def flags(self, block: Block, surface: Surface, roughness: np.ndarray) -> np.ndarray:
        """Return the flags of a block, which are right inside its margin."""
        matcher, levels, loose = self._matcher, self.levels, disc(self.sea_radius)
        if self._is_shipped:
            black = levels.dark[0] - (levels.base[0] + FAINT) * levels.contrast
            block = Block(((block.values - black) * block.valid).astype(np.float32), block.valid)
        passes = np.array(matcher.passing_pixels(block))
        sea, land = (passes[side].all(axis=0) for side in self._sides)
        pose = np.pad(matcher.match(block, np.zeros(len(passes))).pose, matcher.halo)
        vouched = np.zeros(pose.shape, bool)
        for number in np.unique(pose[pose > 0]):
            vouched |= dilate(pose == number, -self._ahead[number - 1])
        if self._is_shipped:
            is_wet = opening(sea & (surface.water > DRY), loose, block.valid) & block.valid
            is_beach = dilate(vouched, square(1)) & dilate(
                is_wet, disc(_BEACH_SHARE * matcher.halo)
            )
            sea &= dilate(is_wet, disc(1)) | is_beach
        water = erode(sea & ~land, loose, block.valid)
        return WATER * water | OPEN * vouched | LAND * (land & ~sea)

    def land(self, signal: np.ndarray, surface: Surface, flags: np.ndarray) -> np.ndarray:
        """Return the sure land of a block on the shore."""
        return has(flags, LAND) | ~dilate(has(flags, WATER), disc(_TEMPLATE_REACH))

    def agrees(self, surface: Surface, sea: np.ndarray) -> np.ndarray:
        """Vouch for no pixel, since this line need not be the water's edge."""
        return np.zeros_like(sea)


def sides_of_template(matcher: Matcher) -> np.ndarray:
    """Say which elements of a shore template are on the sea's side, or refuse it."""
    is_ahead = np.array([part[:, 0].mean() >= 0 for part in matcher.poses[0].offsets])
    if is_ahead.all() or not is_ahead.any():
        raise InputError(
            "A coast template needs an element on the land side (dx below 0) and one on the "
            "sea side (dx from 0). Add the missing one, or use the hit-or-miss transform."
        )
    return is_ahead


def _fits(mask: np.ndarray, radius: float, block: Block) -> np.ndarray:
    """Say where a disc fits. Nodata is ignored, so that water reaches the edge."""
    return erode(mask, disc(radius), block.valid) if mask.any() else mask
