"""The strips of water behind reefs and low breakwaters, too narrow for the templates to mark."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ...ops.filters.flat import closing, dilate, opening
from ...ops.filters.footprints import disc, square
from .channels import Channels

# Such water is below this share of the contrast in SWIR. Higher takes shallower water, and shadow.
_WATER_LEVEL = 0.15
# It and its reef are above this share of the sea's NDWI. Lower crosses a drier reef, and a beach.
_AWASH_NDWI_SHARE = 0.1
# In pixels: the disc that a strip holds, and that of a pond. A larger pond adds wider lagoons.
_STRIP_RADIUS, _POND_RADIUS = 1.0, 8
# A strip has this share within so many steps of the sea, over what is awash. Looser crosses wider
# reefs, and follows more channels inland.
_LEAST_FRONTAGE, _REEF_STEPS = 0.05, 10
# The reef between them is closed by a disc of this radius.
_REEF_RADIUS = 5
# A strip may lie behind another. More rounds reach further along a shore, and up a river.
_ROUNDS = 2


def with_reef_water(
    sea: np.ndarray, channels: Channels, land: np.ndarray, sampled_land: np.ndarray
) -> np.ndarray:
    """Return the sea with those strips and their reefs, but for sure land and what is sampled.

    This needs SWIR: on NIR alone, mud and towns pass for such water.
    """
    levels, valid = channels.levels, channels.valid
    water = valid & ~land & ~sea & (channels.land_signal < _WATER_LEVEL * levels.contrast)
    if not (opening(water, disc(_STRIP_RADIUS), valid) & dilate(sea, square(_REEF_STEPS))).any():
        return sea
    is_awash = valid & ~land & (channels.ndwi() > _AWASH_NDWI_SHARE * levels.sea_ndwi)
    water &= opening(water & is_awash, disc(_STRIP_RADIUS), valid)
    strips, count = ndimage.label(water)

    def pixels_in(mask: np.ndarray) -> np.ndarray:
        return np.bincount(strips[mask & water], minlength=count + 1)

    is_narrow = pixels_in(opening(water, disc(_POND_RADIUS)) | dilate(sampled_land, disc(2))) == 0
    least = _LEAST_FRONTAGE * pixels_in(water)
    for _ in range(_ROUNDS):
        reached = sea
        for _ in range(_REEF_STEPS):
            reached = sea | (dilate(reached, disc(1)) & is_awash)
        added = (is_narrow & (pixels_in(reached) > least))[strips] & ~sea
        if not added.any():
            break
        reefs = closing(sea | added, disc(_REEF_RADIUS), valid) & dilate(added, disc(_REEF_STEPS))
        sea = sea | added | (reefs & is_awash)
    return sea
