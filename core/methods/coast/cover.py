"""What each pixel looks like: water, foam, cloud or land, by its difference from the sea.

Above the sea, foam adds less to NIR than to green, and hardly any SWIR. Cloud and haze add about as
much to each band. Land adds much more to the infrared than to green, even when it is wet or shaded.
These directions hold however faint the addition is.
"""

from __future__ import annotations

import numpy as np

from ...base.jit import kernel
from ...base.window import Block
from ...ops.filters.flat import gradient
from ...ops.filters.footprints import square
from .channels import foam_share
from .levels import Levels

# Flags for each pixel.
WATER = 1  # Wet and calm, or foam; a connected body of these may be sea.
OPEN = 2  # Very wet and very calm; a body needs some of these to be sea.
LAND = 4  # Surely land.
DOUBTFUL = 8  # Land, unless the sea is near.
DRY = 16  # Has the colour of land, unlike a ship's wake, foam or cloud.
WHITE = 32  # Has the colour of cloud, as some roofs and quays do too.
SNOW = 64  # Very bright foam, or snow or ice.
LIKE_SEA = 128  # Has the sea's own colour.
SETTLED = 256  # Much darker in green than the sea, as ponds are beside a turbid one.
VALID = 512

# Levels are shares of the contrast of land and sea, and ratios are to the green above the sea's.
# The least NDWI of water. Lower takes in turbid water and tidal flats, and then damp land.
_WET_NDWI = -0.1
# That of open water, as a share of the sea's. Higher rejects more wet ground, and turbid seas.
_OPEN_NDWI_SHARE = 0.3
# Their greatest roughness, as shares of the land's infrared. Higher accepts a choppier sea; water
# then crosses faint dikes, and ponds are taken for open water.
_WATER_ROUGHNESS, _OPEN_ROUGHNESS = 0.2, 0.08
# The floor under those, in multiples of the sea's roughness. Higher keeps a noisy sea whole, and
# hides faint dikes.
NOISE_FACTOR = 2.5
# Below this ratio in the infrared, it is water under haze. Higher sees through warmer haze, and
# takes in grey ground.
_HAZE_RATIO = 1.35
# Land in shadow is above this level in SWIR, and in both infrared bands by this much more than the
# ratio of land. Lower knows deeper shadow, and takes more turbid water for it.
_SHADOW_LEVEL = 0.1
# Without SWIR it is darker than the sea in green, above this level in NIR and below this NDWI.
_SHADOW_NIR, _SHADOW_NDWI = 0.08, 0.15

# Foam is above this level in green, and below these ratios in NIR and SWIR. Looser takes thinner
# foam, and wet sand.
_FOAM_LEVEL, _FOAM_NIR, _FOAM_SWIR = 0.25, 1.05, 0.45
# Snow is foam above this level and this ratio in NIR. Lower takes in turquoise shallows.
_SNOW_LEVEL, _SNOW_NIR = 1.0, 0.6
# Cloud is above this level in green and this ratio in NIR, and no infrared band is more than so
# many times its whole green. Looser knows thinner cloud, and takes more bare ground for it.
_CLOUD_LEVEL, _CLOUD_NIR, _CLOUD_TINT = 0.2, 0.85, 1.25
# Above this level, no water is assumed under it. Higher follows the sea under thicker cloud, and
# from there into lagoons.
_OPAQUE_LEVEL = 1.5

# Land is above these ratios in NIR and SWIR. Lower takes greyer ground, and warm cloud.
_LAND_NIR, _LAND_SWIR = 1.5, 0.7
# Wet or dark sand is above this level, with a roughness under this share of its own level, unlike
# the blurred foot of a bright beach. Looser finds a darker or narrower strip, and moves the line
# out from ordinary beaches.
_FLAT_LEVEL, _FLAT_ROUGHNESS = 0.2, 0.5
# Other land is below both this share of the land's NDWI and this NDWI. Nearer to zero, they mark
# more bare ground as land, and more mud, foam and cloud.
_LAND_NDWI_SHARE, _LAND_NDWI = 0.75, -0.03
# A rough pixel is doubtful below this share of the sea's NDWI. Higher keeps the sea out of more
# wet ground, and cuts off more of a wide surf zone.
_DOUBTFUL_NDWI_SHARE = 0.5
# A dry pixel's NIR is this level above this ratio, or an infrared band is above that level and so
# many times its whole green. Lower vouches for greyer islands, and for the fringes of cloud.
_DRY_LEVEL, _DRY_NIR, _DRY_TINT = 0.2, 1.6, 1.45

# In shares of the land's infrared: the range of green above the sea's, and the reach of the longest
# band, in which water is like the sea. Wider joins more water behind bridges, and more ponds.
_LIKE_GREEN, _LIKE_LONGEST = (-0.08, 0.2), 0.1
# And the green below which it has settled. Nearer to zero drops more ponds, and clear bays.
_SETTLED_GREEN = -0.3


def cover_flags(block: Block, levels: Levels, tolerance: float = 1.0) -> np.ndarray:
    """Return the flags of each pixel, as UInt16. They need a margin of 1, and nodata has none.

    Parameters
    ----------
    tolerance
        Scales how rough water may be.
    """
    bands = levels.calibration.applied(block.values)
    sea = levels.sea[[0, 1, -1]].astype(np.float32)
    height = _height(bands[0], bands[1], bands[-1], sea, foam_share(levels), levels.has_swir)
    noise, land = NOISE_FACTOR * levels.sea_roughness, levels.land_infrared
    calm = max(noise, _WATER_ROUGHNESS * tolerance * land)
    limits = (
        levels.calibration.darkness,
        levels.contrast,
        land,
        calm,
        min(calm, max(noise, _OPEN_ROUGHNESS * land)),
        levels.sea_ndwi,
        min(_LAND_NDWI_SHARE * levels.land_ndwi, _LAND_NDWI),
    )
    flags = _flags(
        bands[0].ravel(),
        bands[1].ravel(),
        bands[-1].ravel(),
        height.ravel(),
        gradient(height, square(1), block.valid).ravel(),
        sea,
        np.array(limits, np.float32),
        levels.has_swir,
        levels.has_surf,
    )
    return flags.reshape(block.valid.shape) * block.valid


def has(flags: np.ndarray, flag: int) -> np.ndarray:
    """Say which pixels have a flag."""
    return (flags & flag) != 0


def as_flag(mask: np.ndarray, flag: int) -> np.ndarray:
    """Return a flag on the pixels of a mask."""
    return mask * np.uint16(flag)


@kernel
def _height(
    green: np.ndarray,
    nir: np.ndarray,
    longest: np.ndarray,
    sea: np.ndarray,
    foam: np.float32,
    has_swir: bool,
) -> np.ndarray:
    """Return the land signal or, with SWIR, half of NIR less green where that is higher.

    Marsh and mangrove are dark in SWIR.
    """
    height, zero, half = np.empty(green.shape, np.float32), np.float32(0), np.float32(0.5)
    sea_green, sea_nir, sea_longest = sea[0], sea[1], sea[2]
    for row in range(green.shape[0]):
        for col in range(green.shape[1]):
            white, own = max(green[row, col] - sea_green, zero), longest[row, col] - sea_longest
            floor = max(half * (nir[row, col] - sea_nir - white), zero)
            height[row, col] = max(own - foam * white, floor if has_swir else min(own, zero))
    return height


@kernel
def _flags(
    greens: np.ndarray,
    nirs: np.ndarray,
    swirs: np.ndarray,
    heights: np.ndarray,
    roughnesses: np.ndarray,
    sea: np.ndarray,
    limits: np.ndarray,
    has_swir: bool,
    has_surf: bool,
) -> np.ndarray:
    """Apply the rules to flat images. Without SWIR, `swirs` is NIR. No branch, so it vectorises."""
    flags, real = np.empty(len(greens), np.uint16), np.float32
    darkness, contrast, land, calm = limits[0], limits[1], limits[2], limits[3]
    very_calm, sea_ndwi, land_ndwi = limits[4], limits[5], limits[6]
    sea_green, sea_nir, sea_swir, no_swir = sea[0], sea[1], sea[2], not has_swir
    for index in range(len(flags)):
        whole, brightest = greens[index], max(nirs[index], swirs[index])
        height, roughness = heights[index], roughnesses[index]
        green, nir, swir = whole - sea_green, nirs[index] - sea_nir, swirs[index] - sea_swir
        lit = max(whole, darkness)
        infrared = max((nirs[index] + swirs[index]) * real(0.5), real(0))
        ndwi = np.divide(lit - infrared, lit + infrared)  # The operator would branch on zero.

        is_foam = (green > real(_FOAM_LEVEL) * contrast) & (nir < real(_FOAM_NIR) * green)
        is_foam &= (has_swir & (swir < real(_FOAM_SWIR) * green)) | (no_swir & has_surf)
        is_froth = is_foam & has_swir
        is_white = (green > real(_CLOUD_LEVEL) * contrast) & (nir > real(_CLOUD_NIR) * green)
        is_white &= (brightest < real(_CLOUD_TINT) * whole) & (not is_froth)
        is_flat = (height > real(_FLAT_LEVEL) * contrast) & (nir > real(_LAND_NIR) * green)
        is_flat &= roughness < real(_FLAT_ROUGHNESS) * height
        is_flat &= (has_swir & (swir > real(_LAND_SWIR) * green)) | (
            no_swir & (ndwi < real(_WET_NDWI))
        )
        shade = real(_SHADOW_LEVEL) * contrast
        is_shadow = has_swir & (swir > shade) & (min(nir, swir) > real(_LAND_NIR) * green + shade)
        is_dim = (green < 0) & (nir > real(_SHADOW_NIR) * contrast) & (ndwi < real(_SHADOW_NDWI))
        is_shadow |= no_swir & has_surf & is_dim
        is_opaque = is_white & (green > real(_OPAQUE_LEVEL) * contrast)

        is_water = (ndwi >= real(_WET_NDWI)) | (max(nir, swir) < real(_HAZE_RATIO) * green)
        is_water &= (roughness <= calm) & (not (is_shadow | is_flat | is_opaque))
        is_open = (ndwi >= real(_OPEN_NDWI_SHARE) * sea_ndwi) & (roughness <= very_calm)
        is_doubtful = (roughness > calm) & (ndwi < real(_DOUBTFUL_NDWI_SHARE) * sea_ndwi)
        least = real(_DRY_LEVEL) * contrast
        is_dry = (brightest > real(_DRY_TINT) * whole) & (min(nir, swir) > least)
        is_dry |= nir > real(_DRY_NIR) * max(green, real(0)) + least
        is_snow = (green > real(_SNOW_LEVEL) * contrast) & (nir > real(_SNOW_NIR) * green)
        is_like = (green > real(_LIKE_GREEN[0]) * land) & (green < real(_LIKE_GREEN[1]) * land)
        flags[index] = (
            VALID
            | WATER * (is_water | is_froth)
            | OPEN * is_open
            | LAND * (is_flat | (ndwi < land_ndwi))
            | DOUBTFUL * (is_doubtful & (not is_foam))
            | DRY * (is_dry & (ndwi < 0))
            | WHITE * is_white
            | SNOW * (is_snow & is_froth)
            | LIKE_SEA * (is_like & (abs(swir) < real(_LIKE_LONGEST) * land))
            | SETTLED * (green < real(_SETTLED_GREEN) * land)
        )
    return flags
