"""What is surely sea and surely land: hit-or-miss templates with thresholds from the scene."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ...base.errors import InputError
from ...base.window import Block, trim
from ...ops.filters.flat import dilate, erode, opening
from ...ops.filters.footprints import disc, square
from ..templates.matcher import Matcher
from .channels import Channels
from .cover import (
    DOUBTFUL,
    DRY,
    LAND,
    NOISE_FACTOR,
    OPEN,
    VALID,
    WATER,
    WHITE,
    as_flag,
    cover_flags,
    has,
)
from .levels import Levels

# The radii of the two templates' discs, in pixels. A larger loose one leaks through fewer gaps in
# dikes, and stops further from the shore. A larger strict one rejects more ponds, and narrow seas.
LOOSE_RADIUS = 2.25
_STRICT_RADIUS = 6.25
# A ridge is a white top-hat by a square of this radius in pixels, above this share of the land's
# infrared. A larger square or a lower share finds more dikes, and takes more foam for land.
_RIDGE_RADIUS, _RIDGE_HEIGHT = 2, 0.25
# A tidal flat rises from the sea by less than this share of the land's infrared in each pixel, and
# is above this NDWI. Looser follows more mud to the dike, and runs up gentle beaches.
_FLAT_SLOPE, _FLAT_NDWI = 0.07, -0.25
# The widest dry beach, as a share of a shipped template's reach. Higher reaches dunes further back,
# and further into a town.
_BEACH_SHARE = 0.4
# Bagli and Soille's seeds, on the scale of `Channels.rise`. Further apart they are surer, and leave
# more to the region growing.
_SEA_SEED_RISE, _LAND_SEED_RISE = 0.25, 0.75


class Flagger:
    """A way to flag the pixels of a block.

    Attributes
    ----------
    halo
        The margin that a block needs.
    sea_radius
        How far from a `WATER` pixel the water surely extends.
    """

    halo: int
    sea_radius: float = LOOSE_RADIUS

    def flags(self, block: Block, levels: Levels) -> np.ndarray:
        """Return the flags of the pixels inside the block's margin."""
        raise NotImplementedError

    def land(self, channels: Channels, flags: np.ndarray, sea: np.ndarray) -> np.ndarray:
        """Return the sure land of a block on the shore, given its flags and its sure sea."""
        return has(flags, LAND)


class SceneFlagger(Flagger):
    """The default: hit-or-miss discs of high NDWI and low roughness mark the sea.

    Ponds between their dikes are wet too, but not calm over a wide disc. Its colour marks the
    land, and so does a white top-hat, which finds dikes and piers.

    Parameters
    ----------
    tolerance
        Scales how rough the sea may be, and how bright a ridge must be.
    """

    halo = int(_STRICT_RADIUS) + 1

    def __init__(self, tolerance: float = 1.0) -> None:
        self._tolerance = tolerance

    def flags(self, block: Block, levels: Levels) -> np.ndarray:
        """Return the flags of the pixels inside the block's margin."""
        flags = cover_flags(block, levels, self._tolerance)
        for flag, radius in ((WATER, LOOSE_RADIUS), (OPEN, _STRICT_RADIUS)):
            passes = has(flags, flag)
            if passes.any():
                # Nodata is ignored, so that water reaches the edge.
                flags ^= as_flag(passes & ~erode(passes, disc(radius), block.valid), flag)
        return trim(flags, self.halo)

    def land(self, channels: Channels, flags: np.ndarray, sea: np.ndarray) -> np.ndarray:
        """Return the flagged land and the ridges, less the tidal flats."""
        levels, signal, land = channels.levels, channels.land_signal, has(flags, LAND)
        if not (levels.has_swir or levels.has_surf):
            land &= ~dilate(_tidal_flats(channels, sea), square(1))
        # Concrete or white sand that an edge cuts off from the sea; cloud is told later. SWIR needs
        # this only where they pass for water under haze.
        is_grey = has(flags, WHITE) & (channels.bands[1] > channels.bands[0]) & ~sea
        land |= is_grey & (has(flags, WATER) | (not levels.has_swir))
        height = _RIDGE_HEIGHT * self._tolerance * levels.land_infrared
        top_hat = signal - opening(signal, square(_RIDGE_RADIUS), channels.valid)
        return land | (top_hat > max(height, NOISE_FACTOR * levels.sea_roughness))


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

    def __init__(self, matcher: Matcher, is_shipped: bool) -> None:
        self._matcher, self._is_shipped = matcher, is_shipped
        offsets = [part[:, 0] for part in matcher.poses[0].offsets]
        self._is_ahead = np.array([dx.mean() >= 0 for dx in offsets])
        if self._is_ahead.all() or not self._is_ahead.any():
            raise InputError(
                "A coast template needs an element on the land side (dx below 0) and one on the "
                "sea side (dx from 0). Add the missing one, or use the hit-or-miss transform."
            )
        # The elements that come nearest to the line are the ones that say where it runs.
        gaps = np.array([np.abs(dx).min() for dx in offsets])
        self._sides = [
            side & (gaps == gaps[side].min()) for side in (self._is_ahead, ~self._is_ahead)
        ]
        self._ahead = [
            np.unique(
                np.vstack([o for o, ahead in zip(pose.offsets, self._is_ahead) if ahead]), axis=0
            )
            for pose in matcher.poses
        ]
        self._beach = _BEACH_SHARE * matcher.halo
        self.halo = 2 * matcher.halo + 3 * int(LOOSE_RADIUS) + 1

    def flags(self, block: Block, levels: Levels) -> np.ndarray:
        """Return the flags of the pixels inside the block's margin."""
        matcher, sky = self._matcher, _sky_flags(block, levels)
        if self._is_shipped:
            values = (block.values - levels.calibration.blacks.min()) * block.valid
            block = Block(values.astype(np.float32), block.valid)
        passes = np.array(matcher.passing_pixels(block))
        sea, land = (passes[side].all(axis=0) for side in self._sides)
        pose = matcher.match(block, np.zeros(len(passes))).pose
        vouched = np.zeros(pose.shape, bool)
        for number in np.unique(pose[pose > 0]):
            vouched |= dilate(pose == number, -self._ahead[number - 1])
        if self._is_shipped:
            is_wet = opening(sea & ~has(sky, DRY), disc(LOOSE_RADIUS), block.valid) & block.valid
            is_beach = np.pad(dilate(vouched, square(1)), matcher.halo)
            sea &= dilate(is_wet, disc(1)) | (is_beach & dilate(is_wet, disc(self._beach)))
        flags = as_flag(erode(sea & ~land, disc(LOOSE_RADIUS), block.valid), WATER)
        flags |= as_flag(land & ~sea, LAND) | as_flag(~sea, DOUBTFUL) | sky
        flags = trim(flags, matcher.halo) | as_flag(vouched, OPEN)
        return trim(flags, self.halo - matcher.halo) * trim(block.valid, self.halo)


class ThresholdFlagger(Flagger):
    """Bagli and Soille's seeds: the infrared near the level of the sea, or near that of land."""

    halo = int(LOOSE_RADIUS)
    sea_radius = 0.0

    def __init__(self, sea: float = _SEA_SEED_RISE, land: float = _LAND_SEED_RISE) -> None:
        self._sea, self._land = sea, land

    def flags(self, block: Block, levels: Levels) -> np.ndarray:
        """Return the flags of the pixels inside the block's margin."""
        rise = Channels(block, levels).rise()
        water = rise <= self._sea
        flags = as_flag(water, WATER) | as_flag(erode(water, disc(LOOSE_RADIUS), block.valid), OPEN)
        flags |= as_flag(rise >= self._land, LAND) | _sky_flags(block, levels)
        return trim(flags * block.valid, self.halo)


def connected_to(mask: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    """Return the 4-connected parts of a mask that hold a seed: its reconstruction."""
    parts, count = ndimage.label(mask)
    is_seeded = np.bincount(parts[seeds & mask], minlength=count + 1) > 0
    return is_seeded[parts]


def _tidal_flats(channels: Channels, sea: np.ndarray) -> np.ndarray:
    """Return the sea with the damp ground that rises from it with no edge."""
    is_gentle = channels.slope < _FLAT_SLOPE * channels.levels.land_infrared
    return connected_to(sea | (is_gentle & (channels.ndwi() > _FLAT_NDWI) & channels.valid), sea)


def _sky_flags(block: Block, levels: Levels) -> np.ndarray:
    """Return the flags that tell cloud from land, whatever marks the sea."""
    return cover_flags(block, levels) & np.uint16(VALID | WHITE | DRY)
