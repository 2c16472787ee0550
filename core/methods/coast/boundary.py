"""Sharing out the pixels between sure sea and sure land, which closes the coast into a line."""

from __future__ import annotations

import numpy as np

from ...base.window import Block
from ...ops.filters.flat import dilate, erode
from ...ops.filters.footprints import disc, square
from ...ops.filters.smoothing import smooth, smoothing_halo
from ...ops.graph.flooding import flood
from .cells import roughness
from .surface import SURE

# Seed labels; 0 is undecided.
SEA_SEED, LAND_SEED = 1, 2
# In metres: how far from the sure sea the sea may extend. Higher crosses wider surf, and floods
# further into wet ground.
_REACH = 250
# The Gaussian of the majority filter, in metres. Higher straightens more of a ragged, faint shore.
_MAJORITY = 75
# In contrasts for each metre of a pixel: the root mean square roughness of water that has surf.
_SURF = 0.008


def halo_of(pixel: float) -> int:
    """Return the margin that these steps need, in pixels of so many metres."""
    return 2 * int(_REACH / pixel) + smoothing_halo(_MAJORITY / pixel)


def seeds_of(sea: np.ndarray, land: np.ndarray) -> np.ndarray:
    """Return markers for the watershed from two masks; the sea has what is in both."""
    return np.where(sea, np.uint8(SEA_SEED), land * np.uint8(LAND_SEED))


def out_of_reach(sea: np.ndarray, pixel: float) -> np.ndarray:
    """Return what is too far from the sure sea to be sea."""
    return ~dilate(sea, disc(_REACH / pixel))


def has_surf(scaled: Block, water: np.ndarray, sea: np.ndarray, pixel: float) -> bool:
    """Say whether the water along the shore is rough, given its probability and the sure sea."""
    valid, reach = scaled.valid, square(int(_REACH / pixel))
    is_near = dilate(sea, reach)
    inshore = erode(water > 1 / 2, square(1), valid) & valid & is_near
    inshore &= dilate((water < 1 - SURE) & valid & is_near, reach)
    return bool(inshore.any() and np.mean(roughness(scaled)[inshore] ** 2) > (_SURF * pixel) ** 2)


def flood_between(relief: np.ndarray, seeds: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Return the sea by a marker watershed, whose border is the strongest edge between seeds."""
    zone = dilate(seeds == 0, disc(1)) & valid
    return ((flood(relief, zone, seeds) == SEA_SEED) | (seeds == SEA_SEED)) & valid


def generalise(sea: np.ndarray, is_sure: np.ndarray, valid: np.ndarray, pixel: float) -> np.ndarray:
    """Return the sea after a majority filter. What is surely on its side stays, however thin."""
    return np.where(is_sure, sea, smooth(sea, valid, _MAJORITY / pixel) > 1 / 2) & valid


def slope_of(image: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Return the change per pixel by Sobel's operator. Nodata takes the level beside it."""
    if not valid.all():
        image = np.where(valid, image, np.nan_to_num(smooth(image, valid, 1 / 2)))
    wide = np.pad(image, 1, "edge")
    across, down = wide[:, 2:] - wide[:, :-2], wide[2:] - wide[:-2]
    across = across[:-2] + across[2:] + 2 * across[1:-1]
    down = down[:, :-2] + down[:, 2:] + 2 * down[:, 1:-1]
    return np.sqrt(across * across + down * down) / np.float32(8)
